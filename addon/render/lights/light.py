"""What all lights give to the integrator."""

from typing import NamedTuple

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
