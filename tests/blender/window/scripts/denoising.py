"""Shows the inside of the default cube in the viewport, plain and denoised, and then turns the view."""

import os

import bpy
import stage
from hands import hide_floor
from viewport import sessions, settled


def steps(ui):
    # Debian's Blender has no Open Image Denoise, so it borrows that of the bpy module.
    session = ui.module("blender.viewport.session")
    paths = [*session.oidn_paths(), os.environ["BORROWED_DENOISER"]]
    session.oidn_paths = lambda: paths
    hide_floor(ui)
    scene, space = bpy.context.scene, ui.area().spaces.active
    scene.render.engine, scene.render.preview_pixel_size = "TRISTIM", "4"
    stage.configure(scene.tristim, ambient="BOUNCED", diffuse_bounces=1, viewport_samples=2)
    bpy.data.objects["Cube"].scale = 10, 10, 10
    stage.add_mesh("monkey", (0.8, 0.1, 0.1), size=4)
    space.overlay.show_overlays, space.shading.type, space.region_3d.view_distance = False, "RENDERED", 9
    for name, use_denoising in (("plain", False), ("denoised", True)):
        scene.tristim.use_viewport_denoising = use_denoising
        yield from ui.redrawn()
        yield from settled(ui, timeout=120)
        yield from ui.redrawn()
        yield ui.screenshot(name, ui.region())
    before = sessions(ui)[0].drawn.request
    yield ui.drag(ui.region(), (0.5, 0.5), (0.6, 0.5), button=2)
    yield ui.until(lambda: sessions(ui)[0].drawn.request is not before)
    yield from settled(ui, timeout=120)
    yield from ui.redrawn()
    yield ui.screenshot("turned", ui.region())
    return sessions(ui)[0].status
