"""`light.tristim` and `world.tristim`."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from .base import HasProvenance, Versioned, setting
from .photometry import LampOutput, StandardSky
from .sources import FORMULAS, SPECTRUM, HasEmissionFormulas, source_setting


class TristimLightSettings(Versioned, HasProvenance, LampOutput, HasEmissionFormulas, bpy.types.PropertyGroup):
    source: source_setting(("COLOR", "Color", "The light's own color and temperature", 0), SPECTRUM, *FORMULAS)
    use_tint: setting(
        BoolProperty,
        "Tint",
        "Use the light's color as a filter in front of the spectrum. If this is off, the color is ignored",
    )
    attenuation: setting(
        EnumProperty,
        "Attenuation",
        "How the light weakens with distance",
        items=(
            ("INVERSE_SQUARE", "Physical", "Weaken with the square of the distance, as real light does", 0),
            ("NONE", "None", "Keep the brightness that the light has at 1 m, at every distance", 1),
            ("POLYNOMIAL", "Polynomial", "Divide by constant + linear·d + quadratic·d² at the distance d", 2),
        ),
    )
    attenuation_constant: setting(
        FloatProperty,
        "Constant",
        "Constant term of the attenuation polynomial. If all three terms are 0, the light does not weaken",
        default=1.0,
        min=0.0,
    )
    attenuation_linear: setting(
        FloatProperty, "Linear", "Factor of the distance in the attenuation polynomial", min=0.0
    )
    attenuation_quadratic: setting(
        FloatProperty, "Quadratic", "Factor of the squared distance in the attenuation polynomial", default=1.0, min=0.0
    )
    spot_falloff: setting(
        EnumProperty,
        "Spot Falloff",
        "How a spot weakens away from its axis",
        items=(
            ("BLEND", "Blend", "Use the Blend of the beam shape, as Cycles does", 0),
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


class TristimWorldSettings(Versioned, HasProvenance, StandardSky, HasEmissionFormulas, bpy.types.PropertyGroup):
    source: source_setting(("COLOR", "Color", "The world's own color or node tree", 0), SPECTRUM, *FORMULAS)
    use_tint: setting(
        BoolProperty,
        "Tint",
        "Multiply the spectrum by the background's color, so that a dark one stays dark. A texture always tints it",
    )


classes = (TristimLightSettings, TristimWorldSettings)
