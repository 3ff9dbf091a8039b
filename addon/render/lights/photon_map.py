"""Photons that have landed, each spread over a disc of its own, and the search for those that cover a point."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..compute import Backend, active_backend, compiled
from ..compute.batches import empty, join, launch, scratch, take
from ..compute.fusion import LANES
from ..compute.vectors import Array, dot, length
from ..film.throughput import GREY, NO_NUMBERS, Throughput

FIRST_CHANNEL = -2
"""A photon of one wavelength has this, less the number of its channel, in place of a row."""
_FIELDS, _STACK_DEPTH = 8, 128
_FLATTENING = 8.0
"""A disc is a third as thick as it is wide, so that its light stays on its own surface."""
_SAME_SIDE = 0.5
"""The least cosine between a photon's normal and that of a point that it lights."""
_NEIGHBOURS = 16
"""To each side, among the photons in Morton order, of those that tell how dense they lie."""


class Photons(NamedTuple):
    position: np.ndarray
    normal: np.ndarray
    """On the side that the photon came from."""
    wi: np.ndarray
    flux: np.ndarray
    """Apart from its spectrum."""
    size: np.ndarray
    """The same with its spectrum, as one number."""
    row: np.ndarray
    """Of its spectrum, or GREY, or its channel."""
    light: np.ndarray
    """The palette's number of the light's spectrum."""
    cell: np.ndarray
    """Of the beam that it was sent in."""


class Landed(NamedTuple):
    photons: Photons
    spectra: np.ndarray
    """(R, C)"""

    @classmethod
    def joined(cls, parts: Sequence["Landed"]) -> "Landed":
        starts = np.cumsum([0, *(len(each.spectra) for each in parts)]).tolist()
        moved = [
            photons._replace(row=np.where(photons.row >= 0, photons.row + start, photons.row))
            for (photons, _), start in zip(parts, starts, strict=False)
        ]
        return cls(join(moved), np.concatenate([each.spectra for each in parts]))


class PhotonMap(NamedTuple):
    """Those of one light spectrum, in a tree whose nodes have eight children and whose leaves have eight photons."""

    boxes: np.ndarray
    """(nodes, 6 × 8): the lowest x, y and z of each child, and then the highest. The root comes first."""
    first_child: np.ndarray
    """A node's number, or the complement of a leaf's."""
    leaves: np.ndarray
    """(leaves, 8 × 8): x, y, z, 1 / radius², the normal, and the irradiance at the centre, as one number."""
    details: np.ndarray
    """(photons, 4): the direction to the light, and the flux over its size."""
    row: np.ndarray
    spectra: np.ndarray
    light: np.ndarray
    """(1,)"""
    is_colored: bool


class Gathered(NamedTuple):
    irradiance: Array
    wi: Array
    """That of one of the photons, picked by its share of the light."""
    row: Array
    spectra: Array
    """(N, C): the path's own spectrum times the light's, where `row` is not GREY."""


def in_morton_order(position: np.ndarray) -> np.ndarray:
    """Indices that put points (3, N) in an order in which neighbours are near each other."""
    low = position.min(axis=1, keepdims=True)
    cells = ((position - low) * ((2**21 - 1) / max(float(np.max(position - low)), 1e-30))).astype(np.uint64)
    for shift, mask in (
        (32, 0x1F00000000FFFF),
        (16, 0x1F0000FF0000FF),
        (8, 0x100F00F00F00F00F),
        (4, 0x10C30C30C30C30C3),
        (2, 0x1249249249249249),
    ):
        cells = (cells | cells << np.uint64(shift)) & np.uint64(mask)
    return np.argsort(cells[0] | cells[1] << np.uint64(1) | cells[2] << np.uint64(2))


def by_light(photons: Photons) -> Iterator[Photons]:
    """Those of each light spectrum, in Morton order."""
    for light in np.unique(photons.light):
        own = np.flatnonzero(photons.light == light)
        yield take(photons, own[in_morton_order(photons.position.take(own, axis=1))])


def spacing(photons: Photons) -> np.ndarray:
    """For photons in Morton order: about the root of the area that each has to itself. A strong one gets more."""
    steps = length(
        np.diff(photons.position, axis=1, append=photons.position[:, -2:-1] if photons.flux.size > 1 else np.inf)
    )
    logs = np.log(np.array([steps, photons.size]).clip(1e-30, 1e30))
    sums = np.cumsum(np.pad(logs, ((0, 0), (_NEIGHBOURS + 1, _NEIGHBOURS)), "symmetric"), axis=1, dtype=float)
    step, size = ((sums[:, 2 * _NEIGHBOURS + 1 :] - sums[:, : -2 * _NEIGHBOURS - 1]) / (2 * _NEIGHBOURS + 1)).astype(
        np.float32
    )
    return np.exp(step + np.maximum(logs[1] - size, 0) / 2)


def photon_maps(landed: Landed, radius_of: Callable[[Photons], np.ndarray]) -> tuple[PhotonMap, ...]:
    """`radius_of` gets the photons in Morton order."""
    spectra = landed.spectra if len(landed.spectra) else np.zeros((1, landed.spectra.shape[1]), np.float32)
    return tuple(_built(photons, radius_of(photons), spectra) for photons in by_light(landed.photons))


