"""A new user's first minutes, with no compiled code yet: preferences, F12, Esc, previews and every panel."""

import re
import time

import addon_utils
import bpy
import numpy as np
import stage
from driver import EXTENSION
from hands import PANEL_FILE, hide_floor


class Listener:
    """Stands between a final render and its engine, and notes what the status line is told."""

    statuses = []

    def __init__(self, engine):
        self._engine = engine

    def __getattr__(self, name):
        return getattr(self._engine, name)

    def update_stats(self, stats, info):
        self.statuses.append(info)
        self._engine.update_stats(stats, info)


def is_rendering():
    return bpy.app.is_job_running("RENDER")


def turns_until(ui, condition, timeout=180):
    """Waits for the condition, and returns how often the main loop came round while something was being compiled."""
    is_compiling, turns = ui.module("render.compute").is_compiling, []
    yield ui.until(lambda: turns.append(is_compiling()) or condition(), timeout)
    return sum(turns)


def show_preferences(ui):
    search = ui.module("blender.properties.preferences").backend_search
    assert not search.cache_info().currsize
    ui.area().type = "PREFERENCES"
    bpy.context.preferences.active_section = "ADDONS"
    bpy.context.window_manager.addon_search = "Tristim"
    with ui.inside("PREFERENCES"):
        bpy.ops.preferences.addon_expand(module=EXTENSION)
    yield ui.until(lambda: search.cache_info().currsize)
    was_pending = not search().done()
    yield ui.until(search().done, 180)
    yield 0.4
    yield ui.screenshot("preferences", ui.area("PREFERENCES"))
    yield from ui.read("Open the Manual", ui.area("PREFERENCES"))
    assert "<h1" in ui.module("blender.properties.preferences").MANUAL.read_text(encoding="utf-8")
    ui.area("PREFERENCES").type = "VIEW_3D"
    return {"backend": search().result()[0].value, "alive while loading": was_pending}


def render_and_cancel(ui):
    frame_render, scene, statuses = ui.module("blender.final_render.frame_render"), bpy.context.scene, Listener.statuses
    render = frame_render.render
    frame_render.render = lambda engine, depsgraph: render(Listener(engine), depsgraph)
    scene.tristim.samples, scene.render.resolution_percentage = 1 << 20, 25
    yield ui.move(ui.region())
    yield ui.key("F12")
    yield ui.until(lambda: any("Compiling" in each for each in statuses))
    turns = yield from turns_until(ui, lambda: re.search(r"Sample [1-9].* left", statuses[-1]))
    yield 0.5
    yield ui.screenshot("rendering", ui.area("IMAGE_EDITOR"))
    found, delays = {"turns while compiling": turns, "status": statuses[-1], "unfinished": is_rendering()}, []
    for attempt in range(3):
        if attempt:
            statuses.clear()
            yield ui.key("F12")
            yield ui.until(lambda: any("Sample" in each for each in statuses))
        pressed = time.monotonic()
        yield ui.key("Escape")
        yield ui.until(lambda: not is_rendering())
        delays.append(time.monotonic() - pressed)
    frame_render.render = render
    return found | {"cancel delays": delays}


def open_panels(ui):
    """Registers ours again without their folds. Returns the names of all that are for this engine, and of the drawn."""
    addon_utils.disable(EXTENSION)
    for panel in bpy.types.Panel.__subclasses__():
        if panel.__name__.startswith("TRISTIM") and hasattr(panel, "bl_options"):
            panel.bl_options = panel.bl_options - {"DEFAULT_CLOSED"}
    addon_utils.enable(EXTENSION)
    panels, drawn = [], set()
    for panel in bpy.types.Panel.__subclasses__():
        if "TRISTIM" in getattr(panel, "COMPAT_ENGINES", ()) and panel.bl_space_type == "PROPERTIES":
            panels.append(panel)
            panel.append(lambda self, _context: drawn.add(type(self).__name__))
    return {panel.__name__ for panel in panels}, drawn


def show_tabs(ui, *tabs):
    """A search also lays out Blender's folded panels."""
    space = ui.area("PROPERTIES").spaces.active
    for tab in tabs:
        yield 0.05
        space.context = tab
        for space.search_filter in ("e", ""):
            yield 0.1


def draw_panels(ui):
    names, drawn = open_panels(ui)
    scene, objects, cube = bpy.context.scene, bpy.context.view_layer.objects, bpy.data.objects["Cube"]
    ui.area("PROPERTIES").type = "INFO"
    ui.area("IMAGE_EDITOR").type = "PROPERTIES"
    objects.active, bpy.context.view_layer.use_pass_diffuse_direct = cube, True
    yield from show_tabs(ui, "RENDER", "OUTPUT", "VIEW_LAYER", "WORLD", "OBJECT", "DATA", "MATERIAL")
    scene.tristim.method, cube.active_material.tristim.use_phong = "RASTER", False
    yield from show_tabs(ui, "RENDER", "MATERIAL")
    objects.active, bpy.data.lights[0].type = bpy.data.objects["Light"], "SPOT"
    yield from show_tabs(ui, "DATA")
    ui.module().set_luminaire(objects.active, PANEL_FILE)
    yield from show_tabs(ui, "DATA")
    objects.active, scene.camera.data.type = scene.camera, "PANO"
    yield from show_tabs(ui, "DATA")
    return {"drawn": sorted(drawn), "undrawn": sorted(names - drawn)}


def preview_material(ui):
    """Returns the mean colour in the middle of a material's icon, which the engine renders as it does the panel's."""
    material = stage.node_material(Color=(0.05, 0.1, 0.8))
    with ui.inside("PROPERTIES"), bpy.context.temp_override(id=material):
        bpy.ops.ed.lib_id_generate_preview()
    preview = material.preview_ensure()
    yield ui.until(lambda: any(preview.image_pixels) and not bpy.app.is_job_running("RENDER_PREVIEW"), 120)
    width, height = preview.image_size
    pixels = np.reshape(preview.image_pixels_float, (height, width, 4))
    return {"preview": pixels[height // 3 : -height // 3, width // 3 : -width // 3].mean((0, 1)).tolist()}


def steps(ui):
    hide_floor(ui)
    bpy.context.scene.render.engine = "TRISTIM"
    ui.module().apply_preset(bpy.data.objects["Cube"], "plastic_red")
    found = {}
    for part in (show_preferences, render_and_cancel, draw_panels, preview_material):
        found |= yield from part(ui)
    return found
