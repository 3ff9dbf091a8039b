"""How a scene is rendered."""

from dataclasses import dataclass, field
from enum import Enum, auto

from ..color.model import ColorModel
from .material import WHITE, Color
from .readings import Reading
from .transport import TransportPolicy

MOST_BOUNCES = 1024
NEVER_DONE = -1.0
"""A noise threshold that no pixel falls under. The film then knows each pixel's noise, and skips no samples."""


class Method(Enum):
    RAYTRACE = auto()
    RASTER = auto()


class RasterView(Enum):
    SHADED = auto()
    WIREFRAME = auto()
    BARYCENTRIC = auto()
    DEPTH = auto()
    NORMAL = auto()


class Ambient(Enum):
    CONSTANT = auto()
    OCCLUDED = auto()
    BOUNCED = auto()


class Pattern(Enum):
    LOW_DISCREPANCY = auto()
    GRID = auto()
    RANDOM = auto()
    JITTERED = auto()
    POISSON = auto()


class Quantity(Enum):
    ILLUMINANCE = auto()
    LUMINANCE = auto()


class FogFalloff(Enum):
    LINEAR = auto()
    EXPONENTIAL = auto()
    EXPONENTIAL_SQUARED = auto()


class Pass(Enum):
    """The light passes, from AMBIENT to ENVIRONMENT, add up to the picture."""

    AMBIENT = auto()
    DIFFUSE = auto()
    SPECULAR = auto()
    TRANSMISSION = auto()
    EMISSION = auto()
    ENVIRONMENT = auto()
    SHADOW = auto()
    ALBEDO = auto()
    NORMAL = auto()
    UV = auto()
    MIST = auto()
    DEPTH = auto()
    POSITION = auto()
    OBJECT_INDEX = auto()
    MATERIAL_INDEX = auto()
    XYZ = auto()
    VECTOR = auto()
    OCCLUSION = auto()


@dataclass(frozen=True)
class LightGroup:
    """A pass with all the light of the lamps, glowing objects and world that have this group."""

    name: str


class Matte(Enum):
    """What Cryptomatte tells apart."""

    OBJECT = auto()
    MATERIAL = auto()
    ASSET = auto()


@dataclass(frozen=True)
class MatteLayer:
    """A pass of Cryptomatte. Layer 0 has the id and the coverage of the two things that cover most of a pixel."""

    matte: Matte
    number: int


AnyPass = Pass | LightGroup | MatteLayer


@dataclass(frozen=True)
class Fog:
    falloff: FogFalloff = FogFalloff.EXPONENTIAL
    color: Color = WHITE
    density: float = 0.05
    start: float = 0.0
    end: float = 50.0


@dataclass(frozen=True)
class Mist:
    start: float = 5.0
    depth: float = 25.0
    exponent: float = 2.0


@dataclass(frozen=True)
class Settings:
    method: Method = Method.RAYTRACE
    samples: int = 16
    pattern: Pattern = Pattern.LOW_DISCREPANCY
    seed: int = 0
    noise_threshold: float = 0.0
    """A pixel that is less noisy than this gets no more samples; 0 turns adaptive sampling off."""
    denoising: bool = False
    """Whether the picture is denoised for display. The renderer itself ignores this."""
    has_guides: bool = False
    """Whether the film keeps the pictures that guide the denoiser."""
    filter_size: float = 1.5
    color_model: ColorModel = field(default_factory=ColorModel)
    ambient: Ambient = Ambient.CONSTANT
    shadows: bool = True
    lamps_per_sample: int = 16
    """Up to so many lamps are all shaded in every sample; 0 sets no limit. See `lights/lamp_set.py` for more."""
    shadow_map_size: int = 1024
    raster_view: RasterView = RasterView.SHADED
    affine: bool = False
    """Whether the rasterizer interpolates across the screen, without the correction for perspective."""
    bounces: int = 12
    """Reflections and refractions along one path."""
    diffuse_bounces: int = 4
    reflection_bounces: int = MOST_BOUNCES
    total_bounces: int = MOST_BOUNCES
    """As in Cycles, a path that reaches one of these three limits still looks for the light that shines directly."""
    transport: TransportPolicy = field(default_factory=TransportPolicy)
    fog: Fog | None = None
    transparent_film: bool = False
    passes: frozenset[AnyPass] = frozenset()
    mist: Mist = field(default_factory=Mist)
    alpha_threshold: float = 0.5
    """The passes that are taken at a pixel's centre show the first surface that is at least so opaque."""
    occlusion_distance: float = 10.0
    """How far the Ambient Occlusion pass looks."""
    readings: tuple[Reading, ...] = ()
    """Each adds its channels to the film, after the picture's three."""
    quantity: Quantity | None = None
    """What the picture measures, if it does. See `measuring.py`."""

    @property
    def light_groups(self) -> tuple[str, ...]:
        return tuple(sorted(each.name for each in self.passes if isinstance(each, LightGroup)))

    @property
    def mattes(self) -> tuple[Matte, ...]:
        return tuple(matte for matte in Matte if MatteLayer(matte, 0) in self.passes)
