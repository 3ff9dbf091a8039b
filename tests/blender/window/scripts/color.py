"""Follows docs/metamerism.md word for word in Blender's default scene, and then tries the other tools for colour."""

import threading
import time

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from hands import (
    choose_preset,
    close_other_windows,
    lighten_viewport,
    open_tab,
    panels,
    pick_tristim,
    press_in_panels,
    select,
    type_in,
)

_ON_JAR, _ON_LID = (1, -0.5, 0), (1, -0.5, 1.3)
"""In world space."""


def _latest(ui):
    return ui.module("blender.operators.results").latest


def _probe(ui, kind, points):
    latest, found = _latest(ui), []
    yield ui.move(ui.region(kind))
    yield ui.key("n")
    sidebar = next(region for region in ui.area(kind).regions if region.type == "UI")
    yield ui.until(lambda: not sidebar.is_property_readonly("active_panel_category"), 20)
    # The names of these tabs are turned on their side, so `press` cannot find them.
    sidebar.active_panel_category = "Tristim"
    ui.area(kind).tag_redraw()
    yield from ui.press("Probe Color", sidebar)
    yield ui.until(lambda: ui.window.modal_operators, 20)
    for point in points:
        before = latest.probe
        yield ui.click(ui.region(kind), point)
        yield ui.until(lambda before=before: latest.probe is not before, 240)
        found.append(latest.probe)
    yield from ui.read("Illuminance", sidebar)
    yield ui.screenshot(f"probe_{kind.lower()}", ui.area(kind))
    yield ui.key("Escape")
    yield ui.until(lambda: not ui.window.modal_operators)
    return sidebar, found


def _compare(ui):
    """Clicks Compare Lights, closes the sheet's window, and returns the sentence that the status bar was given."""
    latest = _latest(ui)
    before = latest.table
    yield from press_in_panels(ui, "Compare Lights")
    yield ui.until(lambda: latest.table is not before and len(bpy.context.window_manager.windows) == 2, 240)
    yield 0.3
    yield ui.screenshot("comparison")
    yield from close_other_windows(ui)
    return ui.module("measure.table").verdict(latest.table)


def _two_parts_in_one_paint(ui):
    yield from pick_tristim(ui)
    yield ui.move(ui.region())
    for keys in (("shift+d", "z", "1", "period", "3"), ("s", "z", "0", "period", "3")):
        yield ui.key(*keys, "Return")
    yield ui.until(lambda: abs(bpy.context.view_layer.objects.active.scale.z - 0.3) < 1e-6, 20)
    yield from select(ui, "Cube", "Cube.001")
    yield from open_tab(ui, "MATERIAL")
    yield from choose_preset(ui, "Test Color 1")
    yield ui.until(lambda: bpy.data.materials["Material"].tristim.preset == "tcs01", 20)


def follow(ui):
    yield from _two_parts_in_one_paint(ui)

    yield from select(ui, "Cube.001")
    yield from press_in_panels(ui, "Make Metamer...")
    yield from ui.read("Differs Under")
    yield ui.screenshot("make_metamer")
    yield from ui.press("OK")
    yield ui.until(lambda: "Material Metamer" in bpy.data.materials, 20)

    yield from select(ui, "Cube", "Cube.001")
    yield from open_tab(ui, "RENDER")
    yield from press_in_panels(ui, "Compare")
    verdict = yield from _compare(ui)
    (answer,) = _latest(ui).table.answers

    yield from select(ui, "Light")
    for tab, owner in (("DATA", bpy.data.lights["Light"]), ("WORLD", bpy.context.scene.world)):
        yield from open_tab(ui, tab)
        yield from choose_preset(ui, "F11 Fluorescent")
        yield ui.until(lambda owner=owner: owner.tristim.preset == "cie_f11", 20)
    region, view = ui.region(), ui.area().spaces.active.region_3d
    points = [location_3d_to_region_2d(region, view, point) for point in (_ON_JAR, _ON_LID)]
    sidebar, probes = yield from _probe(ui, "VIEW_3D", [(x / region.width, y / region.height) for x, y in points])
    yield from ui.read("ΔE to last", sidebar)
    assert not (yield from ui.find("XYZ", sidebar))
    for panel, row in (("Color Values", "XYZ"), ("Light Quality", "Melanopic")):
        yield from ui.press(panel, sidebar)
        yield from ui.read(row, sidebar)
        yield ui.screenshot(panel, sidebar)

    yield from select(ui, "Cube", "Cube.001")
    yield from open_tab(ui, "MATERIAL")
    yield from press_in_panels(ui, "Metamerism Index...")
    yield from ui.read("9.38")
    yield ui.screenshot("metamerism_index")
    yield from ui.press("OK")
    return {
        "verdict": verdict,
        "delta_e": answer.delta_e.tolist(),
        "in_view": [list(each.surface_lab) for each in probes],
    }


