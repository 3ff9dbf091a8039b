"""What coloured glass and liquids take from paths that cross them."""

import numpy as np

from ..compute.batches import indices, take
from ..geometry.rays import NOTHING
from ..prepared_scene import PreparedScene
from .paths import Paths


def absorb(prepared: PreparedScene, paths: Paths, distance: np.ndarray) -> None:
    """Changes the paths' spectra in place. A path has been given a spectrum on entering a medium that absorbs."""
    if paths.previous and paths.spectra and prepared.media and prepared.materials.absorbs.any():
        absorber = prepared.media.absorber(paths.extras.media)
        row, *stretch = take((paths.previous.spectrum_row, absorber, distance), indices(absorber != NOTHING))
        paths.spectra.absorb(row, prepared.materials.extinction, *stretch)
