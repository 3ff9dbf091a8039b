"""The world as a background and as a source of light."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...scene.light import World
from ...scene.rays import Rays
from ..bsdfs.microfacet import mirrored_density
from ..bsdfs.phong import Amounts, schlick
from ..cameras.view import View
from ..compute import fused, rows, stack
from ..compute.vectors import Array, dot, mix, normalize
from ..geometry.points import Points, past_bumps, shadow_rays
from ..geometry.queries import WorldQuery
from ..geometry.rays import FAR, RayBatch
from ..nodes import evaluate
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw
from ..sampling.warps import above, by_cosine, mis_weight

_ROWS = 128
"""Maps of the sky have this many rows of equal area from the nadir up, and twice as many columns."""
_OVERSAMPLING = 4
_SUNS = 128
_SOFT_ROWS = 33


class SkyMap(NamedTuple):
    cells: np.ndarray
    """(rows × columns, 4): the radiance, and the density with which `suns` draws the cell."""
    suns: np.ndarray
    """(_SUNS², 3): directions, the denser where the sky is brighter, laid out over the unit square."""


def _direction(turns: np.ndarray, height: np.ndarray) -> np.ndarray:
    turns, height = (each.ravel() for each in np.broadcast_arrays(turns, height))
    radius = np.sqrt(1 - height * height)
    return stack(radius * np.cos(2 * np.pi * turns), radius * np.sin(2 * np.pi * turns), height)


def _cell_centres(count: int) -> np.ndarray:
    centres = (np.arange(2 * count) + 0.5) / (2 * count)
    return _direction(centres, 4 * centres[:count, None] - 1)


def _block_means(cells: np.ndarray, size: int) -> np.ndarray:
    return cells.reshape(len(cells) // size, size, -1, size, 3).mean(axis=(1, 3))


def _quantiles(weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    return np.interp(
        shares * weights.sum(), np.concatenate([[0], weights.cumsum()]), np.linspace(0, 1, len(weights) + 1)
    )


class Sky:
    """Radiances are (3, N) weights of the primaries of the world's spectrum."""

    def __init__(self, world: World, view: View, spread: Callable) -> None:
        self.world = world
        self.varies = world.graph is not None
        self.is_black = not self.varies and world.emission.is_black
        if self.varies:
            parts = np.array_split(_cell_centres(_ROWS * _OVERSAMPLING), 16, axis=1)
            baked = np.hstack(list(spread(lambda direction: self._baked(view, direction), parts)))
            self._cells = _block_means(baked.T.reshape(_ROWS * _OVERSAMPLING, -1, 3), _OVERSAMPLING)

    def radiance(self, view: View, rays: RayBatch, angle: np.ndarray) -> np.ndarray:
        if self.world.graph is None:
            return np.repeat(np.array(self.world.emission.rgb, np.float32)[:, None], len(angle), axis=1)
        return evaluate(self.world.graph, WorldQuery(view, rays, angle), ["emission"])["emission"]

    def unshadowed(self, normal: np.ndarray) -> np.ndarray:
        """Irradiance over π from a sky that varies."""
        return _soft_look_up(normal, table=self._soft_map)

    @cached_property
    def map(self) -> SkyMap:
        brightness = abs(self._cells).sum(axis=2, dtype=float)
        # The cosine's draws serve the dim parts well, so these go to what stands out.
        brightness = np.maximum(brightness - brightness.mean(), 0) + 0.01 * brightness.mean() + 1e-30
        random = np.random.default_rng(0)
        shares = (np.arange(_SUNS**2) + 0.5).reshape(_SUNS, _SUNS) / _SUNS**2
        heights = _quantiles(brightness.sum(axis=1), random.permuted(shares, axis=1))
        across, turns = (np.arange(_SUNS) + random.random(shares.shape)) / _SUNS, np.empty(shares.shape)
        for row, weights in enumerate(brightness):
            in_row = (heights * _ROWS).astype(int) == row
            turns[in_row] = _quantiles(weights, across[in_row])
        cells = np.dstack([self._cells, brightness / (4 * np.pi * brightness.mean())])
        return SkyMap(cells.reshape(-1, 4).astype(np.float32), _direction(turns, 2 * heights - 1).T.copy())

    @cached_property
    def _soft_map(self) -> np.ndarray:
        """For normals at even steps of both angles, the poles and both sides of the seam included."""
        steps = np.linspace(0, 1, 2 * _SOFT_ROWS - 1)
        normals = _direction(steps - 0.5, -np.cos(np.pi * steps[::2, None]))
        # Each block shines from its own centre of light, so that a sun keeps its direction.
        brightness = abs(self._cells).sum(axis=2, keepdims=True) + 1e-20
        sources = _block_means(_cell_centres(_ROWS).T.reshape(self._cells.shape) * brightness, 4) / _block_means(
            brightness.repeat(3, 2), 4
        )
        cosines = np.maximum(np.einsum("in,im->nm", normals, sources.reshape(-1, 3).T.astype(np.float32, order="C")), 0)
        radiance = _block_means(self._cells, 4).reshape(-1, 3).T.copy()
        return np.einsum("nm,km->nk", cosines, radiance, order="C") * np.float32(4 / cosines.shape[1])

    def _baked(self, view: View, direction: np.ndarray) -> np.ndarray:
        count = direction.shape[1]
        rays = RayBatch(None, direction, None, np.full(count, Rays.DIFFUSE.value, np.int32), None, None)
        return self.radiance(view, rays, np.full(count, np.pi / (_ROWS * _OVERSAMPLING), np.float32))


