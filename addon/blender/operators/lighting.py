"""The buttons for Cycles' lighting and classic Phong lighting, and the step that follows picking the engine."""

from typing import Any

import bpy

from ..common.engine_id import ENGINE_ID
from ..editing.lighting import match_cycles, use_classic_lighting
from ..properties.base import is_untouched


class _ChangesScene:
    bl_options: Any = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.scene.library is None


class TRISTIM_OT_match_cycles(_ChangesScene, bpy.types.Operator):
    """Turn on bounced light, and take bounces, adaptive sampling and denoising from the scene's Cycles settings"""

    bl_idname = "tristim.match_cycles"
    bl_label = "Match Cycles"

    def execute(self, context: Any) -> Any:
        match_cycles(context.scene)
        self.report({"INFO"}, "Match Cycles: bounced light is on")
        return {"FINISHED"}


class TRISTIM_OT_use_classic_lighting(_ChangesScene, bpy.types.Operator):
    """Use constant ambient light in place of bounced light, without adaptive sampling or denoising. This is fastest"""

    bl_idname = "tristim.use_classic_lighting"
    bl_label = "Classic Phong"

    def execute(self, context: Any) -> Any:
        use_classic_lighting(context.scene)
        self.report({"INFO"}, "Classic Phong: bounced light is off")
        return {"FINISHED"}


class TRISTIM_OT_match_picked_engine(_ChangesScene, bpy.types.Operator):
    """Used by Tristim to match Cycles' lighting when it is picked as the engine of a scene for the first time"""

    bl_idname = "tristim.match_picked_engine"
    bl_label = "Match Cycles"
    bl_options = {"INTERNAL", "UNDO"}

    def invoke(self, context: Any, event: Any) -> Any:
        if not _came_from_render_tab(context.window, event):
            return {"CANCELLED"}
        # Of the operators that Python calls, only modal ones get their report into the status bar.
        self._timer = context.window_manager.event_timer_add(0.001, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, _event: Any) -> Any:
        self.cancel(context)
        if not _awaits_match(context.scene):
            return {"CANCELLED", "PASS_THROUGH"}
        match_cycles(context.scene)
        self.report({"INFO"}, "Match Cycles: bounced light is on. Undo for classic Phong")
        return {"FINISHED", "PASS_THROUGH"}

    def cancel(self, context: Any) -> None:
        context.window_manager.event_timer_remove(self._timer)


def _awaits_match(scene: Any) -> bool:
    return scene.render.engine == ENGINE_ID and scene.library is None and is_untouched(scene)


def _came_from_render_tab(window: Any, event: Any) -> bool:
    """Whether a person made the change, as far as can be told: Blender announces a script's change in the same way."""
    return event.type != "NONE" and any(
        area.type == "PROPERTIES"
        and area.spaces.active.context == "RENDER"
        and 0 <= event.mouse_x - area.x < area.width
        and 0 <= event.mouse_y - area.y < area.height
        for area in window.screen.areas
    )


def _engine_changed() -> None:
    for window in bpy.context.window_manager.windows:
        if _awaits_match(window.scene):
            with bpy.context.temp_override(window=window):
                bpy.ops.tristim.match_picked_engine("INVOKE_DEFAULT")


@bpy.app.handlers.persistent
def _subscribe(*_arguments: Any) -> None:
    """Loading a file ends all subscriptions."""
    bpy.msgbus.clear_by_owner(_engine_changed)
    key: Any = bpy.types.RenderSettings, "engine"
    bpy.msgbus.subscribe_rna(key=key, owner=_engine_changed, args=(), notify=_engine_changed)


def watch_engine() -> None:
    if not bpy.app.background:
        _subscribe()
        bpy.app.handlers.load_post.append(_subscribe)


def stop_watching_engine() -> None:
    if not bpy.app.background:
        bpy.app.handlers.load_post.remove(_subscribe)
        bpy.msgbus.clear_by_owner(_engine_changed)


classes = (TRISTIM_OT_match_cycles, TRISTIM_OT_use_classic_lighting, TRISTIM_OT_match_picked_engine)
