"""The world as a background and as a source of light."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...scene.light import World
from ...scene.rays import Rays
from ..cameras.view import View
from ..compute import fused, rows, stack
from ..compute.batches import full, search
from ..compute.vectors import Array, floats, mix
from ..geometry.rays import FAR, RayBatch
from ..nodes import evaluate
from ..nodes.queries import WorldQuery
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw, draw_2d
from ..sampling.warps import joint_pdf, mis_weight
from .light import LightSample
from .openings import Openings, openings_pdf, sample_openings

_ROWS = 128
"""Maps of the sky have this many rows of equal area from the nadir up, and twice as many columns."""
_OVERSAMPLING = 4
_DIRECTIONS = 128
_SOFT_ROWS = 33
_BRIGHT = 30
"""As a multiple of the mean."""
SCATTERED = (Rays.DIFFUSE, Rays.GLOSSY, Rays.TRANSMISSION)


class SkyMap(NamedTuple):
    cells: np.ndarray
    """(rows × columns, 4): the radiance, and the pdf of `directions` over solid angle."""
    directions: np.ndarray
    """(_DIRECTIONS², 3): directions, the denser where the sky is brighter, laid out over the unit square."""


def _direction(turns: np.ndarray, height: np.ndarray) -> np.ndarray:
    turns, height = (each.ravel() for each in np.broadcast_arrays(turns, height))
    radius = np.sqrt(1 - height * height)
    return stack(radius * np.cos(2 * np.pi * turns), radius * np.sin(2 * np.pi * turns), height)


def in_cells(cells: np.ndarray, square: np.ndarray) -> np.ndarray:
    """(3, N): a direction within each of these cells of the map."""
    row, column = np.divmod(cells, 2 * _ROWS)
    return _direction((column + square[0]) / (2 * _ROWS), 2 * (row + square[1]) / _ROWS - 1)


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
            diffuse, *others = (self._baked(view, _cell_centres(16), kind) for kind in SCATTERED)
            self.is_mapped = np.array([True, *(np.array_equal(diffuse, each) for each in others)])
            """For each `Component`: whether its rays see what `map` holds. A Light Path node can change that."""

    def radiance(self, view: View, rays: RayBatch, angle: np.ndarray) -> np.ndarray:
        if self.world.graph is None:
            return full(angle.size, self.world.emission.rgb)
        return evaluate(self.world.graph, WorldQuery(view, rays, angle), ["emission"])["emission"]

    def sample(self, state: SamplerState, sampler: Sampler) -> tuple[LightSample, np.ndarray]:
        """For a sky that varies: samples for a radiance of 1, and the radiance in their directions."""
        is_lit = self._lights_lobes
        if not sampler.is_exact:
            return _sample(state, is_lit, sky=self.map, sampler=sampler)
        (across, up), (by_row, by_cell) = draw_2d(state, Dimension.SKY, sampler=sampler), self._shares
        row = search(by_row, up, full(up.size, 1, np.int32), _ROWS, _ROWS) - 1
        first = row * (2 * _ROWS + 1) + 1
        column = search(by_cell, across, first, first + (2 * _ROWS - 1), 2 * _ROWS) - first
        return _sample_cell(row, column, up, across, is_lit, sky=self.map, shares=self._shares)

    def sample_through(
        self, openings: Openings, position: np.ndarray, state: SamplerState, sampler: Sampler
    ) -> tuple[LightSample, np.ndarray | None]:
        """As `sample`, but toward openings. A sky of one colour gives no radiance."""
        sky = self.map if self.varies else None
        return _sample_through(position, state, self._lights_lobes, openings=openings, sky=sky, sampler=sampler)

    @cached_property
    def bright_level(self) -> float:
        """Cells of the map whose `cell_brightness` is above this, as a sun's is, emit rays. Paths seldom find them."""
        is_lit = self.varies and Rays.DIFFUSE in self.world.visibility
        return float(np.float32(_BRIGHT * 3 * self.brightness)) if is_lit else FAR

    @cached_property
    def brightness(self) -> float:
        """The mean radiance."""
        return float(np.abs(self._cells if self.varies else self.world.emission.rgb).mean(dtype=float))

    @cached_property
    def _lights_lobes(self) -> tuple[float, ...]:
        """For each `Component`: 1 if samples of the sky light it, else 0."""
        is_visible = np.array([kind in self.world.visibility for kind in SCATTERED])
        return floats(is_visible & self.is_mapped if self.varies else is_visible)

    def unshadowed(self, normal: np.ndarray) -> np.ndarray:
        """Irradiance over π from a sky that varies."""
        return _soft_look_up(normal, table=self._soft_map)

    @cached_property
    def map(self) -> SkyMap:
        brightness = abs(self._cells).sum(axis=2, dtype=float)
        # The lobes' own samples serve the dim parts well, so these go to what stands out.
        brightness = np.maximum(brightness - brightness.mean(), 0) + 0.01 * brightness.mean() + 1e-30
        random = np.random.default_rng(0)
        shares = (np.arange(_DIRECTIONS**2) + 0.5).reshape(_DIRECTIONS, _DIRECTIONS) / _DIRECTIONS**2
        heights = _quantiles(brightness.sum(axis=1), random.permuted(shares, axis=1))
        across, turns = (np.arange(_DIRECTIONS) + random.random(shares.shape)) / _DIRECTIONS, np.empty(shares.shape)
        for row, weights in enumerate(brightness):
            in_row = (heights * _ROWS).astype(int) == row
            turns[in_row] = _quantiles(weights, across[in_row])
        cells = np.dstack([self._cells, brightness / (4 * np.pi * brightness.mean())])
        return SkyMap(cells.reshape(-1, 4).astype(np.float32), _direction(turns, 2 * heights - 1).T.copy())

    @cached_property
    def _shares(self) -> tuple[np.ndarray, np.ndarray]:
        """The share of the pdf below each row, and within each row before each cell. Each list runs from 0 to 1."""
        pdf = self.map.cells[:, 3].reshape(_ROWS, -1).astype(float)
        by_row, by_cell = (np.insert(each.cumsum(axis=-1), 0, 0, axis=-1) for each in (pdf.sum(axis=1), pdf))
        return (by_row / by_row[-1]).astype(np.float32), (by_cell / by_cell[:, -1:]).astype(np.float32).ravel()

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

    def _baked(self, view: View, direction: np.ndarray, kind: Rays = Rays.DIFFUSE) -> np.ndarray:
        count = direction.shape[1]
        rays = RayBatch(None, direction, None, np.full(count, kind.value, np.int32), None, None)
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


