"""Records the surfaces in the denoiser's guides. See `film/guides.py`."""

import numpy as np

from ..bsdfs.lobe import Reflectance
from ..bsdfs.slots import Finds
from ..compute import fused, rows
from ..compute.batches import add_at, full
from ..compute.vectors import Array, transform
from ..film.guides import sharpness
from .vertex import Vertex


def record_guides(vertex: Vertex) -> None:
    prepared, film, paths = vertex.work.prepared, vertex.work.film, vertex.paths
    if film.sums.guides is None or paths.is_scattered:
        return
    albedo, mirrored = full(paths.count, (0, 0, 0)), full(paths.count, 0)
    for batch in vertex.bsdf.lobes:
        if Finds.SURFACES in batch.slot.finds:
            left, followed = _parts(
                *(batch.points, batch.albedo, batch.strength, batch.alpha),
                blur=paths.history and paths.history.blur,
                material=vertex.points.material,
                bases=batch.slot.bases,
                to_rgb=prepared.palette.albedos,
            )
            add_at(albedo, batch.points, left)
            add_at(mirrored, batch.points, followed)
    film.guide(paths, albedo, vertex.points.normal, mirrored, prepared.white_light)


@fused
def _parts(
    index: Array,
    albedo: Reflectance,
    strength: Array,
    alpha: Array,
    *,
    blur: Array,
    material: Array,
    bases: Array,
    to_rgb: Array,
) -> tuple[Array, Array]:
    """A lobe's RGB albedo times the sharpness that a path loses by it, and its strength times what the path keeps."""
    before = 0 if blur is None else blur[index]
    color = transform(rows(to_rgb, bases[material[index]]), albedo.color)
    if albedo.white is not None:
        color = color + albedo.white
    kept = sharpness(alpha + before)
    return np.maximum(color, 0) * (sharpness(alpha * 0 + before) - kept), strength * kept
