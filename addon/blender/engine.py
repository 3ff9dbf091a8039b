"""The RenderEngine class. It passes final renders to `final_render` and viewport renders to `viewport`."""

from typing import Any

import bpy

from . import viewport
from .common.deferred import Deferred
from .common.engine_id import ENGINE_ID
from .common.write_state import BetweenDraws
from .export.settings import MEASURED_PASSES, enabled_passes, measured_quantities, slot_of

frame_render = Deferred(".final_render.frame_render", __package__)


class TristimEngine(bpy.types.RenderEngine):
    bl_idname = ENGINE_ID
    bl_label = "Tristim"
    bl_use_preview = True
    bl_use_eevee_viewport = True
    bl_use_shading_nodes_custom = False
    # Otherwise EEVEE draws the lines, and crashes Blender where there is no graphics driver.
    bl_use_custom_freestyle = True
    # Blender lists False as the default, but with False it skips what follows a render, such as Freestyle.
    bl_use_postprocess = True
    bl_use_image_save = True
    bl_use_gpu_context = False
    # Tristim has none of these, so Blender is to hide their settings and do without them.
    bl_use_spherical_stereo = False
    bl_use_stereo_viewport = False
    bl_use_alembic_procedural = False
    bl_use_materialx = False

    @BetweenDraws
    def render(self, depsgraph: Any) -> None:
        frame_render.render(self, depsgraph)

    def view_update(self, context: Any, depsgraph: Any) -> None:
        viewport.session_of(self).update(context, depsgraph)

    def view_draw(self, context: Any, depsgraph: Any) -> None:
        viewport.session_of(self).draw(context, depsgraph)

    @BetweenDraws
    def update_render_passes(self, scene: Any = None, renderlayer: Any = None) -> None:
        self.register_pass(scene, renderlayer, "Combined", 4, "RGBA", "COLOR")
        slots: list[Any] = [slot_of(kind) for kind in enabled_passes(renderlayer)]
        for slot in slots + [each for kind in measured_quantities(renderlayer) for each in MEASURED_PASSES[kind]]:
            self.register_pass(scene, renderlayer, slot.name, len(slot.channels), slot.channels, slot.socket)


@bpy.app.handlers.persistent
def _end_animation(scene: bpy.types.Scene | None = None, *_arguments: Any) -> None:
    if frame_render.is_loaded:
        frame_render.end_animation(scene)


def register() -> None:
    bpy.utils.register_class(TristimEngine)
    for handlers in (bpy.app.handlers.render_complete, bpy.app.handlers.render_cancel):
        handlers.append(_end_animation)


def unregister() -> None:
    for handlers in (bpy.app.handlers.render_complete, bpy.app.handlers.render_cancel):
        handlers.remove(_end_animation)
    _end_animation()
    viewport.close_sessions()
    bpy.utils.unregister_class(TristimEngine)
