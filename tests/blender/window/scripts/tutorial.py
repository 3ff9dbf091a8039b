"""Follows docs/first-render.md word for word, in Blender's default scene and layout."""

import bpy
from first_render import is_rendering
from hands import choose_preset, lighten_viewport, open_tab, pick_tristim, press_in_panels, select
from viewport import sessions, settled


def _centre(ui):
    """The colour in the middle of the rendered viewport, where the cube is."""
    yield from ui.redrawn()
    yield from settled(ui, timeout=240)
    pixels = sessions(ui)[0].drawn.pixels
    return pixels[len(pixels) // 2, pixels.shape[1] // 2, :3].tolist()


def follow(ui):
    scene = bpy.context.scene
    yield from pick_tristim(ui)
    yield ui.until(lambda: scene.tristim.ambient == "BOUNCED", 20)
    yield ui.move(ui.region())
    yield ui.key("F12")
    yield ui.until(lambda: ui.module("blender.export.shot").state.rendered and not is_rendering(), 240)
    yield from ui.redrawn()
    yield ui.screenshot("rendered")
    yield ui.key("Escape")
    yield ui.until(lambda: any(area.type == "VIEW_3D" for area in ui.window.screen.areas), 20)

    yield ui.move(ui.region(), (0.51, 0.5))
    yield ui.key("z")
    yield from ui.press("Rendered")
    colors = [(yield from _centre(ui))]

    yield from press_in_panels(ui, "Classic Phong")
    yield from press_in_panels(ui, "Try Phong")
    yield from choose_preset(ui, "Red Plastic")
    yield ui.until(lambda: bpy.data.objects["Cube"].active_material.tristim.preset == "plastic_red", 20)
    colors.append((yield from _centre(ui)))

    yield from select(ui, "Light")
    yield from open_tab(ui, "DATA")
    yield from choose_preset(ui, "Low-Pressure Sodium")
    yield ui.until(lambda: bpy.data.lights["Light"].tristim.preset == "sodium_low_pressure", 20)
    colors.append((yield from _centre(ui)))
    yield ui.screenshot("sodium")
    return {"colors": colors}


def denoise_viewport(ui):
    yield from open_tab(ui, "RENDER")
    before = sessions(ui)[0].drawn.pixels.copy()
    yield from press_in_panels(ui, "Denoise", shift=(70, 21))
    yield ui.until(lambda: bpy.context.scene.tristim.use_viewport_denoising, 20)
    yield 0.3
    yield from _centre(ui)
    yield ui.screenshot("denoised")
    after = sessions(ui)[0].drawn.pixels
    return {"status": sessions(ui)[0].status, "denoising changed": float(abs(after - before).max())}


def steps(ui):
    """With few pixels, so that numpy is quick enough."""
    render = bpy.context.scene.render
    render.resolution_percentage, render.preview_pixel_size = 5, "8"
    yield from lighten_viewport(ui)
    return (yield from follow(ui)) | (yield from denoise_viewport(ui))
