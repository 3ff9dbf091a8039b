"""Phong's ambient light, which comes from everywhere and casts no shadow."""

import numpy as np

from ...scene.settings import Pass
from ..film.palette import Shade, Source
from .vertex import Vertex


def add_ambient(vertex: Vertex, source: Source, strength: np.ndarray | None = None) -> None:
    for batch in vertex.bsdf.lobes:
        if batch.slot.key.is_ambient:
            shade = Shade(vertex.bsdf.spread(batch, batch.albedo.color), vertex.bsdf.basis(batch.slot))
            vertex.work.film.add(vertex.paths, Pass.AMBIENT, shade, source, strength, extra_bounces=1)
