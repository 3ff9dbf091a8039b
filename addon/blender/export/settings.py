"""Reads the render settings of a scene and its view layer."""

from dataclasses import replace
from typing import NamedTuple

import bpy

from ...color.model import ColorModel
from ...color.spaces import BLENDER_WORKING_SPACES
from ...errors import Warn
from ...scene.material import Color
from ...scene.settings import (
    Ambient,
    AnyPass,
    Fog,
    FogFalloff,
    LightGroup,
    Matte,
    MatteLayer,
    Method,
    Mist,
    Pass,
    Pattern,
    Quantity,
    RasterView,
    Settings,
)
from ...scene.transport import WITH_CAUSTICS, TransportPolicy
from ..properties.base import warn_if_newer
from .viewing import read_observer

_MIST_EXPONENTS = {"QUADRATIC": 2.0, "LINEAR": 1.0, "INVERSE_QUADRATIC": 0.5}


class PassSlot(NamedTuple):
    """How Blender names a render pass, and which setting turns it on."""

    switch: str
    """The path of its setting from the view layer."""
    name: str
    channels: str
    socket: str


def _as_cycles(before_5: str, since_5: str) -> str:
    """The pass name that Cycles uses in this version of Blender."""
    return before_5 if bpy.app.version < (5, 0) else since_5


PASSES = {
    Pass.DEPTH: PassSlot("use_pass_z", "Depth", "Z", "VALUE"),
    Pass.MIST: PassSlot("use_pass_mist", "Mist", "Z", "VALUE"),
    Pass.POSITION: PassSlot("use_pass_position", "Position", "XYZ", "VECTOR"),
    Pass.NORMAL: PassSlot("use_pass_normal", "Normal", "XYZ", "VECTOR"),
    Pass.VECTOR: PassSlot("use_pass_vector", "Vector", "XYZW", "VECTOR"),
    Pass.UV: PassSlot("use_pass_uv", "UV", "UVA", "VECTOR"),
    Pass.OBJECT_INDEX: PassSlot("use_pass_object_index", _as_cycles("IndexOB", "Object Index"), "X", "VALUE"),
    Pass.MATERIAL_INDEX: PassSlot("use_pass_material_index", _as_cycles("IndexMA", "Material Index"), "X", "VALUE"),
    Pass.ALBEDO: PassSlot("tristim.use_pass_albedo", "Albedo", "RGB", "COLOR"),
    Pass.AMBIENT: PassSlot("tristim.use_pass_ambient", "Ambient", "RGB", "COLOR"),
    Pass.DIFFUSE: PassSlot("tristim.use_pass_diffuse", "Diffuse", "RGB", "COLOR"),
    Pass.SPECULAR: PassSlot("tristim.use_pass_specular", "Specular", "RGB", "COLOR"),
    Pass.TRANSMISSION: PassSlot("tristim.use_pass_transmission", "Transmission", "RGB", "COLOR"),
    Pass.EMISSION: PassSlot("use_pass_emit", _as_cycles("Emit", "Emission"), "RGB", "COLOR"),
    Pass.ENVIRONMENT: PassSlot("use_pass_environment", _as_cycles("Env", "Environment"), "RGB", "COLOR"),
    Pass.SHADOW: PassSlot("use_pass_shadow", "Shadow", "RGB", "COLOR"),
    Pass.OCCLUSION: PassSlot("use_pass_ambient_occlusion", _as_cycles("AO", "Ambient Occlusion"), "RGB", "COLOR"),
    Pass.XYZ: PassSlot("tristim.use_pass_xyz", "XYZ", "XYZ", "VECTOR"),
}


MEASURED_PASSES = {
    quantity: (PassSlot(switch, name, "X", "VALUE"), PassSlot(switch, f"{name} False Color", "RGBA", "COLOR"))
    for quantity, name, switch in (
        (Quantity.ILLUMINANCE, "Illuminance", "tristim.use_pass_illuminance"),
        (Quantity.LUMINANCE, "Luminance", "tristim.use_pass_luminance"),
    )
}
"""Each as numbers and as false colours."""


