"""What a surface does to light."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from ..color.spectrum import Spectrum
from .graph import Graph


@dataclass(frozen=True)
class Color:
    """Linear RGB in the working space, times a spectrum if there is one. Coefficients are folded into `rgb`.

    As a reflectance, no spectrum means a flat 1. As an emission, no spectrum means D65, and a
    spectrum counts by its shape alone: it is scaled to luminance 1.
    """

    rgb: tuple[float, float, float] = (1.0, 1.0, 1.0)
    spectrum: Spectrum | None = None

    @property
    def is_black(self) -> bool:
        return not any(self.rgb)


WHITE = Color()
BLACK = Color((0.0, 0.0, 0.0))
GREY = Color((0.8, 0.8, 0.8))
OPACITY_FIELDS = frozenset({"transparency", "holdout"})
"""Those of a Material that take away from its alpha."""


class Highlight(IntEnum):
    PHONG = 0
    BLINN_PHONG = 1


class HighlightForm(IntEnum):
    CLASSIC = 0
    TIMES_COSINE = 1
    """The classic term times N·L."""
    NORMALIZED = 2
    """Times N·L, and scaled so that a specular colour of 1 reflects all light at normal incidence."""


class Sides(IntEnum):
    TWO_SIDED = 0
    """The normal turns toward the viewer."""
    ONE_SIDED = 1
    """Both faces show the lighting of the front."""
    CULL_BACK = 2
    """The camera does not see back faces."""


@dataclass(frozen=True, eq=False)
class Material:
    """Phong's terms and the recursive ones. They add up as given: nothing takes energy from another term."""

    name: str = "Default"
    diffuse: Color = GREY
    ambient: Color | None = None
    """Reflectance for ambient light; None means the diffuse one."""
    specular: Color = BLACK
    shininess: float = 32.0
    highlight: Highlight = Highlight.BLINN_PHONG
    highlight_form: HighlightForm = HighlightForm.CLASSIC
    emission: Color = BLACK
    """Radiance: white at 1 gives pixels of 1."""
    mirror: Color = BLACK
    """Reflectance for the surroundings, at normal incidence. Lamps show through `specular` instead."""
    fresnel: float = 0.0
    """What `specular` and `mirror` rise to at grazing angles, by Schlick's curve; 0 keeps them level."""
    roughness: float = 0.0
    """Blurs `mirror` and `transmission`, on the scale of Blender's Roughness."""
    transmission: Color = BLACK
    """Glass: the tint of each refraction. Its mean is also the share that Fresnel's equations reflect from."""
    ior: float = 1.5
    abbe: float = 0.0
    """Abbe number of the glass; 0 means no dispersion."""
    absorption: Color = WHITE
    """What is left of light after `absorption_distance` inside the glass."""
    absorption_distance: float = 1.0
    transparency: Color = BLACK
    """What passes straight through, as with alpha."""
    holdout: float = 0.0
    """The share that cuts a hole in the picture."""
    sides: Sides = Sides.TWO_SIDED
    back: Material | None = None
    """Used on back faces in place of this one."""
    pass_index: int = 0
    graph: Graph | None = None
    """Gives the fields in `graph.outputs` point by point. A colour keeps its spectrum, and only its `rgb` varies."""

    def has(self, term: str) -> bool:
        """Whether the named colour can be other than black somewhere."""
        return not getattr(self, term).is_black or (self.graph is not None and term in self.graph.outputs)
