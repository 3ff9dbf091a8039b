"""Rendered viewport shading. Blender makes an engine for each region that shows it, and each engine gets a session."""

from importlib import import_module
from typing import TYPE_CHECKING

import bpy

if TYPE_CHECKING:
    from .session import Session

_WATCH_SECONDS = 0.01
sessions: "list[Session]" = []


def session_of(engine: bpy.types.RenderEngine) -> "Session":
    for session in sessions:
        if session.engine is engine:
            return session
    # Loaded only now, which keeps enabling the add-on quick.
    sessions.append(import_module(".session", __name__).Session(engine))
    if not bpy.app.timers.is_registered(_watch):
        bpy.app.timers.register(_watch, persistent=True)
    return sessions[-1]


def _watch() -> float | None:
    """A timer that requests redraws, which other threads may not do, and closes the sessions of freed engines."""
    for session in sessions.copy():
        try:
            session.engine.as_pointer()
        except ReferenceError:
            session.close()
            sessions.remove(session)
        else:
            if session.is_stale():
                session.engine.tag_redraw()
    return _WATCH_SECONDS if sessions else None


def close_sessions() -> None:
    if bpy.app.timers.is_registered(_watch):
        bpy.app.timers.unregister(_watch)
    while sessions:
        sessions.pop().close()