def measured_quantities(view_layer: bpy.types.ViewLayer) -> list[Quantity]:
    return [quantity for quantity, (slot, _) in MEASURED_PASSES.items() if view_layer.path_resolve(slot.switch)]


def matte_name(matte: Matte) -> str:
    return f"Crypto{matte.name.title()}"


def slot_of(kind: AnyPass) -> PassSlot:
    if isinstance(kind, LightGroup):
        return PassSlot("lightgroups", f"Combined_{kind.name}", "RGB", "COLOR")
    if isinstance(kind, MatteLayer):
        # OpenEXR's lossy codecs leave channels with lower-case names exact.
        name = f"{matte_name(kind.matte)}{kind.number:02}"
        return PassSlot(f"use_pass_cryptomatte_{kind.matte.name.lower()}", name, "rgba", "COLOR")
    return PASSES[kind]


def enabled_passes(view_layer: bpy.types.ViewLayer) -> list[AnyPass]:
    numbers = range((view_layer.pass_cryptomatte_depth + 1) // 2)
    kinds: list[AnyPass] = [*PASSES, *(MatteLayer(matte, number) for matte in Matte for number in numbers)]
    switched = [kind for kind in kinds if view_layer.path_resolve(slot_of(kind).switch)]
    return switched + [LightGroup(group.name) for group in view_layer.lightgroups]


def working_space(warn: Warn | None = None) -> str:
    """The file's linear RGB working space, as a name of `color.spaces`."""
    name = bpy.data.colorspace.working_space if hasattr(bpy.data, "colorspace") else "Linear Rec.709"
    if warn and name not in BLENDER_WORKING_SPACES:
        warn(
            f"The working space '{name}' is taken for Linear Rec.709. Use one of: {', '.join(BLENDER_WORKING_SPACES)}."
        )
    return BLENDER_WORKING_SPACES.get(name, "REC709")


def metres_per_unit(scene: bpy.types.Scene) -> float:
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else units.scale_length


def read_color_model(scene: bpy.types.Scene, warn: Warn) -> ColorModel:
    own = scene.tristim
    return ColorModel(own.color_model, int(own.spectral_step), own.band_matrix, working_space(warn), read_observer(own))


def read_settings(scene: bpy.types.Scene, view_layer: bpy.types.ViewLayer, warn: Warn) -> Settings:
    own = scene.tristim
    warn_if_newer(scene, warn)
    fog = Fog(FogFalloff[own.fog_falloff], Color(tuple(own.fog_color)), own.fog_density, own.fog_start, own.fog_end)
    mist = scene.world and scene.world.mist_settings
    return Settings(
        method=Method[own.method],
        samples=view_layer.samples or own.samples,
        pattern=Pattern[own.sample_pattern],
        seed=own.seed,
        noise_threshold=own.noise_threshold if own.use_adaptive_sampling else 0.0,
        denoising=own.use_denoising,
        filter_size=scene.render.filter_size,
        color_model=read_color_model(scene, warn),
        ambient=Ambient[own.ambient],
        shadows=own.use_shadows,
        lamps_per_sample=own.lamps_per_sample,
        shadow_map_size=own.shadow_map_size,
        raster_view=RasterView[own.raster_view],
        affine=own.use_affine,
        bounces=own.bounces,
        diffuse_bounces=own.diffuse_bounces,
        reflection_bounces=own.reflection_bounces,
        total_bounces=own.total_bounces,
        transport=replace(
            WITH_CAUSTICS if own.use_caustics else TransportPolicy(),
            clamp_direct=own.clamp_direct,
            clamp_indirect=own.clamp_indirect,
        ),
        fog=fog if own.use_fog else None,
        transparent_film=scene.render.film_transparent,
        passes=frozenset(enabled_passes(view_layer)),
        mist=Mist(mist.start, mist.depth, _MIST_EXPONENTS[mist.falloff]) if mist else Mist(),
        alpha_threshold=view_layer.pass_alpha_threshold,
        occlusion_distance=scene.world.light_settings.distance if scene.world else Settings.occlusion_distance,
    )
