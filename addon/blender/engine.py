"""The render engine as Blender sees it."""

import bpy

from . import final
from .export.settings import PASSES, enabled_passes

ENGINE = "TRISTIM"


class TristimEngine(bpy.types.RenderEngine):
    bl_idname = ENGINE
    bl_label = "Tristim"
    bl_use_eevee_viewport = True
    bl_use_shading_nodes_custom = False

    def render(self, depsgraph: bpy.types.Depsgraph) -> None:
        final.render(self, depsgraph)

    def update_render_passes(self, scene: bpy.types.Scene = None, renderlayer: bpy.types.ViewLayer = None) -> None:
        self.register_pass(scene, renderlayer, "Combined", 4, "RGBA", "COLOR")
        for slot in map(PASSES.get, enabled_passes(renderlayer)):
            self.register_pass(scene, renderlayer, slot.name, len(slot.channels), slot.channels, slot.socket)


def register() -> None:
    bpy.utils.register_class(TristimEngine)
    for handlers in (bpy.app.handlers.render_complete, bpy.app.handlers.render_cancel):
        handlers.append(final.end_animation)


def unregister() -> None:
    for handlers in (bpy.app.handlers.render_complete, bpy.app.handlers.render_cancel):
        handlers.remove(final.end_animation)
    final.end_animation()
    bpy.utils.unregister_class(TristimEngine)
