"""When the shutter is open, and the moments at which a frame is rendered."""

from typing import Any, NamedTuple

import numpy as np

_SHUTTER_MIDDLE = {"START": 1, "CENTER": 0, "END": -1}
_CURVE_STEPS = 256


class Span(NamedTuple):
    """A stretch of time in frames. Within it, time runs from -1 to 1."""

    middle: float
    half: float


class Moment(NamedTuple):
    time: float
    """From -1 as the shutter opens to 1 as it closes."""
    samples: range


def read_shutter(scene: Any, layer: Any, samples: int) -> Span | None:
    """None without motion blur."""
    render, half = scene.render, scene.render.motion_blur_shutter / 2
    if not (render.use_motion_blur and layer.use_motion_blur and half and min(scene.tristim.motion_steps, samples) > 1):
        return None
    return Span(scene.frame_current + scene.frame_subframe + _SHUTTER_MIDDLE[render.motion_blur_position] * half, half)


def read_moments(scene: Any, samples: int) -> list[Moment]:
    """The times to render, each with its range of sample indices. The first is mid-shutter and gives the depth pass."""
    count = min(scene.tristim.motion_steps, samples)
    first, exposure = samples * (count // 2) // count, _exposure(scene.render.motion_blur_shutter_curve)
    moments = []
    for number in range(count):
        share = range(samples * number // count, samples * (number + 1) // count)
        place = ((share.start + share.stop) / 2 + first) / samples % 1
        moments.append(Moment(float(np.interp(place, exposure, np.linspace(-1, 1, len(exposure)))), share))
    return moments


def _exposure(mapping: Any) -> np.ndarray:
    """The share of all light that the shutter curve has let in, at even steps from opening to closing.

    Where the curve swings below zero, Cycles takes its size.
    """
    mapping.initialize()
    steps = (np.arange(_CURVE_STEPS) + 0.5) / _CURVE_STEPS
    sums = np.cumsum([0, *(abs(mapping.evaluate(mapping.curves[0], step)) + 1e-6 for step in steps)])
    return sums / sums[-1]