def _built(photons: Photons, radius: np.ndarray, spectra: np.ndarray) -> PhotonMap:
    def in_eights(values: np.ndarray, filling: float) -> np.ndarray:
        padded = np.pad(values, ((0, 0), (0, -values.shape[1] % LANES)), constant_values=filling)
        return padded.reshape(len(values), -1, LANES)

    inverse = 1 / np.maximum(np.square(radius, dtype=np.float32), 1e-30)
    fields = np.vstack([photons.position, inverse, photons.normal, photons.size * inverse * np.float32(3 / np.pi)])
    leaves = np.ascontiguousarray(in_eights(fields, 0).transpose(1, 0, 2), np.float32).reshape(-1, _FIELDS * LANES)
    # The highest corners are negated, so that one minimum serves all six sides.
    reach = radius * np.sqrt(1 - np.square(photons.normal) * np.float32(_FLATTENING / (1 + _FLATTENING)))
    sides = in_eights(np.vstack([photons.position - reach, -photons.position - reach]), np.inf).min(axis=2)
    levels: list[np.ndarray] = []
    while not levels or levels[0].shape[1] > 1:
        levels.insert(0, in_eights(sides, np.inf))
        sides = levels[0].min(axis=2)
    starts = np.cumsum([level.shape[1] for level in levels])
    children = [LANES * np.arange(level.shape[1]) + start for level, start in zip(levels, starts, strict=True)]
    children[-1] = ~(children[-1] - starts[-1])
    boxes = np.concatenate(levels, axis=1) * np.repeat([1, -1], 3)[:, None, None]
    return PhotonMap(
        np.ascontiguousarray(boxes.transpose(1, 0, 2), np.float32).reshape(-1, 6 * LANES),
        np.concatenate(children).astype(np.int32),
        leaves,
        np.ascontiguousarray(np.vstack([photons.wi, photons.flux / photons.size]).T, np.float32),
        photons.row.astype(np.int32),
        spectra,
        photons.light[:1].astype(np.int32),
        bool((photons.row != GREY).any()),
    )


def disc_weight(point: Array, normal: Array, photon: Array) -> Array:
    """The irradiance that a photon gives a point, by the biweight kernel. `photon` has the fields of a leaf."""
    offset = point - photon[:3]
    height = dot(offset, photon[4:7])
    left = np.maximum(1 - (dot(offset, offset) + _FLATTENING * height * height) * photon[3], 0)
    return np.where(dot(normal, photon[4:7]) > _SAME_SIDE, left * left * photon[7], 0)


def holds(point: Array, box: Array) -> Array:
    is_inside = (point >= box[:3]) & (point <= box[3:])
    return is_inside[0] & is_inside[1] & is_inside[2]


def gather(photons: PhotonMap, position: Array, normal: Array, u: Array, path: Throughput) -> Gathered:
    """The light at N points, but for those whose `u` is negative. It is from 0 to 1, and picks the direction."""
    count, channels = u.size, photons.spectra.shape[1]
    found = Gathered(
        empty((count,)), empty((3, count)), empty((count,), np.int32), empty((count, channels * photons.is_colored))
    )
    own = (NO_NUMBERS, photons.spectra) if path.row is None or path.spectra is None else (path.row, path.spectra.rows)
    if active_backend() is Backend.NUMBA:
        memory = scratch(count, (_STACK_DEPTH,), np.int32), scratch(count, (LANES,), np.float32)
        launch(compiled("photons").gather, count, *photons[:6], position, normal, u, *own, *found, *memory)
        return found
    found.irradiance[:], found.wi[:], found.row[:] = 0, 0, GREY
    for part in np.array_split(np.flatnonzero(u >= 0), count // 4096 + 1):
        _gather_pairs(photons, part, position, normal, u, own, found)
    return found


def _gather_pairs(
    photons: PhotonMap, point: np.ndarray, position: Array, normal: Array, u: Array, own: tuple, found: Gathered
) -> None:
    """All pairs of a point and a node descend together."""
    child: np.ndarray = np.zeros(len(point), np.int32)
    is_leaf = False
    while len(point) and not is_leaf:
        boxes, first = photons.boxes[child].reshape(-1, 6, LANES).transpose(1, 0, 2), photons.first_child[child]
        pair, lane = np.nonzero(holds(position[:, point, None], boxes))
        is_leaf = first[0] < 0
        point, child = point[pair], (~first if is_leaf else first)[pair] + lane
    fields = photons.leaves[child].reshape(-1, _FIELDS, LANES).transpose(1, 0, 2)
    weights = disc_weight(position[:, point, None], normal[:, point, None], fields)
    pair, lane = np.nonzero(weights)
    if not len(pair):
        return
    point, photon, weight = point[pair], LANES * child[pair] + lane, weights[pair, lane].astype(float)
    starts = np.flatnonzero(np.diff(point, prepend=-1))
    lit, total, flux = point[starts], np.add.reduceat(weight, starts), weight * photons.details[photon, 3]
    run = np.cumsum(np.diff(point, prepend=point[0]) != 0)
    picked = np.searchsorted(np.cumsum(weight / total[run]), np.arange(len(lit)) + u[lit])
    found.wi[:, lit] = photons.details[photon[picked.clip(starts, np.append(starts[1:], len(run)) - 1)], :3].T
    if not photons.is_colored:
        found.irradiance[lit] = np.add.reduceat(flux, starts)
        return
    row, sums = photons.row[photon], np.zeros((len(lit), photons.spectra.shape[1]))
    np.add.at(sums, run[row >= 0], photons.spectra[row[row >= 0]] * flux[row >= 0, None])
    np.add.at(sums, (run[row < GREY], FIRST_CHANNEL - row[row < GREY]), flux[row < GREY])
    sums += np.bincount(run, flux * (row == GREY))[:, None]
    if len(own[0]):
        sums *= np.where(own[0][lit, None] == GREY, 1, own[1][own[0][lit].clip(0)] if len(own[1]) else 1)
    found.irradiance[lit], found.row[lit], found.spectra[lit] = total, lit, sums / total[:, None]
