"""The settings of lighting design, which the groups of lights, materials, worlds, objects and scenes mix in."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty

from ...errors import TristimError
from ..common.deferred import Deferred
from ..common.fingerprint import fingerprint
from .base import group, record, setting

if TYPE_CHECKING:
    from ...measure.work_planes import PlaneReport
    from ...photometry import Luminaire

storage = Deferred("...photometry.storage", __package__)
plane_storage = Deferred("...measure.plane_storage", __package__)
LAMP_UNITS = (
    ("WATT", "Watt", "Blender's own Power, as in Cycles", 0),
    ("LUMEN", "Lumen", "All the light that the lamp gives. Not for a sun", 1),
    ("CANDELA", "Candela", "The intensity in the lamp's brightest direction. Not for a sun", 2),
    ("LUX", "Lux", "The light on a surface that faces a sun. Only for a sun", 3),
)
GLOW_UNITS = (
    ("STRENGTH", "Strength", "The emission's own strength, as in Cycles", 0),
    ("NIT", "cd/m²", "The surface's luminance, in candelas per square meter (nits)", 1),
    ("LUMEN", "Lumen", "The light that each object gives from the front of its faces with this material", 2),
)


@lru_cache(maxsize=64)
def _decoded(text: str) -> "Luminaire":
    """Equal data gives the same object, so what is derived from it can be cached."""
    return storage.from_text(text)


class TristimStoredLuminaire(bpy.types.PropertyGroup):
    name: setting(StringProperty, "Name", "What the luminaire is called")
    data: setting(StringProperty, "Data", "The luminaire's candelas and angles, compressed", options={"HIDDEN"})

    def load(self) -> "Luminaire | None":
        """None if there is none. Raises TristimError if the data is damaged."""
        try:
            return _decoded(self.data) if self.data else None
        except TristimError:
            raise TristimError(
                f"The luminaire '{self.name}' of '{self.id_data.name}' is damaged. Load its file again."
            ) from None

    def store(self, luminaire: "Luminaire | None") -> None:
        self.name, self.data = (luminaire.name, storage.as_text(luminaire)) if luminaire else ("", "")


def _amount(name: str, description: str, default: float) -> Any:
    return setting(FloatProperty, name, description, default=default, min=0.0, max=1e12, step=1000, precision=0)


class LampOutput:
    unit: setting(
        EnumProperty,
        "Unit",
        "The unit in which the lamp's brightness is set. Lumens and candelas follow the scene's Unit Scale",
        items=LAMP_UNITS,
    )
    output: _amount("Output", "The lamp's lumens, candelas or lux, whatever its color", 800.0)
    luminaire: group(TristimStoredLuminaire, "Luminaire", "The distribution of light from an IES or EULUMDAT file")
    estimate: record("Estimate", "The checksum of the spectrum that was estimated from a luminaire file")

    def has_estimate(self) -> bool:
        """Whether the lamp's spectrum was estimated from a luminaire file."""
        return self.source == "SPECTRUM" and self.estimate == self.spectrum.checksum()


class GlowOutput:
    unit: setting(
        EnumProperty,
        "Unit",
        "The unit in which the brightness of the material's glow is set",
        items=GLOW_UNITS,
    )
    output: _amount("Output", "The glow's luminance or lumens, whatever its color", 800.0)


class StandardSky:
    sky: setting(
        EnumProperty,
        "Sky",
        "What lights the scene from outside",
        items=(
            ("NODES", "Nodes", "The world's own color or node tree", 0),
            ("CIE_OVERCAST", "CIE Overcast", "The standard sky for daylight factors, brightest at the zenith", 1),
            ("CIE_CLEAR", "CIE Clear", "The standard clear sky, brightest around the sun", 2),
        ),
    )
    sky_illuminance: _amount("Sky Lux", "The lux that the sky gives on open, level ground, without the sun", 10_000.0)
    sun_illuminance: _amount("Sun Lux", "The lux that the clear sky's sun gives on a surface that faces it", 0.0)
    sun_elevation: setting(
        FloatProperty,
        "Elevation",
        "The height of the clear sky's sun above the horizon",
        subtype="ANGLE",
        default=math.radians(45),
        min=0.0,
        max=math.pi / 2,
    )
    sun_rotation: setting(
        FloatProperty,
        "Bearing",
        "The direction of the clear sky's sun, clockwise from +Y, which is north",
        subtype="ANGLE",
        default=math.pi,
        soft_min=0.0,
        soft_max=math.tau,
    )


class WorkPlaneSettings:
    use_work_plane: setting(
        BoolProperty,
        "Work Plane",
        "Measure lux on a grid over the side that this mesh's normals face. It is not rendered and casts no shadow",
    )
    grid_spacing: setting(
        FloatProperty,
        "Spacing",
        "The distance between the points of the work plane. 0 gives about 400 points",
        subtype="DISTANCE",
        min=0.0,
    )


@lru_cache(maxsize=4)
def _decoded_reports(text: str) -> "list[PlaneReport]":
    return plane_storage.from_text(text)


class TristimStoredPlanes(bpy.types.PropertyGroup):
    """The latest measurement of a scene's work planes. It has no effect on renders, so it tags nothing."""

    data: StringProperty(name="Data", description="The points and their readings, compressed", options={"HIDDEN"})
    layer: StringProperty(name="View Layer", description="The view layer that was measured", options={"HIDDEN"})
    fingerprint: StringProperty(
        name="Fingerprint", description="A checksum of the scene as it was measured", options={"HIDDEN"}
    )

    def load(self) -> "list[PlaneReport]":
        """Raises TristimError if the data is damaged."""
        return _decoded_reports(self.data) if self.data else []

    def store(self, reports: "list[PlaneReport]", layer: str, measured: str) -> None:
        self.data, self.layer, self.fingerprint = plane_storage.as_text(reports), layer, measured

    def is_out_of_date(self, is_fresh: bool = True) -> bool:
        return bool(self.data) and fingerprint(self.id_data, self.layer, is_fresh) != self.fingerprint


class LuxSettings:
    measured_planes: group(TristimStoredPlanes, "Measured Planes", "The latest measurement of the work planes")
    lux_error: setting(
        FloatProperty,
        "Standard Error",
        "Each point is sampled until its standard error is under this. Half the error takes four times as long",
        subtype="PERCENTAGE",
        default=0.3,
        min=0.01,
        max=100.0,
        soft_max=5.0,
    )
    false_color: setting(
        EnumProperty,
        "False Color",
        "Show amounts of light as colors in the rendered viewport. They include all bounces and shadows",
        items=(
            ("NONE", "Off", "Show the picture", 0),
            ("ILLUMINANCE", "Illuminance", "The lux that fall on each surface", 1),
            ("LUMINANCE", "Luminance", "The candelas per square meter that reach the camera", 2),
        ),
    )
    false_color_lux: setting(
        FloatProperty,
        "Top in lx",
        "The illuminance at the top of the false colors",
        default=1000.0,
        min=1e-3,
        max=1e9,
        step=1000,
        precision=0,
    )
    false_color_nits: setting(
        FloatProperty,
        "Top in cd/m²",
        "The luminance at the top of the false colors",
        default=300.0,
        min=1e-3,
        max=1e9,
        step=1000,
        precision=0,
    )
    use_false_color_log: setting(
        BoolProperty,
        "Logarithmic",
        "Spread the false colors over three powers of ten below the top, not evenly from zero",
    )


classes = (TristimStoredLuminaire, TristimStoredPlanes)
