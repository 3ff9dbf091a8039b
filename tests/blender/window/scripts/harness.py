"""Checks of the harness itself."""

import bpy


def keys_and_clicks(ui):
    # Orbiting can bring it in front of the cube.
    bpy.data.objects.remove(bpy.data.objects["Camera"])
    view = ui.area().spaces.active.region_3d
    before = view.view_rotation.copy()
    yield ui.drag(ui.region(), (0.4, 0.5), (0.5, 0.5), button=2)
    yield ui.until(lambda: view.view_rotation != before, timeout=20)
    yield ui.key("alt+a")
    yield ui.until(lambda: not bpy.data.objects["Cube"].select_get(), timeout=20)
    yield ui.click(ui.region())
    yield ui.until(bpy.data.objects["Cube"].select_get, timeout=20)
    yield 0.2
    yield ui.screenshot("viewport", ui.region())
    return {"version": ui.module().__version__, "size": [ui.region().width, ui.region().height]}


def error_while_drawing(ui):
    drawn = []

    def draw(panel, context):
        drawn.append(True)
        raise KeyError("drawn badly")

    bpy.types.VIEW3D_HT_header.append(draw)
    ui.area().tag_redraw()
    yield ui.until(lambda: drawn)
