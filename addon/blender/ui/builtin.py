"""Adds the engine to those of Blender's own panels that apply to it. Names that a Blender lacks are ignored."""

import bpy

from ..common.engine_id import ENGINE_ID

_GENERIC_ENGINE = "BLENDER_RENDER"
_WITHOUT_EFFECT = (
    *("lightprobe", "EEVEE_MATERIAL_PT_viewport_settings", "OBJECT_PT_shading", "DATA_PT_volume_render"),
    *("RENDER_PT_gpencil", "RENDER_PT_grease_pencil"),
)
"""Panels whose names contain one of these have no effect on Tristim."""
_REPLACED = {"DATA_PT_light", "DATA_PT_spot", "NODE_DATA_PT_light"}
_REPLACED |= {f"RENDER_PT_simplify{part}" for part in ("", "_viewport", "_render", "_greasepencil")}
"""We draw these ourselves. Blender's Simplify panel would stand above all of ours."""
_BORROWED = {
    "DATA_PT_camera_dof",
    "DATA_PT_camera_dof_aperture",
    "EEVEE_MATERIAL_PT_context_material",
    "EEVEE_WORLD_PT_mist",
    "MATERIAL_PT_preview",
}
"""Panels of other engines that are right for Tristim too."""


def _panels() -> list[type]:
    return [panel for panel in bpy.types.Panel.__subclasses__() if isinstance(getattr(panel, "COMPAT_ENGINES", 0), set)]


def _applies(panel: type) -> bool:
    name = panel.__name__
    is_general = _GENERIC_ENGINE in panel.COMPAT_ENGINES and not any(part in name for part in _WITHOUT_EFFECT)
    return name in _BORROWED or (is_general and name not in _REPLACED)


_shown: list[type] = []


def show_panels() -> None:
    _shown.extend(filter(_applies, _panels()))
    for panel in _shown:
        # A new set, since a panel may share its set with other subclasses of its base.
        panel.COMPAT_ENGINES = panel.COMPAT_ENGINES | {ENGINE_ID}


def hide_panels() -> None:
    while _shown:
        _shown.pop().COMPAT_ENGINES.discard(ENGINE_ID)
