"""Renders the animation of shot.blend, and counts the turns that the window gets while Numba compiles."""

import bpy


def steps(ui):
    bpy.ops.wm.open_mainfile(filepath=str(ui.folder / "shot.blend"), load_ui=False)
    yield 0.2
    is_compiling, turns, ended = ui.module("render.compute").is_compiling, [], []
    bpy.app.handlers.render_complete.append(lambda *_: ended.append(True))
    with ui.inside():
        bpy.ops.render.render("INVOKE_DEFAULT", animation=True)
    yield ui.until(lambda: turns.append(is_compiling()) or (ended and not bpy.app.is_job_running("RENDER")), 240)
    return sum(turns)
