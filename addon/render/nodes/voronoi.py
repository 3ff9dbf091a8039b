"""Worley's cellular noise (1996), with Quilez's smooth minimum and distance to the edge. Points are (d, N).

A search keeps a tuple of arrays as its state, and each compiled call takes it through one row of cells.
"""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..compute import fused
from ..compute.vectors import Array, mix, stack
from .hashing import hash_floats, pcg
from .noise import octave_shares
from .operations import columns, divide, operation, saturate, smoothstep

_FAR = 1e30


class Cells(NamedTuple):
    cell: Array
    inside: Array
    randomness: Array
    smoothness: Array
    exponent: Array
    metric: str


def _site(cells: Cells, offset: Array) -> Array:
    """From the point to the site of the cell at this offset."""
    cell = cells.cell + offset
    jitter = stack(hash_floats(cell[0])) if len(cell) == 1 else pcg(*cell.astype(np.int32))
    return offset + jitter * cells.randomness - cells.inside


def _color(cell: Array) -> Array:
    if len(cell) == 1:
        return stack(hash_floats(cell[0]), *(hash_floats(cell[0], cell[0] * 0 + seed) for seed in (1, 2)))
    return pcg(*(stack(*cell, 0.0) if len(cell) == 2 else cell).astype(np.int32))[:3]


def _square(vector: Array) -> Array:
    return np.sum(vector * vector, axis=0)


def _distance(vector: Array, metric: str, exponent: Array) -> Array:
    if metric == "MANHATTAN" or len(vector) == 1:
        return np.sum(abs(vector), axis=0)
    if metric == "CHEBYCHEV":
        return np.max(abs(vector), axis=0)
    if metric == "MINKOWSKI":
        return np.sum(abs(vector) ** exponent, axis=0) ** (1 / exponent)
    return np.sqrt(_square(vector))


def _keep_nearest(state: tuple, cells: Cells, offset: Array) -> tuple:
    """The state holds the distance and the cell's offset, for the nearest site and perhaps the second."""
    found = _distance(_site(cells, offset), cells.metric, cells.exponent), offset
    kept: list[Array] = []
    for best in zip(state[::2], state[1::2], strict=True):
        is_nearer = found[0] < best[0]
        kept += [np.where(is_nearer, new, old) for new, old in zip(found, best, strict=True)]
        found = np.where(is_nearer, best[0], found[0]), np.where(is_nearer, best[1], found[1])
    return tuple(kept)


def _keep_smooth(state: tuple, cells: Cells, offset: Array) -> tuple:
    distance, color, site = state
    new_site = _site(cells, offset)
    new_distance = _distance(new_site, cells.metric, cells.exponent)
    share = smoothstep(saturate(0.5 + 0.5 * (distance - new_distance) / cells.smoothness))
    dip = cells.smoothness * share * (1 - share)
    other_dip = dip / (1 + 3 * cells.smoothness)
    return (
        distance * (1 - share) + new_distance * share - dip,
        mix(color, _color(cells.cell + offset), share) - other_dip,
        mix(site, new_site, share) - other_dip,
    )


def _keep_edge(state: tuple, cells: Cells, offset: Array) -> tuple:
    distance, nearest = state
    site = _site(cells, offset)
    apart = _square(site - nearest)
    to_edge = (_square(site) - _square(nearest)) / (2 * np.sqrt(apart))
    return np.where(apart > 1e-4, np.minimum(distance, to_edge), distance), nearest


def _keep_neighbour(state: tuple, cells: Cells, offset: Array) -> tuple:
    distance, centre = state
    apart = np.sqrt(_square(_site(cells, centre + offset) - _site(cells, centre)))
    return np.where(_square(offset) > 0, np.minimum(distance, apart), distance), centre


_KEEPERS: dict[str, Callable[..., tuple]] = {
    "nearest": _keep_nearest,
    "smooth": _keep_smooth,
    "edge": _keep_edge,
    "neighbour": _keep_neighbour,
}


def _steps(keeper: str) -> list[float]:
    return [-2.0, -1.0, 0.0, 1.0, 2.0] if keeper == "smooth" else [-1.0, 0.0, 1.0]


@fused
def _search_row(state: tuple, cells: Cells, row: tuple, keeper: str) -> tuple:
    for step in _steps(keeper):
        state = _KEEPERS[keeper](state, cells, stack(step, *row))
    return state


def _search(keeper: str, cells: Cells, *state: Any) -> tuple:
    for row in product(_steps(keeper), repeat=len(cells.cell) - 1):
        state = _search_row(state, cells, row[::-1], keeper)
    return state


@fused
def _color_and_site(cells: Cells, offset: Array) -> tuple[Array, Array]:
    return _color(cells.cell + offset), _site(cells, offset)


def _octave(point: Array, shape: list[Array], feature: str, metric: str) -> Array:
    """Rows: the distance, the colour, then the site's position."""
    point, randomness, smoothness, exponent = columns(point, *shape)
    cell = np.floor(point)
    cells = Cells(cell, point - cell, randomness, smoothness, exponent, metric)
    far, zero = np.full_like(point[0], _FAR), np.zeros_like(point)
    if feature == "SMOOTH_F1":
        distance, color, site = _search("smooth", cells, far, np.zeros((3, len(far)), np.float32), zero)
    else:
        *_, distance, offset = _search("nearest", cells, *(far, zero) * (2 if feature == "F2" else 1))
        color, site = _color_and_site(cells, offset)
        if feature == "DISTANCE_TO_EDGE":
            distance = _search("edge", cells, far, site)[0]
        elif feature == "N_SPHERE_RADIUS":
            distance = _search("neighbour", cells, far, offset)[0] / 2
    return np.concatenate([distance[None], color, point + site])


@operation
def voronoi(
    point: Array,
    detail: Array,
    roughness: Array,
    lacunarity: Array,
    smoothness: Array,
    exponent: Array,
    randomness: Array,
    feature: str,
    metric: str,
    normalize: bool,
) -> Array:
    """Rows: the distance, the colour, then the site's position."""
    randomness, roughness = saturate(randomness), saturate(roughness)
    shape = [randomness, np.clip(smoothness / 2, 1e-9, 0.5), exponent]
    is_edge = feature == "DISTANCE_TO_EDGE"
    longest = 0.5 + 0.5 * randomness
    if not is_edge:
        longest = _distance(stack(*[longest] * len(point)), metric, exponent) * (2 if feature == "F2" else 1)
    result = _octave(point, shape, feature, metric)
    amplitude = frequency = total = np.ones(1, np.float32)
    reach = longest
    for share in list(octave_shares(detail))[1:]:
        amplitude, frequency = amplitude * roughness, frequency * lacunarity
        octave, weight = _octave(point * frequency, shape, feature, metric), amplitude * share
        if is_edge:
            finer = mix(result, np.minimum(result, octave / frequency), weight)
            reach = np.where(share > 0, mix(reach, longest / frequency, weight), reach)
        else:
            position = mix(result[4:], octave[4:] / frequency, weight)
            finer, total = np.concatenate([result[:4] + octave[:4] * weight, position]), total + weight
            reach = longest * total
        result = np.where(share > 0, finer, result)
    return stack(divide(result[0], reach), *result[1:4] / total, *result[4:]) if normalize else result
