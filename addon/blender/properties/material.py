"""`material.tristim`."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, PointerProperty

from .base import HasProvenance, Versioned, group, record, setting
from .photometry import GlowOutput
from .sources import (
    COLOR,
    DIFFUSE,
    FORMULAS,
    NODES,
    SPECTRUM,
    HasEmissionFormulas,
    HasSpectrum,
    color_setting,
    source_setting,
)

_AS_NODES = ("NODES", "From Nodes", "Use the choice that is closest to the material's node tree", 100)


def _factor(name: str, description: str, default: float, **options: Any) -> Any:
    return setting(FloatProperty, name, description, subtype="FACTOR", default=default, min=0.0, **options)


def _coefficient(description: str, default: float) -> Any:
    return _factor("Coefficient", description, default, soft_max=1.0)


def _from_nodes(what: str, default: bool = False) -> Any:
    return setting(BoolProperty, "From Nodes", f"Take {what} from the node tree, textures included", default=default)


class TristimAmbientTerm(HasSpectrum, bpy.types.PropertyGroup):
    source: source_setting(DIFFUSE, COLOR, SPECTRUM)
    color: color_setting("The color under white ambient light", 0.8)
    coefficient: _coefficient("How much ambient light is reflected", 1.0)


class TristimDiffuseTerm(HasSpectrum, bpy.types.PropertyGroup):
    source: source_setting(COLOR, SPECTRUM, NODES)
    color: color_setting("The surface's color under white light", 0.8)
    coefficient: _coefficient("How much light is reflected diffusely", 1.0)


class TristimOptionalTerm(HasSpectrum, bpy.types.PropertyGroup):
    """A highlight, a mirror or glass: absent until its coefficient is raised."""

    source: source_setting(COLOR, SPECTRUM, NODES)
    color: color_setting("White keeps the light's color; metals and colored glass tint it")
    coefficient: _coefficient("Strength of this term. At 0 it is off", 0.0)


class TristimAbsorptionTerm(HasSpectrum, bpy.types.PropertyGroup):
    source: source_setting(COLOR, SPECTRUM, NODES)
    color: color_setting("The color that white light has after traveling the Distance through the glass")
    distance: setting(
        FloatProperty,
        "Distance",
        "The thickness of glass that gives white light the absorption color",
        subtype="DISTANCE",
        default=1.0,
        min=1e-6,
    )


class TristimTransparencyTerm(HasSpectrum, bpy.types.PropertyGroup):
    source: source_setting(COLOR, SPECTRUM)
    color: color_setting("Filters the light that Alpha lets through, as a sheet of colored film does")


class TristimEmissionTerm(GlowOutput, HasEmissionFormulas, bpy.types.PropertyGroup):
    source: source_setting(COLOR, SPECTRUM, *FORMULAS, NODES)
    color: color_setting("The color of the emitted light")
    coefficient: setting(FloatProperty, "Strength", "Brightness, on the scale of the Emission node", min=0.0)
    use_tint: setting(
        BoolProperty,
        "Tint by Nodes",
        "Multiply the spectrum by the node tree's emission, with its textures and strength",
    )


class TristimMaterialSettings(Versioned, HasProvenance, bpy.types.PropertyGroup):
    emission_preset: record("Emission Preset", "The id of the light preset that was applied last")
    given_name: record("Given Name", "The name that Tristim gave the material, which the next preset may replace")
    use_phong: setting(BoolProperty, "Phong Shading", "Have Tristim render these settings in place of the node tree")
    ambient: group(TristimAmbientTerm, "Ambient", "Reflection of the light that comes from all around")
    diffuse: group(TristimDiffuseTerm, "Diffuse", "Matte reflection")
    specular: group(TristimOptionalTerm, "Specular", "Highlights of lamps")
    emission: group(TristimEmissionTerm, "Emission", "Light that the surface gives off")
    mirror: group(TristimOptionalTerm, "Mirror", "Reflection of the surroundings")
    transmission: group(TristimOptionalTerm, "Transmission", "Refraction through glass")
    absorption: group(TristimAbsorptionTerm, "Absorption", "Color that deepens with the thickness of glass")
    transparency: group(TristimTransparencyTerm, "Filter", "The tint of the light that Alpha lets through")

    shininess: setting(
        FloatProperty,
        "Shininess",
        "The specular exponent n. Higher values give smaller highlights",
        default=32.0,
        min=0.0,
        soft_max=1000.0,
        step=100,
        precision=1,
    )
    shininess_from_nodes: _from_nodes("the size of highlights")
    highlight: setting(
        EnumProperty,
        "Model",
        "The formula for highlights",
        items=(
            ("PHONG", "Phong", "(R·V)ⁿ, from the angle between the reflected ray and the view direction", 0),
            ("BLINN_PHONG", "Blinn-Phong", "(N·H)ⁿ, from the angle between the normal and the halfway vector", 1),
            _AS_NODES,
        ),
        default="BLINN_PHONG",
    )
    highlight_form: setting(
        EnumProperty,
        "Form",
        "How highlights are scaled",
        items=(
            ("CLASSIC", "Classic", "Use the highlight formula as it is, as textbooks do", 0),
            (
                "TIMES_COSINE",
                "Times N·L",
                "Multiply by N·L, so that highlights fade toward the edge of the lit side",
                1,
            ),
            ("NORMALIZED", "Normalized", "Conserve energy, so that smaller highlights are brighter", 2),
            _AS_NODES,
        ),
    )
    fresnel: _factor(
        "Fresnel",
        "Reflectance of highlights and the mirror at grazing angles. 0 turns the Fresnel effect off",
        0.0,
        max=1.0,
    )
    fresnel_from_nodes: _from_nodes("the Fresnel reflectance")
    roughness: _factor("Roughness", "Blurs the mirror and the view through glass", 0.0, max=1.0)
    roughness_from_nodes: _from_nodes("the roughness")
    ior: setting(
        FloatProperty, "IOR", "Index of refraction at 587.6 nm", default=1.5, min=0.01, soft_min=1.0, precision=3
    )
    ior_from_nodes: _from_nodes("the index of refraction")
    abbe: setting(
        FloatProperty,
        "Abbe Number",
        "Dispersion. Lower numbers split colors more: crown glass has about 60, and flint 30. 0 turns it off",
        min=0.0,
        soft_max=100.0,
        step=100,
    )
    alpha: _factor("Alpha", "Opacity. The rest of the light passes straight through", 1.0, max=1.0)
    alpha_from_nodes: _from_nodes("transparency and holdout")
    normal_from_nodes: _from_nodes("bumps and normal maps", default=True)
    sides: setting(
        EnumProperty,
        "Sides",
        "How back faces are shaded",
        items=(
            ("TWO_SIDED", "Two-Sided", "Each side is lit by the lights on that side", 0),
            ("ONE_SIDED", "One-Sided", "Both sides show the lighting of the front", 1),
            ("CULL_BACK", "Cull Back", "The camera does not see back faces", 2),
            _AS_NODES,
        ),
        default="NODES",
    )
    back_material: setting(
        PointerProperty,
        "Back Material",
        "Another material to use on back faces",
        type=bpy.types.Material,
        poll=lambda settings, material: material != settings.id_data and not material.is_grease_pencil,
    )


classes = (
    TristimAmbientTerm,
    TristimDiffuseTerm,
    TristimOptionalTerm,
    TristimAbsorptionTerm,
    TristimTransparencyTerm,
    TristimEmissionTerm,
    TristimMaterialSettings,
)
