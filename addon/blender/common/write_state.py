"""Clears the read-only state in which a render can leave Blender's Python API.

Blender has one global flag that forbids changes to data while a panel draws. Each call into a registered class saves
the flag on entry and restores it on exit, in whichever thread. A render that starts during a draw therefore restores
"read-only" when it ends, and from then on the timers, handlers and `unregister` of every add-on fail.

The remedy is the same race in reverse: a helper thread enters an operator's `poll` during a property's update, when
writing is allowed, and leaves it after the update has ended. That restores "writable".
"""

import threading
from typing import Any

import bpy

_CHECK_SECONDS = 0.1
_TIMEOUT_SECONDS = 2.0

rendered = threading.Event()
"""Set by each render."""
_entered, _may_leave = threading.Event(), threading.Event()
_helper_threads: list[threading.Thread] = []


class TRISTIM_OT_hold_write_state(bpy.types.Operator):
    """Used by Tristim after a render, to let scripts change data again"""

    bl_idname = "tristim.hold_write_state"
    bl_label = "Hold Write State"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, _context: Any) -> bool:
        if threading.current_thread() in _helper_threads:
            _entered.set()
            _may_leave.wait(_TIMEOUT_SECONDS)
        return False


def _enter(_manager: Any, _context: Any) -> None:
    """Start the helper thread during this update callback, so that its call saves the flag as "writable"."""
    if _helper_threads:
        _helper_threads[0].start()
        _entered.wait(_TIMEOUT_SECONDS)


def _check() -> float:
    """A timer that clears the flag once after each render. Returns the seconds until its next call."""
    is_running: Any = bpy.app.is_job_running
    if rendered.is_set() and not (is_running("RENDER") or is_running("RENDER_PREVIEW")):
        for event in (rendered, _entered, _may_leave):
            event.clear()
        # This thread waits all the while, so the two never use Blender at once.
        _helper_threads.append(threading.Thread(target=bpy.ops.tristim.hold_write_state.poll))
        bpy.context.window_manager.tristim_write_state = True
        _may_leave.set()
        _helper_threads.pop().join()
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
