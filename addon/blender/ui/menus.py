"""Our entries in Blender's menus and panels."""

from typing import Any

import bpy

from ..common.engine_id import ENGINE_ID
from ..editing.apply import ignores_nodes


def _draw_import_entry(menu: Any, context: Any) -> None:
    if context.engine == ENGINE_ID:
        menu.layout.operator("tristim.import_spectrum", text="Spectrum (.csv, .spd, .spdx, .sp)")
        menu.layout.operator("tristim.import_luminaire", text="Luminaire (.ies, .ldt)")


def _draw_add_entry(menu: Any, context: Any) -> None:
    if context.engine == ENGINE_ID:
        menu.layout.separator()
        menu.layout.operator("tristim.add_color_chart", icon="COLOR")


def _draw_shape_entry(menu: Any, context: Any) -> None:
    if context.engine == ENGINE_ID:
        menu.layout.separator()
        menu.layout.menu("TRISTIM_MT_add_shape", icon="MESH_TORUS")


def _draw_render_entry(menu: Any, context: Any) -> None:
    if context.engine == ENGINE_ID:
        menu.layout.separator()
        menu.layout.operator("tristim.compare", icon="LIGHT")


def _draw_nodes_notice(menu: Any, context: Any) -> None:
    """Say in the Shader Editor's header that Tristim does not render the nodes as they are."""
    owner = getattr(context.space_data, "id", None)
    if context.engine != ENGINE_ID or not isinstance(owner, bpy.types.Material) or not owner.tristim.use_phong:
        return
    row = menu.layout.row()
    row.emboss = "NORMAL"
    row.separator()
    row.label(
        text="Phong Shading " + ("replaces" if ignores_nodes(owner) else "overrides") + " these nodes", icon="ERROR"
    )
    row.context_pointer_set("material", owner)
    row.operator("tristim.use_nodes")


def _draw_new_material(panel: Any, context: Any) -> None:
    if context.engine == ENGINE_ID and context.object is not None:
        panel.layout.operator("tristim.new_phong_material", icon="ADD")


_ENTRIES = {
    "EEVEE_MATERIAL_PT_context_material": _draw_new_material,
    "TOPBAR_MT_file_import": _draw_import_entry,
    "VIEW3D_MT_mesh_add": _draw_add_entry,
    "VIEW3D_MT_add": _draw_shape_entry,
    "TOPBAR_MT_render": _draw_render_entry,
    "NODE_MT_editor_menus": _draw_nodes_notice,
}


def register() -> None:
    for menu, draw in _ENTRIES.items():
        getattr(bpy.types, menu).append(draw)


def unregister() -> None:
    for menu, draw in _ENTRIES.items():
        getattr(bpy.types, menu).remove(draw)
