"""Picks the engine and presses the Render tab's buttons with the mouse."""

import bpy

ENGINE_MENU, LIGHTING_ROW, QUALITY_ROW = 56, 93, 210
"""Pixels from the top of the Render tab."""


def own():
    return bpy.context.scene.tristim


def click(ui, across, down):
    region = ui.region("PROPERTIES")
    at = across, 1 - down / region.height
    yield ui.move(region, (at[0] - 0.01, at[1]))
    yield 0.2
    yield ui.click(region, at)
    yield 0.4


def pick_tristim(ui):
    yield from click(ui, 0.7, ENGINE_MENU)
    yield ui.key("t")
    yield ui.until(lambda: bpy.context.scene.render.engine == "TRISTIM", 20)


def open_render_tab(ui):
    """In place of the 3D view, which is slow to draw without a graphics card."""
    ui.area("PROPERTIES").type = "INFO"
    ui.area().type = "PROPERTIES"
    yield 0.2
    ui.area("PROPERTIES").spaces.active.context = "RENDER"
    bpy.context.scene.cycles.diffuse_bounces = 7
    with ui.inside("INFO"):
        bpy.ops.ed.undo_push(message="Start")
    yield 0.3


def reports(ui):
    """What the Info editor lists."""
    with ui.inside("INFO"):
        bpy.ops.info.select_all(action="SELECT")
        bpy.ops.info.report_copy()
    return bpy.context.window_manager.clipboard


def steps(ui):
    yield from open_render_tab(ui)
    yield ui.click(ui.region("INFO"))
    bpy.context.scene.render.engine = "TRISTIM"
    yield 0.5
    assert own().version == 0, "a script's choice of engine changed the scene"

    # The watch must outlive the loading of a file.
    with ui.inside("INFO"):
        bpy.ops.wm.read_homefile()
    yield 0.5
    yield from open_render_tab(ui)
    yield from pick_tristim(ui)
    yield ui.until(lambda: own().ambient == "BOUNCED", 20)
    for number in range(6):
        yield 0.2
        yield ui.screenshot(f"matched {number}")
    assert own().diffuse_bounces == 7 and own().use_denoising

    yield ui.key("ctrl+z")
    yield ui.until(lambda: own().ambient == "CONSTANT", 20)
    yield 0.5
    assert (bpy.context.scene.render.engine, own().version) == ("TRISTIM", 0)
    yield ui.key("ctrl+shift+z")
    yield ui.until(lambda: own().ambient == "BOUNCED", 20)

    yield from click(ui, 0.15, QUALITY_ROW)
    yield ui.until(lambda: own().samples == 2, 20)
    assert (own().ambient, own().diffuse_bounces) == ("BOUNCED", 7)
    yield from click(ui, 0.75, LIGHTING_ROW)
    yield ui.until(lambda: own().ambient == "CONSTANT", 20)

    bpy.context.scene.render.engine = "CYCLES"
    yield from pick_tristim(ui)
    yield 0.5
    assert own().ambient == "CONSTANT", "a scene with Tristim settings was matched again"
    yield from click(ui, 0.25, LIGHTING_ROW)
    yield ui.until(lambda: own().ambient == "BOUNCED", 20)
    return reports(ui)
