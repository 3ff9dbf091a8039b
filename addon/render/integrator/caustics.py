"""Adds the light of the photons around a vertex. They count as one sample of a light, for its rough lobes."""

import numpy as np

from ...scene.rays import Rays
from ..bsdfs.bsdf import Rate
from ..bsdfs.lobe import ROUGH
from ..bsdfs.slots import LightKind
from ..compute import fused, stack
from ..compute.batches import add_at, full, look_up
from ..compute.growing import GrowingTable
from ..compute.vectors import Array, dot
from ..film.palette import Source
from ..film.throughput import ThroughputSpectra
from ..geometry.rays import FAR
from ..lights.light import LightSample
from ..lights.photon_map import gather
from ..sampling.sampler import Dimension, SamplerState, draw_random, mixed
from .shadows import scattered_light, shades
from .vertex import Vertex

_GRAZING = 0.01


def add_caustics(vertex: Vertex) -> None:
    work, paths, bsdf, points = vertex.work, vertex.paths, vertex.bsdf, vertex.points
    lobes = [batch for batch in bsdf.lobes if batch.slot.reflects.lamps]
    rates = [Rate(full(batch.points.size, 0), batch.alpha >= ROUGH) for batch in bsdf.lobes]
    stride = 1 if paths.is_scattered else work.viewpoint.gather_stride
    for is_behind in sorted({batch.slot.kind.is_behind for batch in lobes}):
        rough = full(paths.count, 0)
        for batch in lobes:
            if batch.slot.kind.is_behind == is_behind:
                add_at(rough, batch.points, (batch.alpha >= ROUGH).astype(np.float32))
        u = _numbers(paths.state.sampler_state, rough, paths.rays.kind, stride)
        normal = -points.true_normal if is_behind else points.true_normal
        for photons in work.viewpoint.photons:
            found, lit = gather(photons, points.position, normal, u, paths.throughput), paths
            if photons.is_colored:
                spectra = ThroughputSpectra(work.prepared.palette, GrowingTable(found.spectra))
                lit = paths._replace(
                    previous=paths.previous_or_camera()._replace(spectrum_row=found.row), spectra=spectra
                )
            sample = _as_light_sample(found.irradiance, found.wi, normal, stride)
            source = Source(look_up(full(paths.count, 0, np.int32), table=photons.light))
            for light_pass, shade in shades(bsdf, scattered_light(work, bsdf, rates, sample, LightKind.LAMPS, None)):
                work.film.add(lit, light_pass, shade, source, extra_bounces=1)


@fused
def _numbers(state: SamplerState, rough_lobes: Array, kind: Array, stride: Array) -> Array:
    """From 0 to 1, or negative where nothing is gathered. To the twin of a shadow catcher there are no casters."""
    turn = (state.sample >> 2) + (mixed(state.key, Dimension.PHOTONS.value) >> 8).astype(np.int32)
    is_wanted = (rough_lobes > 0) & (kind <= Rays.ALL.value) & (turn & (stride - 1) == 0)
    return np.where(is_wanted, draw_random(state, Dimension.PHOTONS)[0], -1)


@fused
def _as_light_sample(irradiance: Array, wi: Array, normal: Array, stride: Array) -> LightSample:
    weight = irradiance * stride / np.maximum(abs(dot(wi, normal)), _GRAZING)
    return LightSample(wi, FAR, stack(weight, weight, weight), FAR)
