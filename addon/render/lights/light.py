"""What all lights give to the integrator."""

from typing import NamedTuple

import numpy as np

from ..compute.vectors import Array


class LightSample(NamedTuple):
    """One direction toward a light, for each of N points."""

    wi: Array
    """(3, N) unit vectors."""
    distance: Array
    weights: Array
    """(3, N): radiance over pdf, for the lobes of each `Component`. Zero where the sample failed."""
    pdf: Array
    """Over solid angle, times the number of such samples that the point takes. FAR for a lamp without a size."""

    def where(self, is_lit: Array) -> "LightSample":
        """With no light at the other points."""
        return self._replace(weights=np.where(is_lit, self.weights, 0))
