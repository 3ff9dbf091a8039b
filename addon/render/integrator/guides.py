"""Records the surfaces in the denoiser's guides. See `film/guides.py`."""

import numpy as np

from ..bsdfs.lobe import Reflectance
from ..compute import fused, rows
from ..compute.batches import add_at, full
from ..compute.vectors import Array, transform
from ..film.guides import sharpness
from .vertex import Vertex


def record_guides(vertex: Vertex) -> None:
    prepared, film, paths = vertex.work.prepared, vertex.work.film, vertex.paths
    if film.sums.guides is None or paths.is_scattered:
        return
    albedo = full(paths.count, (0, 0, 0))
    for batch in vertex.bsdf.lobes:
        if batch.slot.reflects.surfaces:
            part = _albedo_left_behind(
                *(batch.points, batch.albedo, batch.alpha),
                blur=paths.previous and paths.previous.blur,
                material=vertex.points.material,
                bases=batch.slot.bases,
                to_rgb=prepared.palette.albedos,
            )
            add_at(albedo, batch.points, part)
    film.guide(paths, albedo, vertex.points.normal, prepared.white_light)


@fused
def _albedo_left_behind(
    index: Array, albedo: Reflectance, alpha: Array, *, blur: Array, material: Array, bases: Array, to_rgb: Array
) -> Array:
    """(3, n): a lobe's RGB albedo, times the sharpness that a path loses by it."""
    before = alpha * 0 if blur is None else blur[index]
    color = transform(rows(to_rgb, bases[material[index]]), albedo.color)
    if albedo.white is not None:
        color = color + albedo.white
    return np.maximum(color, 0) * (sharpness(before) - sharpness(before + alpha))
