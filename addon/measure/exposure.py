"""A camera's light meter."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from ..color.viewing import MID_GREY
from ..errors import TristimError
from ..scene.camera import Frame
from ..scene.description import Scene
from ..scene.settings import RasterView, Settings
from .film_renderer import FilmRenderer

_SAMPLES, _BLOCK = 16, 4
_DARKEST = 1 / 16
"""What is darker than this share of the mean counts as that, so that black surroundings do not wash out the subject."""


def metered_stops(scene: Scene, settings: Settings, frame: Frame, backend: str, threads: int) -> float:
    """The exposure at which the geometric mean of the picture's luminance is middle grey. Black parts do not count."""
    settings = replace(
        settings, samples=_SAMPLES, noise_threshold=0.0, raster_view=RasterView.SHADED, passes=frozenset()
    )
    with closing(FilmRenderer(backend, threads)) as renderer:
        picture = renderer.render(scene, settings, frame).picture()
    sums = np.dstack([picture[..., :3] @ settings.color_model.rgb_to_xyz[1], picture[..., 3]])
    # Blocks of pixels, since noise would lower the mean of the logarithms.
    for axis in (0, 1):
        sums = np.add.reduceat(sums, range(0, sums.shape[axis], _BLOCK), axis)
    light, cover = sums[(sums > 0).all(axis=2)].T
    if not len(light):
        raise TristimError("The camera sees no light. Add a lamp, or point the camera at something that is lit.")
    luminance = np.maximum(light / cover, _DARKEST * light.sum() / cover.sum())
    return float(np.log2(MID_GREY) - np.average(np.log2(luminance), weights=cover))