@fused
def _soft_look_up(normal: Array, *, table: Array) -> Array:
    columns = 2 * _SOFT_ROWS - 1
    x = (np.arctan2(normal[1], normal[0]) / (2 * np.pi) + 0.5) * (columns - 1)
    y = np.arccos(np.clip(-normal[2], -1, 1)) / np.pi * (_SOFT_ROWS - 1)
    column, row = np.clip(x.astype(np.int32), 0, columns - 2), np.clip(y.astype(np.int32), 0, _SOFT_ROWS - 2)
    first = row * columns + column
    low, high = (mix(rows(table, start), rows(table, start + 1), x - column) for start in (first, first + columns))
    return mix(low, high, y - row)


def _sun_at(sky: SkyMap, square: Array) -> Array:
    column, row = (square * _SUNS).astype(np.int32)
    return rows(sky.suns, row * _SUNS + column)


def _cell_at(sky: SkyMap, direction: Array) -> Array:
    turns = np.arctan2(direction[1], direction[0]) / (2 * np.pi) % 1
    column = np.clip((turns * (2 * _ROWS)).astype(np.int32), 0, 2 * _ROWS - 1)
    row = np.clip(((direction[2] + 1) * (_ROWS / 2)).astype(np.int32), 0, _ROWS - 1)
    return rows(sky.cells, row * (2 * _ROWS) + column)


@fused
def glints(
    points: Points,
    incoming: Array,
    sampler_state: SamplerState,
    roughness: Array,
    fresnel: Array,
    *,
    sky: SkyMap,
    sampler: Sampler,
) -> tuple[Amounts, Array, RayBatch]:
    """What rough mirrors reflect of the bright parts of the sky, its radiance, and the rays to it."""
    direction = _sun_at(sky, draw(sampler, sampler_state, Dimension.SKY_MAP))
    cell, pdf = _cell_at(sky, direction), mirrored_density(points, incoming, roughness, direction)
    share = pdf / np.maximum(cell[3], 1e-20) * mis_weight(cell[3], pdf)
    rise = np.where(fresnel > 0, schlick(dot(normalize(direction - incoming), direction)), 0)
    rays = shadow_rays(points, direction, FAR, pdf > 0, Rays.SHADOW.value)
    return Amounts(white=share * fresnel * rise, mirror=share * (1 - rise)), cell[:3], rays


@fused
def share_beside_glints(direction: Array, pdf: Array, *, sky: SkyMap) -> Array:
    """What `glints` leaves to a mirrored ray."""
    return np.where(pdf > 0, mis_weight(pdf, _cell_at(sky, direction)[3]), 1)


@fused
def toward_sky(
    points: Points, sampler_state: SamplerState, use: Dimension, *, sky: SkyMap | None, sampler: Sampler
) -> tuple[Array, Array, RayBatch]:
    """The share and radiance (None for a plain sky) that rays stand for, and the rays, by the cosine or the map."""
    square = draw(sampler, sampler_state, use)
    direction = (
        _sun_at(sky, square) if sky is not None and use is Dimension.SKY_MAP else by_cosine(points.normal, square)
    )
    cosine, radiance = np.maximum(dot(direction, points.normal), 0) / np.pi, None
    if sky is not None:
        cell = _cell_at(sky, direction)
        radiance = cell[:3] * (cosine / (cosine + cell[3]))
    rays = shadow_rays(points, above(direction, points.true_normal), FAR, cosine > 0, Rays.SHADOW.value)
    return past_bumps(points, direction), radiance, rays
