"""Chooses among Blender's own panels. A name that a version of Blender lacks does no harm."""

import bpy

from ..common.engine_id import ENGINE_ID

_ANY_ENGINE = "BLENDER_RENDER"
_WITHOUT_EFFECT = ("lightprobe", "EEVEE_MATERIAL_PT_viewport_settings", "OBJECT_PT_shading", "DATA_PT_volume_render")
"""Parts of names."""
_REPLACED = {"DATA_PT_light", "DATA_PT_spot", "NODE_DATA_PT_light"}
_REPLACED |= {f"RENDER_PT_simplify{part}" for part in ("", "_viewport", "_render", "_greasepencil")}
"""Simplify would stand above all of our panels."""
_BORROWED = {
    "DATA_PT_camera_dof",
    "DATA_PT_camera_dof_aperture",
    "EEVEE_MATERIAL_PT_context_material",
    "EEVEE_WORLD_PT_mist",
    "MATERIAL_PT_preview",
}
"""Made for other engines, and right for ours too."""


def _panels() -> list[type]:
    return [panel for panel in bpy.types.Panel.__subclasses__() if isinstance(getattr(panel, "COMPAT_ENGINES", 0), set)]


def _applies(panel: type) -> bool:
    name = panel.__name__
    is_general = _ANY_ENGINE in panel.COMPAT_ENGINES and not any(part in name for part in _WITHOUT_EFFECT)
    return name in _BORROWED or (is_general and name not in _REPLACED)


_shown: list[type] = []


def show_panels() -> None:
    _shown.extend(filter(_applies, _panels()))
    for panel in _shown:
        # A set of its own, because panels inherit theirs.
        panel.COMPAT_ENGINES = panel.COMPAT_ENGINES | {ENGINE_ID}


def hide_panels() -> None:
    while _shown:
        _shown.pop().COMPAT_ENGINES.discard(ENGINE_ID)
