"""The search of `lights/photon_map.py`: eight boxes, or eight photons, at a time."""

from typing import Any

import numpy as np

from ..compute.fusion import LANES
from ..film.throughput import GREY
from ..lights.photon_map import FIRST_CHANNEL, disc_weight, holds
from .jit import helper, kernel
from .packets import lane_bits, lowest_bit, on_lanes, store_lanes
from .spectra import load_flat

_holds, _disc_weight, _is_lit = on_lanes(holds), on_lanes(disc_weight), on_lanes(lambda weight: weight != 0)


@helper
def _box(boxes: np.ndarray, node: int) -> Any:
    at = 6 * LANES * np.int64(node)
    low = load_flat(boxes, at), load_flat(boxes, at + LANES), load_flat(boxes, at + 2 * LANES)
    return (*low, load_flat(boxes, at + 3 * LANES), load_flat(boxes, at + 4 * LANES), load_flat(boxes, at + 5 * LANES))


@helper
def _four(leaves: np.ndarray, at: int) -> Any:
    first, second = load_flat(leaves, at), load_flat(leaves, at + LANES)
    return first, second, load_flat(leaves, at + 2 * LANES), load_flat(leaves, at + 3 * LANES)


@kernel
def gather(
    boxes: np.ndarray,
    first_child: np.ndarray,
    leaves: np.ndarray,
    details: np.ndarray,
    photon_row: np.ndarray,
    photon_spectra: np.ndarray,
    position: np.ndarray,
    normal: np.ndarray,
    u: np.ndarray,
    path_row: np.ndarray,
    path_spectra: np.ndarray,
    irradiance: np.ndarray,
    wi: np.ndarray,
    row: np.ndarray,
    spectra: np.ndarray,
    stack: np.ndarray,
    weights: np.ndarray,
) -> None:
    channels = spectra.shape[1]
    for point in range(len(u)):
        place = position[0, point], position[1, point], position[2, point]
        facing = normal[0, point], normal[1, point], normal[2, point]
        total, grey, picked, is_colored, chance = 0.0, 0.0, 0, False, np.float64(u[point])
        stack[0], waiting = 0, 1 if chance >= 0 else 0
        while waiting:
            waiting -= 1
            first, children = first_child[stack[waiting]], lane_bits(_holds(place, _box(boxes, stack[waiting])))
            while children:
                child, children = lowest_bit(children), children & (children - 1)
                if first >= 0:
                    stack[waiting] = first + child
                    waiting += 1
                    continue
                leaf = child - 1 - first
                at = leaves.shape[1] * leaf
                lanes = _disc_weight(place, facing, _four(leaves, at) + _four(leaves, at + 4 * LANES))
                store_lanes(weights, 0, lanes)
                lit = lane_bits(_is_lit(lanes))
                while lit:
                    lane, lit = lowest_bit(lit), lit & (lit - 1)
                    photon, weight = LANES * leaf + lane, weights[lane]
                    # One number picks among all photons so far, and what is left of it serves the next choice.
                    total += weight
                    if chance * total < weight:
                        picked, chance = photon, chance * total / weight
                    else:
                        chance = min((chance * total - weight) / (total - weight), 0.999999)
                    flux, own = weight * details[photon, 3], photon_row[photon]
                    if own == GREY:
                        grey += flux
                        continue
                    if not is_colored:
                        is_colored = True
                        for channel in range(channels):
                            spectra[point, channel] = 0
                    if own < GREY:
                        spectra[point, FIRST_CHANNEL - own] += flux
                    else:
                        for channel in range(channels):
                            spectra[point, channel] += flux * photon_spectra[own, channel]
        for axis in range(3):
            wi[axis, point] = details[picked, axis]
        irradiance[point], row[point] = grey, GREY
        own = path_row[point] if len(path_row) else GREY
        if is_colored:
            irradiance[point], row[point], scale = total, point, np.float32(1 / total)
            for channel in range(channels):
                spectra[point, channel] = (spectra[point, channel] + np.float32(grey)) * scale
            if own != GREY:
                for channel in range(channels):
                    spectra[point, channel] *= path_spectra[own, channel]
        elif total > 0 and own != GREY:
            row[point] = point
            for channel in range(channels):
                spectra[point, channel] = path_spectra[own, channel]
