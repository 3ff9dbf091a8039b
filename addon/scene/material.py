"""What a surface does to light."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum, StrEnum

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


class Distribution(StrEnum):
    """How the normals of a rough surface's microfacets are spread."""

    GGX = "GGX"
    BECKMANN = "BECKMANN"


class Layer(IntEnum):
    """From the top down. A lobe gets the light that the layers above it in its stack let through."""

    SHEEN = 0
    COAT = 1
    GLOSS = 2
    BODY = 3


@dataclass(frozen=True, eq=False)
class Lobe:
    """One term of a BSDF."""

    kind: str
    """The name of a kind in `render/bsdfs`, whose file describes the parameters."""
    color: Color = WHITE
    parameters: dict[str, float | tuple[float, ...]] = field(default_factory=dict)
    """Those that are left out have the kind's defaults. Every kind has a `weight`, which multiplies the lobe."""
    driven: dict[str, str] = field(default_factory=dict)
    """For `color` and each parameter that varies over the surface, the output of the material's graph that gives it."""
    layer: Layer = Layer.BODY
    stack: int = 0
    """Tells the layers of one Principled node from those of another that is mixed with it."""
    distribution: Distribution = Distribution.GGX


@dataclass(frozen=True, eq=False)
class Material:
    """Phong's terms, which add up as given, or the lobes of a node tree."""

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
    glows_per_object: bool = False
    """Whether `emission` is an object's whole flux, which the exporter has yet to spread over the object's faces."""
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
    has_transparent_shadow: bool = True
    """If not, `transparency` does not hold for shadow rays."""
    holdout: float = 0.0
    """The share that cuts a hole in the picture."""
    sides: Sides = Sides.TWO_SIDED
    back: Material | None = None
    """Used on back faces in place of this one."""
    is_pane: bool = False
    """Whether its glass lies in flat, parallel faces, which shadow rays may cross under any policy."""
    has_faint_gloss: bool = False
    """If so, its gloss shows other surfaces only with bounced light. Classic lighting saves that ray."""
    pass_index: int = 0
    light_group: str = ""
    """That of its glow. Objects in different groups have their own copies of a glowing material."""
    lobes: tuple[Lobe, ...] | None = None
    """If given, these are shaded, and `diffuse`, `specular` and `mirror` only describe the nearest Phong material.
    Shadow rays go by `transparency`, `transmission` and `ior` in either case."""
    graph: Graph | None = None
    """Gives fields and lobes' parameters point by point. A colour keeps its spectrum, and only its `rgb` varies."""

    @property
    def front_and_back(self) -> tuple[Material, ...]:
        """Itself, and the material of its back faces if it has one."""
        return (self, self.back) if self.back else (self,)

    def has(self, term: str) -> bool:
        """Whether the named colour or number can be other than zero somewhere."""
        value, is_driven = getattr(self, term), self.graph is not None and term in self.graph.outputs
        return is_driven or (not value.is_black if isinstance(value, Color) else bool(value))
