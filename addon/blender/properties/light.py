"""`light.tristim` and `world.tristim`."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from .base import Versioned, setting
from .photometry import LampOutput, StandardSky
from .sources import FORMULAS, SPECTRUM, HasEmissionFormulas, source_setting


class TristimLightSettings(Versioned, LampOutput, HasEmissionFormulas, bpy.types.PropertyGroup):
    source: source_setting(("COLOR", "Color", "The light's own color and temperature", 0), SPECTRUM, *FORMULAS)
    use_tint: setting(BoolProperty, "Tint", "Filter the spectrum by the light's color, which is otherwise ignored")
    attenuation: setting(
        EnumProperty,
        "Attenuation",
        "How the light weakens with distance. A sun does not",
        items=(
            ("INVERSE_SQUARE", "Inverse Square", "As real light does", 0),
            ("NONE", "None", "At every distance as bright as real light is at 1 m", 1),
            ("POLYNOMIAL", "Polynomial", "1 / (constant + linear·d + quadratic·d²). All three at 0 mean None", 2),
        ),
    )
    attenuation_constant: setting(
        FloatProperty, "Constant", "The part of the divisor that does not depend on distance", default=1.0, min=0.0
    )
    attenuation_linear: setting(FloatProperty, "Linear", "The part of the divisor that grows with distance", min=0.0)
    attenuation_quadratic: setting(
        FloatProperty, "Quadratic", "The part of the divisor that grows with distance squared", default=1.0, min=0.0
    )
    spot_falloff: setting(
        EnumProperty,
        "Spot Falloff",
        "How a spot weakens away from its axis",
        items=(
            ("BLEND", "Blend", "Blender's soft edge", 0),
            ("EXPONENT", "Exponent", "A power of the cosine of the angle from the axis, as in OpenGL", 1),
        ),
    )
    spot_exponent: setting(
        FloatProperty, "Exponent", "Higher values focus the spot on its axis", default=8.0, min=0.0, soft_max=128.0
    )
    ambient_factor: setting(
        FloatProperty,
        "Ambient",
        "The share of this light that reaches surfaces as ambient light, whichever way they face",
        subtype="FACTOR",
        min=0.0,
        soft_max=1.0,
    )


class TristimWorldSettings(Versioned, StandardSky, HasEmissionFormulas, bpy.types.PropertyGroup):
    source: source_setting(("COLOR", "Color", "The world's own color or node tree", 0), SPECTRUM, *FORMULAS)
    use_tint: setting(
        BoolProperty, "Tint", "Filter the spectrum by the background's color. A textured background always does"
    )


classes = (TristimLightSettings, TristimWorldSettings)
