"""Takes the manual's screenshots, for capture_manual.py and capture_library.py in tools/docs."""

import re

import bpy
import stage
from first_render import Listener, is_rendering, open_panels
from hands import open_library
from viewport import operate, settled


def arrange(ui):
    """The demo scene beside a Properties editor that is wide enough to read."""
    ui.module("blender.demo.gallery").build()
    yield 0.5
    for kind in ("OUTLINER", "PROPERTIES", "DOPESHEET_EDITOR"):
        with ui.inside(kind):
            bpy.ops.screen.area_close()
        yield 0.2
    operate(ui, bpy.ops.screen.area_split, direction="VERTICAL", factor=0.72)
    yield 0.2
    max(ui.window.screen.areas, key=lambda area: area.x).type = "PROPERTIES"
    yield 0.2


def show_tab(ui, tab, name=None):
    if name:
        for obj in bpy.context.scene.objects:
            obj.select_set(obj.name == name)
        bpy.context.view_layer.objects.active = bpy.data.objects[name]
    yield 0.3
    ui.area("PROPERTIES").spaces.active.context = tab
    yield 0.5


def _hide_overlays(space):
    stage.configure(
        space.overlay, show_floor=False, show_axis_x=False, show_axis_y=False, show_extras=False, show_cursor=False
    )
    stage.configure(space, show_region_toolbar=False, show_region_tool_header=False)


def first_render(ui):
    yield from arrange(ui)
    scene = bpy.context.scene
    yield from show_tab(ui, "RENDER")
    # Enough samples to be caught in the middle.
    stage.configure(scene.tristim, samples=128, use_adaptive_sampling=False, viewport_samples=8)
    scene.render.resolution_percentage = 60
    frame_render = ui.module("blender.final_render.frame_render")
    render = frame_render.render
    frame_render.render = lambda engine, depsgraph: render(Listener(engine), depsgraph)
    yield ui.move(ui.region())
    yield ui.key("F12")
    yield ui.until(lambda: Listener.statuses and re.search(r"Sample [3-9]\d/.* left", Listener.statuses[-1]), 280)
    yield 1
    yield ui.screenshot("image_editor")
    yield ui.key("Escape")
    yield ui.until(lambda: not is_rendering())
    ui.area("IMAGE_EDITOR").type = "VIEW_3D"

    space = ui.area().spaces.active
    _hide_overlays(space)
    stage.configure(space.region_3d, view_location=(0, -0.6, 1.2), view_distance=7.2)
    space.region_3d.view_rotation = stage.Vector((1.2, -8, 2.6)).to_track_quat("Z", "Y")
    # The demo changes its presets a little, so the library would mark none.
    ui.module().apply_preset(bpy.data.objects["Knot"], "metal_gold")
    space.shading.type = "RENDERED"
    yield from show_tab(ui, "MATERIAL", "Knot")
    yield from open_library(ui)
    yield from settled(ui, timeout=240)
    yield ui.screenshot("viewport")


def first_phong(ui):
    scene, space = bpy.context.scene, ui.area().spaces.active
    scene.render.engine = "TRISTIM"
    with ui.inside("OUTLINER"):
        bpy.ops.screen.area_close()
    yield from show_tab(ui, "RENDER")
    yield from ui.press("Try Phong")
    yield ui.move(ui.region(), (0.05, 0.05))  # or a tooltip would cover the panel
    _hide_overlays(space)
    space.region_3d.view_rotation, space.region_3d.view_distance = scene.camera.rotation_euler.to_quaternion(), 8
    space.shading.type = "RENDERED"
    yield from ui.redrawn()
    yield from settled(ui, timeout=240)
    yield ui.screenshot("first_phong")


def _one_tall_editor(ui):
    """Blender's default scene, with the Properties editor at its default width and the window's full height."""
    bpy.context.scene.render.engine = "TRISTIM"
    ui.area().type = "TEXT_EDITOR"
    with ui.inside("OUTLINER"):
        bpy.ops.screen.area_close()
    yield 0.2


def _capture(ui, has_library=False, **tabs):
    for name, tab in tabs.items():
        yield from show_tab(ui, *tab)
        if has_library:
            yield from open_library(ui)
            yield ui.move(ui.region("TEXT_EDITOR"))
        yield ui.until(lambda: not bpy.app.is_job_running("RENDER_PREVIEW"), 120)
        yield from ui.redrawn()
        yield ui.screenshot(name, ui.area("PROPERTIES"))


def library(ui):
    yield from _one_tall_editor(ui)
    tristim = ui.module()
    tristim.apply_preset(bpy.data.objects["Cube"], "plastic_red")
    tristim.apply_preset(bpy.data.objects["Light"], "cie_f11")
    tristim.apply_preset(bpy.context.scene.world, "cie_d50", keep_brightness=True)
    yield from _capture(ui, True, material=("MATERIAL", "Cube"), light=("DATA", "Light"), world=("WORLD",))


def panels(ui):
    open_panels(ui)
    yield from _one_tall_editor(ui)
    yield from _capture(
        ui, render=("RENDER",), view_layer=("VIEW_LAYER",), object=("OBJECT", "Cube"), camera=("DATA", "Camera")
    )
