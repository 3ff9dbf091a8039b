"""Ends the read-only state in which a render can leave all of Blender's Python.

Blender keeps one flag for "a panel is drawing, so no data may change". Each call into a registered class saves it and
puts it back, whatever the thread. A render that starts during a draw therefore puts back "read-only" when it ends, and
from then on the timers, handlers and `unregister` of every add-on fail. The opposite crossing undoes that.
"""

import threading
from typing import Any

import bpy

_CHECK_SECONDS = 0.1
_PATIENCE_SECONDS = 2.0

rendered = threading.Event()
"""Set by each render."""
_entered, _may_leave = threading.Event(), threading.Event()
_crossing: list[threading.Thread] = []


class TRISTIM_OT_hold_write_state(bpy.types.Operator):
    """Used by Tristim after a render, to let scripts change data again"""

    bl_idname = "tristim.hold_write_state"
    bl_label = "Hold Write State"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, _context: Any) -> bool:
        if threading.current_thread() in _crossing:
            _entered.set()
            _may_leave.wait(_PATIENCE_SECONDS)
        return False


def _enter(_manager: Any, _context: Any) -> None:
    """Writing is allowed during a property's update, so that is what the thread's call saves."""
    if _crossing:
        _crossing[0].start()
        _entered.wait(_PATIENCE_SECONDS)


def _check() -> float:
    is_running: Any = bpy.app.is_job_running
    if rendered.is_set() and not (is_running("RENDER") or is_running("RENDER_PREVIEW")):
        for event in (rendered, _entered, _may_leave):
            event.clear()
        # This thread waits all the while, so the two never use Blender at once.
        _crossing.append(threading.Thread(target=bpy.ops.tristim.hold_write_state.poll))
        bpy.context.window_manager.tristim_write_state = True
        _may_leave.set()
        _crossing.pop().join()
    return _CHECK_SECONDS


def register() -> None:
    if bpy.app.background:
        return
    bpy.utils.register_class(TRISTIM_OT_hold_write_state)
    switch: Any = bpy.props.BoolProperty
    bpy.types.WindowManager.tristim_write_state = switch(
        name="Write State", description="Set by Tristim after a render", options={"HIDDEN"}, update=_enter
    )
    bpy.app.timers.register(_check, persistent=True)


def unregister() -> None:
    if bpy.app.background:
        return
    bpy.app.timers.unregister(_check)
    del bpy.types.WindowManager.tristim_write_state
    bpy.utils.unregister_class(TRISTIM_OT_hold_write_state)
