"""Follows the metamerism tutorial with the pointer and keys, and draws every panel on colour."""

import re
import threading
import time

import bpy

DRAWN = set()
_COLOR_PANELS = "_PT_(probe|compare|viewing|spectral_output|passes_color|material_matching|.*_colorimetry)"


def _watch_panels(ui):
    """Opens our panels, and notes which have been drawn."""
    panels = [cls for cls in ui.module("blender.ui").classes if re.search(_COLOR_PANELS, cls.__name__)]
    for panel in reversed(panels):
        bpy.utils.unregister_class(panel)
    for panel in panels:
        panel.bl_options = set()
        bpy.utils.register_class(panel)
        panel.append(lambda self, _context: DRAWN.add(type(self).__name__))
    return {panel.__name__ for panel in panels}


def _build(ui):
    scene, tristim = bpy.context.scene, ui.module()
    scene.render.engine, scene.view_settings.view_transform = "TRISTIM", "Standard"
    scene.render.resolution_x, scene.render.resolution_y = 360, 240
    scene.tristim.samples, scene.tristim.backend = 2, "NUMPY"
    jar = bpy.data.objects["Cube"]
    tristim.apply_preset(jar, "tcs01")
    lid = jar.copy()
    scene.collection.objects.link(lid)
    lid.name, lid.location.z, lid.scale.z = "Lid", 1.3, 0.3
    jar.select_set(False)
    bpy.context.view_layer.objects.active = lid
    return jar, lid


def _confirm(ui, operator, name, **options):
    yield ui.move(ui.region(), (0.5, 0.7))
    with ui.inside():
        operator("INVOKE_DEFAULT", **options)
    yield 0.5
    yield ui.screenshot(name)
    # Over a field, Return would edit that.
    yield ui.move(ui.region(), (0.5, 0.745))
    yield 0.2
    yield ui.key("Return")
    yield 0.3


def _probe(ui, kind, points, latest):
    yield ui.move(ui.region(kind))
    yield ui.key("F6")
    yield ui.until(lambda: ui.window.modal_operators, 20)
    found = []
    for point in points:
        before = latest.probe
        yield ui.click(ui.region(kind), point)
        yield ui.until(lambda before=before: latest.probe is not before)
        found.append(latest.probe)
    yield 0.5
    yield ui.screenshot(f"probe_{kind.lower()}", ui.area(kind))
    yield ui.key("Escape")
    yield ui.until(lambda: not ui.window.modal_operators)
    return found


def _open_sidebar(ui, kind):
    ui.area(kind).spaces.active.show_region_ui = True
    sidebar = next(region for region in ui.area(kind).regions if region.type == "UI")
    yield ui.until(lambda: not sidebar.is_property_readonly("active_panel_category"), 20)
    sidebar.active_panel_category = "Tristim"
    ui.area(kind).tag_redraw()
    yield 0.3


def _show_tabs(ui):
    ui.area("PROPERTIES").type = "INFO"
    area = ui.area("IMAGE_EDITOR")
    area.type = "PROPERTIES"
    with ui.inside("PROPERTIES"):
        bpy.ops.screen.area_split(direction="VERTICAL", factor=0.35)
    yield 0.3
    area = min((each for each in ui.window.screen.areas if each.type == "PROPERTIES"), key=lambda each: each.width)
    region = next(region for region in area.regions if region.type == "WINDOW")
    for tab in ("MATERIAL", "RENDER", "OUTPUT", "VIEW_LAYER", "WORLD", "DATA"):
        if tab == "DATA":
            bpy.context.view_layer.objects.active = bpy.data.objects["Light"]
            yield 0.3
        area.spaces.active.context = tab
        yield 0.3
        with bpy.context.temp_override(window=ui.window, area=area, region=region):
            if bpy.ops.view2d.pan.poll():
                bpy.ops.view2d.pan(deltay=-5000)
        yield 0.3
        yield ui.screenshot(tab.lower(), area)


