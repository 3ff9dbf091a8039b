"""Warns of the settings that change Cycles' picture and not Tristim's, and of data from missing libraries."""

from typing import Any

import bpy

from ...errors import Warn
from ...scene.material import Material
from .cycles_settings import changed_in_cycles

_IN_CYCLES = "Turn it off with Cycles as the engine, or render with Cycles."
_CULLING = {"use_camera_cull": "Camera Culling", "use_distance_cull": "Distance Culling"}
_NO_BOUNCE_LIMIT = 1024


def warn_of_scene(scene: Any, warn: Warn) -> None:
    cycles, render = changed_in_cycles(scene), scene.render
    if cycles.get("film_exposure", 1) != 1:
        warn("Cycles' Film Exposure is ignored. Use the Exposure of Color Management.")
    if cycles.get("film_transparent_glass") and render.film_transparent:
        warn(f"Cycles' Transparent Glass is ignored, so glass is opaque in the alpha. {_IN_CYCLES}")
    if cycles.get("use_fast_gi"):
        warn(f"Cycles' Fast GI Approximation is ignored. {_IN_CYCLES}")
    if cycles.get("rolling_shutter_type") and render.use_motion_blur:
        warn(f"Cycles' Rolling Shutter is ignored. {_IN_CYCLES}")


def warn_of_object(obj: Any, scene: Any, warn: Warn) -> None:
    cycles = changed_in_cycles(obj)
    if cycles.get("shadow_terminator_offset") or getattr(obj, "shadow_terminator_shading_offset", 0):
        warn(f"The Shading Offset of the shadow terminator on '{obj.name}' is ignored. {_IN_CYCLES}")
    if cycles.get("is_caustics_caster"):
        warn(f"'{obj.name}' is set to cast shadow caustics, but casts a plain tinted shadow. {_IN_CYCLES}")
    for name, label in _CULLING.items() if cycles else ():
        if cycles.get(name) and scene.render.use_simplify and changed_in_cycles(scene).get(name):
            warn(f"{label} is ignored, so '{obj.name}' is always rendered. Disable the object in renders instead.")
    modifiers = obj.modifiers
    subdivision = modifiers[-1] if modifiers and modifiers[-1].type == "SUBSURF" else None
    if subdivision and getattr(subdivision, "use_adaptive_subdivision", cycles.get("use_adaptive_subdivision")):
        warn(f"Adaptive Subdivision on '{obj.name}' is ignored. Set the modifier's levels instead.")


def warn_of_lamp(obj: Any, scene: Any, warn: Warn) -> None:
    cycles = changed_in_cycles(obj.data)
    _warn_of_bounce_limit(f"the lamp '{obj.name}'", cycles, scene, warn)
    if not cycles.get("use_multiple_importance_sampling", True) and obj.visible_glossy:
        warn(
            f"The lamp '{obj.name}' shows in sharp reflections, although its Multiple Importance is off. "
            "To hide it there, turn off its Glossy ray visibility."
        )


def warn_of_lamp_on_catchers(name: str, warn: Warn) -> None:
    warn(
        f"The lamp '{name}' has Shadow Catcher off, but does not brighten the shadow catchers. "
        "Turn that on in its Visibility panel, with Cycles as the engine."
    )


def warn_of_world(world: Any, scene: Any, warn: Warn) -> None:
    cycles = changed_in_cycles(world)
    _warn_of_bounce_limit(f"the world '{world.name}'", cycles, scene, warn)
    if not cycles.get("use_shadows", True) and scene.tristim.ambient != "CONSTANT":
        warn(f"The world '{world.name}' casts shadows, although they are off for Cycles. Set Ambient to Constant.")


def warn_of_material(source: Any, material: Material, warn: Warn) -> None:
    is_bumped = material.graph is not None and "normal" in material.graph.outputs
    if is_bumped and not changed_in_cycles(source).get("use_bump_map_correction", True):
        warn(f"Material '{source.name}': Bump Map Correction is always on. Turn it on in Cycles too, to compare.")


def _warn_of_bounce_limit(light: str, cycles: Any, scene: Any, warn: Warn) -> None:
    own = scene.tristim
    most = min(own.total_bounces, own.bounces + own.diffuse_bounces * (own.ambient == "BOUNCED"))
    if cycles.get("max_bounces", _NO_BOUNCE_LIMIT) < most:
        warn(f"The Max Bounces of {light} is ignored. Limit the bounces of the whole scene in the Render tab.")


def warn_of_missing_libraries(depsgraph: Any, warn: Warn) -> None:
    """Blender puts an empty stand-in in the place of linked data that it cannot find."""
    for block in (each.original for each in depsgraph.ids) if bpy.data.libraries else ():
        if block.is_missing and block.library:
            warn(
                f"{block.bl_rna.name} '{block.name}' is missing from the library {block.library.filepath}. "
                "Restore that file, or use Relocate on it in the Outliner's Blender File view."
            )
