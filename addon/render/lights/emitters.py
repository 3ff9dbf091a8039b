"""Rays that leave lamps, glowing meshes and the sky, for finding light from the lights' side."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..cameras.view import View
from ..compute.batches import empty, put, take
from ..compute.fusion import map_leaves
from ..compute.vectors import TINY, Array, dot, normalize, smallest, stack, tangents
from ..sampling.warps import in_disc

if TYPE_CHECKING:
    from .light import Lights


_OBLIQUE = 0.48, 0.6, -0.64
"""Opposite the axis, rays are hard to aim. That should not be straight above or beside a lamp."""


class Target(NamedTuple):
    """For each ray, the sphere that it is aimed at. Rays that would miss it need not be drawn."""

    centre: Array
    radius: Array


class EmittedRays(NamedTuple):
    origin: Array
    direction: Array
    flux: Array
    """(3, N): Le · cos θ / pdf, which is the flux of all such rays as this one estimates it. It is RGB, and
    multiplies the light's spectrum."""
    area: Array
    solid_angle: Array
    """At a distance d, that flux has spread over about `area` + `solid_angle` · d²."""


class EmittingLight(NamedTuple):
    name: str
    spectrum: int
    """The palette's number of its spectrum, with its light group."""
    shadow_mask: int
    receivers: int
    is_distant: bool
    attenuation: tuple[float, ...] | None = None


class Stage(NamedTuple):
    """What lights need to know of the scene in order to emit."""

    view: View
    """For nodes that read the camera."""
    box: tuple[float, ...]
    """The lowest and the highest corner of all objects."""


class Emitters:
    """Numbers the lights of all kinds."""

    def __init__(self, kinds: "Sequence[Lights]") -> None:
        self._kinds, own = kinds, [kind.emitting_lights() for kind in kinds]
        self.lights = [light for lights in own for light in lights]
        self._starts = np.cumsum([0, *map(len, own)]).tolist()

    def sample_le(
        self, light: np.ndarray, target: Target, aim: np.ndarray, rest: np.ndarray, stage: Stage
    ) -> EmittedRays:
        whole = None
        for kind, start, end in zip(self._kinds, self._starts, self._starts[1:], strict=False):
            if len(index := np.flatnonzero((light >= start) & (light < end))) == len(light):
                return kind.sample_le(light - start, target, aim, rest, stage)
            if len(index):
                part = kind.sample_le(light[index] - start, *take((target, aim, rest), index), stage)
                whole = whole or map_leaves(lambda each: empty((*each.shape[:-1], len(light))), part)
                put(whole, index, part)
        assert whole is not None
        return whole


def cone_toward(origin: Array, target: Target, margin: Array = 0) -> tuple[Array, Array]:
    """The axis of the cone that holds the target, and 1 less its cosine. From inside, that is all directions."""
    offset = target.centre - origin
    sine_squared = np.square(target.radius + margin) / np.maximum(dot(offset, offset), TINY)
    depth = np.where(sine_squared < 1, sine_squared / (1 + np.sqrt(np.maximum(1 - sine_squared, 0))), 2)
    return np.where(depth < 2, normalize(offset), stack(*_OBLIQUE)), depth


def across(direction: Array, square: Array) -> Array:
    """A point of the unit disc at right angles to the direction."""
    (first, second), (x, y) = tangents(direction), in_disc(square)
    return first * x + second * y


def from_afar(direction: Array, target: Target, aim: Array, box: tuple[float, ...]) -> Array:
    """The origins of parallel rays that cover the target. They lie just outside the scene's box."""
    place = target.centre + across(direction, aim) * target.radius
    walls = np.where(direction > 0, stack(*box[:3]), stack(*box[3:]))
    behind = smallest(abs(place - walls) / np.maximum(abs(direction), 1e-12))
    return place - direction * (1.001 * behind + 0.01 * target.radius)