def _tutorial(ui):
    panels, latest = _watch_panels(ui), ui.module("blender.operators.results").latest
    bpy.context.window_manager.keyconfigs.active.keymaps["Window"].keymap_items.new("tristim.probe", "F6", "PRESS")
    scene, (jar, lid) = bpy.context.scene, _build(ui)
    yield from _confirm(ui, bpy.ops.tristim.make_metamer, "make_metamer")
    yield ui.until(lambda: lid.active_material != jar.active_material, 20)
    jar.select_set(True)
    yield from _confirm(ui, bpy.ops.tristim.metamerism_index, "metamerism_index")

    for light in (bpy.data.lights[0], scene.world):
        ui.module().apply_preset(light, "cie_f11")
    ui.area().spaces.active.region_3d.view_perspective = "CAMERA"
    yield from _open_sidebar(ui, "VIEW_3D")
    in_view = yield from _probe(ui, "VIEW_3D", [(0.53, 0.47), (0.53, 0.58)], latest)
    with ui.inside():
        bpy.ops.tristim.copy_probe()
    copied = bpy.context.window_manager.clipboard

    ui.area().type = "IMAGE_EDITOR"
    yield 0.3
    with ui.inside("IMAGE_EDITOR"):
        bpy.ops.tristim.add_compared_light("INVOKE_DEFAULT")
    yield 0.3
    yield ui.xdotool("type", "candle")
    yield 0.3
    yield ui.key("Return")
    yield ui.until(lambda: "candle" in scene.tristim.compare_lights, 20)
    scene.tristim.compare_lights, scene.tristim.samples = "cie_d65,cie_f11,cie_a", 100_000
    # A preview that is rendering must not block it.
    lid.active_material.asset_generate_preview()
    with ui.inside("IMAGE_EDITOR"):
        bpy.ops.tristim.compare("INVOKE_DEFAULT")
    yield ui.key("Escape")
    yield ui.until(lambda: not ui.window.modal_operators)
    cancelled, scene.tristim.samples = latest.table is None, 2
    with ui.inside("IMAGE_EDITOR"):
        bpy.ops.tristim.compare("INVOKE_DEFAULT")
    yield ui.until(lambda: latest.table)
    yield 0.8
    yield ui.screenshot("comparison")
    shown = [ui.area("IMAGE_EDITOR").spaces.active.image.name]

    scene.tristim.tone_mapping, scene.view_settings.view_transform = "SIGMOID", "AgX"
    scene.tristim.white_balance, scene.tristim.color_vision = "LIGHT", "DEUTAN"
    peaks = [ui.module("color.illuminants").peak(centre, 80) for centre in (600, 540, 450)]
    ui.module("color.files").write_csv(ui.folder / "camera.csv", peaks)
    bpy.ops.tristim.import_observer(filepath=str(ui.folder / "camera.csv"))
    yield from _show_tabs(ui)

    scene.tristim.observer, scene.tristim.tone_mapping = "CIE_1931_2", "NONE"
    scene.tristim.white_balance, scene.tristim.color_vision = "NONE", "NORMAL"
    with ui.inside("PROPERTIES"):
        bpy.ops.tristim.add_color_chart("INVOKE_DEFAULT")
        bpy.ops.tristim.add_tints(preset="tcs09")
        bpy.ops.tristim.compare("INVOKE_DEFAULT")
    yield ui.until(lambda: len(bpy.context.window_manager.windows) == 2)
    yield 1
    yield ui.screenshot("new_window")
    window = bpy.context.window_manager.windows[1]
    shown.append(window.screen.areas[0].spaces.active.image.name)
    with bpy.context.temp_override(window=window):
        bpy.ops.wm.window_close()
    scene.render.image_settings.file_format = "OPEN_EXR"
    yield 0.5

    editor = max(ui.window.screen.areas, key=lambda area: area.width * area.height)
    editor.type = "IMAGE_EDITOR"
    editor.spaces.active.image = bpy.data.images["Render Result"]
    yield ui.move(editor)
    yield ui.key("F12")
    yield ui.until(lambda: ui.module("blender.export.shot").state.rendered)
    yield ui.until(lambda: not bpy.app.is_job_running("RENDER"))
    yield from _open_sidebar(ui, "IMAGE_EDITOR")
    region = ui.region("IMAGE_EDITOR")
    x, y = region.view2d.view_to_region(0.55, 0.4)
    (in_render,) = yield from _probe(ui, "IMAGE_EDITOR", [(x / region.width, y / region.height)], latest)
    bpy.data.images["Render Result"].save_render(str(ui.folder / "render.exr"))
    pixels = bpy.data.images.load(str(ui.folder / "render.exr")).pixels
    pixel = pixels[4 * (96 * 360 + 198) :][:3]

    return {
        "undrawn": sorted(panels - DRAWN),
        "in_view": [list(each.surface_lab) for each in in_view],
        "copied": copied,
        "in_render": [in_render.color.linear_rgb, pixel],
        "cancelled": cancelled,
        "shown": shown,
    }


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
    _build(ui)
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
