"""Finds materials that give back more light than they get."""

import numpy as np

from ...color.model import ColorModel
from ...scene.material import Material
from ...scene.settings import Ambient
from ..compute import Backend, using
from ..compute.batches import full
from ..film.palette import Palette
from ..geometry.points import Points
from .bsdf import Bsdf, Optics
from .materials import Materials
from .surface import Surface

_VISIBLE_NM = 420, 680


def one_of_each(materials: Materials) -> Surface:
    """A point of each material, facing up."""
    count = len(materials.materials)
    up, none = full(count, (0, 0, 1)), full(count, 0, np.int32)
    points = Points(up, up, up, none > 0, up[:2], np.arange(count, dtype=np.int32), up[0], up, none, none)
    return Surface(materials, points)


def highest_albedos(materials: list[Material], model: ColorModel) -> np.ndarray:
    """(M,): the share of light from straight above that each reflects and lets through, at its best wavelength.

    A textured material counts by its typical colour.
    """
    palette = Palette(model)
    with using(Backend.NUMPY):
        surface = one_of_each(Materials(materials, palette, Ambient.BOUNCED, True))
        bsdf = Bsdf(surface, surface.points.normal, Optics())
        albedos = [(slot.reflects, palette.expanded(shade)) for slot, shade in bsdf.albedos()]
        passed = palette.expanded(surface.shade("transparency"))
    # Phong's highlight reflects lamps and his mirror all else, so the two do not add up.
    of_lamps = sum((each for reflects, each in albedos if reflects.lamps), passed)
    totals = of_lamps, sum((each for reflects, each in albedos if reflects.surfaces), passed)
    visible = np.flatnonzero((model.wavelengths >= _VISIBLE_NM[0]) & (model.wavelengths <= _VISIBLE_NM[1]))
    return np.max(totals, axis=0)[:, visible].max(axis=1)