def _change_and_cancel_a_comparison(ui):
    scene, latest = bpy.context.scene, _latest(ui)
    yield from open_tab(ui, "RENDER")
    yield from press_in_panels(ui, "Add Light")
    yield ui.xdotool("type", "candle")
    yield from ui.redrawn()
    yield ui.key("Return")
    yield ui.until(lambda: "candle" in scene.tristim.compare_lights, 20)
    yield from ui.scroll_to("Tolerance ΔE")
    yield from type_in(ui, "Tolerance ΔE", "25", panels(ui))
    yield ui.until(lambda: scene.tristim.compare_tolerance == 25, 20)
    before, scene.tristim.samples, scene.tristim.use_adaptive_sampling = latest.table, 100_000, False
    # A preview that is rendering must not block it.
    bpy.data.materials["Material"].asset_generate_preview()
    yield from press_in_panels(ui, "Compare Lights")
    yield ui.until(lambda: ui.window.modal_operators, 20)
    yield ui.key("Escape")
    yield ui.until(lambda: not ui.window.modal_operators)
    cancelled, scene.tristim.samples = latest.table is before, 2
    return {"cancelled": cancelled, "tolerant verdict": (yield from _compare(ui))}


def _probe_a_render(ui):
    scene = bpy.context.scene
    scene.render.image_settings.file_format, scene.tristim.use_denoising = "OPEN_EXR", False
    scene.tristim.ambient = "CONSTANT"
    yield ui.move(ui.region())
    yield ui.key("F12")
    yield ui.until(lambda: ui.module("blender.export.shot").state.rendered)
    yield ui.until(lambda: not bpy.app.is_job_running("RENDER"))
    yield from ui.redrawn()
    region = ui.region("IMAGE_EDITOR")
    x, y = region.view2d.view_to_region(105.5 / 192, 43.5 / 108)
    _, (found,) = yield from _probe(ui, "IMAGE_EDITOR", [((x + 0.5) / region.width, (y + 0.5) / region.height)])
    bpy.data.images["Render Result"].save_render(str(ui.folder / "render.exr"))
    pixels = bpy.data.images.load(str(ui.folder / "render.exr")).pixels
    return {"in_render": [found.color.linear_rgb, pixels[4 * (43 * 192 + 105) :][:3]]}


def _tutorial(ui):
    # Tristim's own settings stay untouched, as they are for a new user.
    bpy.context.scene.render.resolution_percentage = 10
    yield from lighten_viewport(ui)
    found = yield from follow(ui)
    with ui.inside():
        bpy.ops.tristim.copy_probe()
    found["copied"] = bpy.context.window_manager.clipboard
    return found | (yield from _change_and_cancel_a_comparison(ui)) | (yield from _probe_a_render(ui))


def _is_settled():
    return not any(map(bpy.app.is_job_running, ("RENDER", "RENDER_PREVIEW")))


def steps(ui):
    """Previews come and go, and a timer can count on changing data only once they have ended."""
    running = _tutorial(ui)
    while True:
        try:
            yield next(running)
        except StopIteration as end:
            return end.value
        yield ui.until(_is_settled)


def render_during_a_draw(ui):
    """Returns whether a timer may change data afterwards."""
    scene, held, drawing, crossed = bpy.context.scene, threading.Event(), threading.Event(), []
    scene.render.engine, scene.render.resolution_percentage = "TRISTIM", 10
    scene.tristim.samples, scene.tristim.backend = 2, "NUMPY"
    yield 0.5
    yield ui.until(_is_settled)

    def hold_until_a_draw(*_):
        held.set()
        crossed.append(drawing.wait(10))

    def draw(_header, _context):
        if held.is_set() and not drawing.is_set():
            drawing.set()
            time.sleep(0.5)

    def has_drawn():
        for area in ui.window.screen.areas:
            area.tag_redraw()
        return crossed

    def try_to_write():
        try:
            scene.frame_end = 7
        finally:
            crossed.append(scene.frame_end == 7)

    bpy.app.handlers.render_pre.append(hold_until_a_draw)
    bpy.types.PROPERTIES_HT_header.append(draw)
    yield ui.move(ui.region())
    yield ui.key("F12")
    yield ui.until(has_drawn)
    yield ui.until(_is_settled)
    # In a timer of its own, since the driver's gets around the ban on writing.
    bpy.app.timers.register(try_to_write)
    yield ui.until(lambda: len(crossed) == 2)
    return all(crossed)