def cell_brightness(cell: Array) -> Array:
    return abs(cell[0]) + abs(cell[1]) + abs(cell[2])


def cell_at(sky: SkyMap, direction: Array) -> Array:
    """(4, N): the row of `sky.cells` for each direction."""
    turns = np.arctan2(direction[1], direction[0]) / (2 * np.pi) % 1
    column = np.clip((turns * (2 * _ROWS)).astype(np.int32), 0, 2 * _ROWS - 1)
    row = np.clip(((direction[2] + 1) * (_ROWS / 2)).astype(np.int32), 0, _ROWS - 1)
    return rows(sky.cells, row * (2 * _ROWS) + column)


@fused
def _sample(state: SamplerState, is_mapped: tuple, *, sky: SkyMap, sampler: Sampler) -> tuple[LightSample, Array]:
    column, row = (draw(sampler, state, Dimension.SKY) * _DIRECTIONS).astype(np.int32)
    wi = rows(sky.directions, row * _DIRECTIONS + column)
    return _as_sample(wi, cell_at(sky, wi), is_mapped)


@fused
def _sample_cell(
    row: Array, column: Array, up: Array, across: Array, is_mapped: tuple, *, sky: SkyMap, shares: tuple
) -> tuple[LightSample, Array]:
    """Anywhere in each cell, and not only in one of the map's directions. `up` and `across` chose the cell."""

    def within(table: Array, index: Array, u: Array) -> Array:
        return np.clip((u - table[index]) / np.maximum(table[index + 1] - table[index], 1e-20), 0, 1)

    height = (row + within(shares[0], row, up)) * (2 / _ROWS) - 1
    angle = (column + within(shares[1], row * (2 * _ROWS + 1) + column, across)) * (np.pi / _ROWS)
    radius = np.sqrt(np.maximum(1 - height * height, 0))
    wi = stack(radius * np.cos(angle), radius * np.sin(angle), height)
    return _as_sample(wi, rows(sky.cells, row * (2 * _ROWS) + column), is_mapped)


def _as_sample(wi: Array, cell: Array, is_mapped: tuple) -> tuple[LightSample, Array]:
    return LightSample(wi, FAR, stack(*is_mapped) / np.maximum(cell[3], 1e-20), cell[3]), cell[:3]


@fused
def _sample_through(
    position: Array, state: SamplerState, is_mapped: tuple, *, openings: Openings, sky: SkyMap | None, sampler: Sampler
) -> tuple[LightSample, Array]:
    wi, pdf = sample_openings(openings, position, draw(sampler, state, Dimension.OPENING))
    sample = LightSample(wi, FAR, stack(*is_mapped) * np.where(pdf > 0, 1 / pdf, 0), pdf)
    if sky is None:
        return sample, None
    cell = cell_at(sky, wi)
    return _beside(sample, cell[3]), cell[:3]


@fused
def beside_openings(sample: LightSample, position: Array, *, openings: Openings) -> LightSample:
    """A sample of the map, where the openings are sampled too."""
    return _beside(sample, openings_pdf(openings, position, sample.wi))


def _beside(sample: LightSample, other_pdf: Array) -> LightSample:
    return sample._replace(
        weights=sample.weights * mis_weight(sample.pdf, other_pdf), pdf=joint_pdf(sample.pdf, other_pdf)
    )
