"""The times at which a frame is sampled: one, or several while the shutter is open."""

from typing import Any, NamedTuple

_SHUTTER_OPENS = {"START": 0.0, "CENTER": -0.5, "END": -1.0}


class Moment(NamedTuple):
    time: float
    """In frames."""
    samples: range


def read_moments(scene: Any, layer: Any, samples: int, may_blur: bool) -> list[Moment]:
    """The times to render, each with its range of sample indices. The first is mid-shutter and gives the depth pass."""
    render, now = scene.render, scene.frame_current + scene.frame_subframe
    blurs = may_blur and render.use_motion_blur and layer.use_motion_blur and render.motion_blur_shutter
    count = min(scene.tristim.motion_steps, samples) if blurs else 1
    if count == 1:
        return [Moment(now, range(samples))]
    opens, first = _SHUTTER_OPENS[render.motion_blur_position], samples * (count // 2) // count
    moments = []
    for number in range(count):
        share = range(samples * number // count, samples * (number + 1) // count)
        place = ((share.start + share.stop) / 2 + first) / samples % 1
        moments.append(Moment(now + (opens + place) * render.motion_blur_shutter, share))
    return moments
