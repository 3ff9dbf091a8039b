"""Lamps and the world."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from .graph import Graph
from .material import BLACK, WHITE, Color
from .profile import Profile
from .rays import Rays

MOST_BLOCKER_SETS = 20
"""How many collections of shadow linking a scene may use. Each takes one bit of a ray's kind."""


class LightShape(IntEnum):
    POINT = 0
    SPOT = 1
    SUN = 2
    RECTANGLE = 3
    ELLIPSE = 4


@dataclass(frozen=True)
class LightControls:
    """The classic model's choices for one lamp. The defaults are physical."""

    attenuation: tuple[float, float, float] = (0.0, 0.0, 1.0)
    """c, l and q in 1 / (c + l·d + q·d²). A sun has none."""
    spot_exponent: float | None = None
    """e in OpenGL's cos^e α; None keeps Blender's blend."""
    ambient: float = 0.0
    """The share of the lamp's attenuated light that reaches all points as ambient light."""
    diffuse: float = 1.0
    specular: float = 1.0


@dataclass(frozen=True, eq=False)
class Light:
    name: str
    shape: LightShape
    matrix: np.ndarray
    """Lamp to world, (4, 4). It shines along its -Z."""
    color: Color = WHITE
    power: float = 1.0
    """Watts on Cycles' scale; for a sun, its strength."""
    radius: float = 0.0
    """Of a point or spot; for a sun, half its angle in radians."""
    soft_falloff: bool = True
    """Whether a point or spot is a disc that faces what it lights, or else a sphere."""
    is_photometric: bool = False
    """If so, a point or spot gives the candelas of a true point, and its radius only softens its shadows."""
    size: tuple[float, float] = (1.0, 1.0)
    spread: float = np.pi
    """The full angle of a spot's cone, or of an area light's beam."""
    blend: float = 0.0
    casts_shadow: bool = True
    uses_mis: bool = True
    """Cycles' Multiple Importance. It matters only if the lamp casts no shadow: see `lights/lamp_set.py`."""
    seen_by: Rays = Rays.TRANSMISSION
    """Whether the camera sees the lamp itself, and whether it is seen through glass."""
    controls: LightControls = field(default_factory=LightControls)
    receivers: str | None = None
    blockers: str | None = None
    """The names of its linking collections, as in `description.Links`. None stands for all objects."""
    graph: Graph | None = None
    """Gives "emission" for each ray of light: an RGB factor on `color`."""
    profile: Profile | None = None
    light_group: str = ""
    has_estimated_spectrum: bool = False


@dataclass(frozen=True, eq=False)
class World:
    emission: Color = BLACK
    graph: Graph | None = None
    """Gives "emission" for each direction."""
    suns: tuple[Light, ...] = ()
    """Lamps that stand for parts of it. The scene's lights include them."""
    overcast_lux: float = 0.0
    """If it is the CIE overcast sky, what it gives on open ground. Daylight factors are shares of that."""
    visibility: Rays = Rays.ALL
    """To other kinds of ray it is black."""
    light_group: str = ""
