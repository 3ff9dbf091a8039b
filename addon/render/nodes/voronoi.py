"""Worley's cellular noise (1996), with Quilez's smooth minimum and distance to the edge. Points are (d, N).

`_search` folds one of the `_keep_*` functions over the cells around the point, with a tuple of arrays as the state.
"""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..compute.vectors import Array, mix, stack
from .hashing import hash_floats, pcg
from .noise import octave_weights
from .operations import divide, operation, saturate, smoothstep

_FAR = 1e30


class Cells(NamedTuple):
    cell: Array
    inside: Array
    randomness: Array
    smoothness: Array
    exponent: Array
    metric: str


def _site(cells: Cells, offset: Array) -> Array:
    """The vector (d, N) from the point to the feature point of the cell at this offset."""
    cell = cells.cell + offset
    jitter = stack(hash_floats(cell[0])) if len(cell) == 1 else pcg(*cell.astype(np.int32))
    return offset + jitter * cells.randomness - cells.inside


def _color(cell: Array) -> Array:
    if len(cell) == 1:
        return stack(hash_floats(cell[0]), *(hash_floats(cell[0], cell[0] * 0 + seed) for seed in (1, 2)))
    return pcg(*(stack(*cell, 0.0) if len(cell) == 2 else cell).astype(np.int32))[:3]


def _length_squared(vector: Array) -> Array:
    return np.sum(vector * vector, axis=0)


def _metric_distance(vector: Array, metric: str, exponent: Array) -> Array:
    if metric == "MANHATTAN" or len(vector) == 1:
        return np.sum(abs(vector), axis=0)
    if metric == "CHEBYCHEV":
        return np.max(abs(vector), axis=0)
    if metric == "MINKOWSKI":
        return np.sum(abs(vector) ** exponent, axis=0) ** (1 / exponent)
    return np.sqrt(_length_squared(vector))


def _keep_nearest(state: tuple, cells: Cells, offset: Array) -> tuple:
    """The state after one more cell: the distance and cell offset of the nearest site, and for F2 of the second."""
    found = _metric_distance(_site(cells, offset), cells.metric, cells.exponent), offset
    kept: list[Array] = []
    for best in zip(state[::2], state[1::2], strict=True):
        is_nearer = found[0] < best[0]
        kept += [np.where(is_nearer, new, old) for new, old in zip(found, best, strict=True)]
        found = np.where(is_nearer, best[0], found[0]), np.where(is_nearer, best[1], found[1])
    return tuple(kept)


def _keep_smooth(state: tuple, cells: Cells, offset: Array) -> tuple:
    distance, color, site = state
    new_site = _site(cells, offset)
    new_distance = _metric_distance(new_site, cells.metric, cells.exponent)
    blend = smoothstep(saturate(0.5 + 0.5 * (distance - new_distance) / cells.smoothness))
    dip = cells.smoothness * blend * (1 - blend)
    other_dip = dip / (1 + 3 * cells.smoothness)
    return (
        distance * (1 - blend) + new_distance * blend - dip,
        mix(color, _color(cells.cell + offset), blend) - other_dip,
        mix(site, new_site, blend) - other_dip,
    )


def _keep_edge(state: tuple, cells: Cells, offset: Array) -> tuple:
    distance, nearest = state
    site = _site(cells, offset)
    apart = _length_squared(site - nearest)
    to_edge = (_length_squared(site) - _length_squared(nearest)) / (2 * np.sqrt(apart))
    return np.where(apart > 1e-4, np.minimum(distance, to_edge), distance), nearest


def _keep_neighbour(state: tuple, cells: Cells, offset: Array) -> tuple:
    distance, centre = state
    apart = np.sqrt(_length_squared(_site(cells, centre + offset) - _site(cells, centre)))
    return np.minimum(distance, apart) if offset.any() else distance, centre


def _search(keeper: Callable[..., tuple], cells: Cells, *state: Any) -> tuple:
    radius = 2 if keeper is _keep_smooth else 1
    for offset in product(range(-radius, radius + 1), repeat=len(cells.cell)):
        state = keeper(state, cells, np.array(offset[::-1], np.float32)[:, None])
    return state


def _octave(point: Array, shape: list[Array], feature: str, metric: str) -> Array:
    """One octave, (4 + d, N): the distance, the colour, then the site's position."""
    cell = np.floor(point)
    randomness, smoothness, exponent = shape
    cells = Cells(cell, point - cell, randomness, smoothness, exponent, metric)
    far, zero = np.float32(_FAR), np.float32(0)
    if feature == "SMOOTH_F1":
        distance, color, site = _search(_keep_smooth, cells, far, zero, zero)
    else:
        *_, distance, offset = _search(_keep_nearest, cells, *(far, zero) * (2 if feature == "F2" else 1))
        color, site = _color(cell + offset), _site(cells, offset)
        if feature == "DISTANCE_TO_EDGE":
            distance = _search(_keep_edge, cells, far, site)[0]
        elif feature == "N_SPHERE_RADIUS":
            distance = _search(_keep_neighbour, cells, far, offset)[0] / 2
    return stack(distance, *color, *(point + site))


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
    """The texture's outputs, (4 + d, N): the distance, the colour, then the site's position."""
    randomness, roughness = saturate(randomness), saturate(roughness)
    shape = [randomness, np.clip(smoothness / 2, 1e-9, 0.5), exponent]
    is_edge = feature == "DISTANCE_TO_EDGE"
    longest = 0.5 + 0.5 * randomness
    if not is_edge:
        longest = _metric_distance(stack(*[longest] * len(point)), metric, exponent) * (2 if feature == "F2" else 1)
    result = _octave(point, shape, feature, metric)
    amplitude = frequency = total = 1.0
    max_distance = longest
    for blend in list(octave_weights(detail))[1:]:
        amplitude, frequency = amplitude * roughness, frequency * lacunarity
        octave, weight = _octave(point * frequency, shape, feature, metric), amplitude * blend
        if is_edge:
            finer = mix(result, np.minimum(result, octave / frequency), weight)
            max_distance = np.where(blend > 0, mix(max_distance, longest / frequency, weight), max_distance)
        else:
            position = mix(result[4:], octave[4:] / frequency, weight)
            finer, total = stack(*(result[:4] + octave[:4] * weight), *position), total + weight
            max_distance = longest * total
        result = np.where(blend > 0, finer, result)
    return stack(divide(result[0], max_distance), *result[1:4] / total, *result[4:]) if normalize else result
