"""Drives the rendered viewport. It leaves screenshots of a blue cube in a green world, which the test measures."""

import ctypes
import gc
import threading

import addon_utils
import bpy
import numpy as np
import stage
from bpy_extras.view3d_utils import location_3d_to_region_2d
from driver import EXTENSION
from mathutils import Euler

BLUE, RED = 2, 0


def sessions(ui):
    return ui.module("blender.viewport").sessions


def settled(ui, count=1, timeout=60):
    """Waits until each region shows its last sample."""

    def is_done():
        found = sessions(ui)
        return len(found) == count and all(
            each.status.startswith("Rendering Done") and not each.is_stale() for each in found
        )

    yield 0.05
    yield ui.until(is_done, timeout)


def area_of(ui, channel=BLUE):
    """How many pixels are of this pure colour."""
    return int((sessions(ui)[0].drawn.pixels[..., channel] > 0.5).sum())


def shows(ui, condition):
    yield ui.until(lambda: sessions(ui) and sessions(ui)[0].drawn and sessions(ui)[0].drawn.samples and condition(), 30)


def glowing(*color):
    return stage.node_material("ShaderNodeEmission", Color=color)


def operate(ui, operator, **options):
    with ui.inside():
        operator(**options)


def prepare(ui):
    scene, space, cube = bpy.context.scene, ui.area().spaces.active, bpy.data.objects["Cube"]
    scene.render.engine, scene.view_settings.view_transform = "TRISTIM", "Standard"
    scene.tristim.viewport_samples, scene.render.filter_size = 1, 0.01
    cube.active_material, cube.rotation_euler = glowing(0, 0, 1), (0.3, 0.2, 0.5)
    stage.set_world((0, 1, 0))
    stage.configure(space, show_region_toolbar=False, show_region_tool_header=False, show_gizmo=False)
    for part in ("floor", "ortho_grid", "axis_x", "axis_y", "axis_z", "text", "cursor", "extras", "object_origins"):
        setattr(space.overlay, f"show_{part}", False)
    scene.camera.data.show_passepartout = False
    space.shading.type = "RENDERED"
    yield from settled(ui)


def lining_up(ui):
    """Returns the box that each border should have on its screenshot."""
    scene, space = bpy.context.scene, ui.area().spaces.active
    view, camera, region = space.region_3d, scene.camera, ui.region()

    def shot(name):
        yield 0.1
        yield from settled(ui)
        yield 0.1
        yield ui.screenshot(name, region)

    stage.configure(view, view_location=(1, 1.5, 0), view_distance=11)
    yield from shot("outline perspective")
    view.view_perspective = "ORTHO"
    yield from shot("outline orthographic")
    stage.configure(view, view_perspective="CAMERA", view_camera_zoom=9, view_camera_offset=(0.04, -0.03))
    stage.configure(camera.data, shift_x=0.1, shift_y=-0.05)
    yield from shot("outline camera")
    stage.configure(camera.data, type="ORTHO", ortho_scale=9, sensor_fit="VERTICAL")
    scene.tristim.method = "RASTER"
    yield from shot("outline orthographic camera rasterized")
    camera.data.type = "PERSP"
    yield from shot("outline camera rasterized")
    scene.tristim.method, view.view_camera_zoom = "RAYTRACE", 0

    shares = {"min_x": 0.1, "max_x": 0.8, "min_y": 0.2, "max_y": 0.9}
    stage.configure(scene.render, use_border=True, **{f"border_{name}": value for name, value in shares.items()})
    yield from shot("camera border")
    corners = [camera.matrix_world @ corner for corner in camera.data.view_frame(scene=scene)]
    frame = np.array([location_3d_to_region_2d(region, view, corner) for corner in corners])
    ends = np.array([[0.1, 0.2], [0.8, 0.9]])
    boxes = {"camera border": frame.min(0) + ends * np.ptp(frame, axis=0)}
    stage.configure(camera.data, type="PANO", panorama_type="EQUIRECTANGULAR")
    stage.configure(camera.data, longitude_min=-1.5, longitude_max=0.5, latitude_min=-0.5, latitude_max=1)
    space.overlay.show_outline_selected = False
    yield from shot("panorama border")
    boxes["panorama border"] = boxes["camera border"]
    # The camera looks at the cube, which is therefore at longitude and latitude zero, less the shift.
    boxes["panorama centre"] = frame.min(0) + np.array((0.75 - 0.1, 1 / 3 + 0.05)) * np.ptp(frame, axis=0)
    camera.data.type, space.overlay.show_outline_selected = "PERSP", True
    view.view_perspective = "PERSP"
    stage.configure(space, use_render_border=True, **{f"render_border_{name}": value for name, value in shares.items()})
    yield from shot("view border")
    boxes["view border"] = ends * (region.width, region.height)
    space.use_render_border = False
    stage.configure(view, view_location=(0, 0, 0), view_distance=14)
    yield from shows(ui, lambda: sessions(ui)[0].drawn.frame.region.x == 0)
    return {name: box.tolist() for name, box in boxes.items()}


def navigating(ui):
    session, view = sessions(ui)[0], ui.area().spaces.active.region_3d
    updates, update, before = [], session.sync.update, session.drawn.request
    session.sync.update = lambda *given: updates.append(update(*given))
    yield ui.drag(ui.region(), (0.4, 0.5), (0.5, 0.5), button=2)
    yield from shows(ui, lambda: not np.allclose(session.drawn.request.scene.camera.matrix, before.scene.camera.matrix))
    assert not updates, "orbiting exported the scene"
    view.view_rotation = Euler((1.1, 0, 0.8)).to_quaternion()
    yield 0.2
    yield from settled(ui)

    picture = session.drawn
    bpy.context.scene.view_settings.exposure = -2
    yield 0.4
    yield ui.screenshot("darker", ui.region())
    bpy.context.scene.view_settings.exposure = 0
    bpy.context.scene.tristim.tone_mapping = "REINHARD"
    yield from shows(ui, lambda: session.drawn.pixels[..., :3].max() < 0.6)
    bpy.context.scene.tristim.tone_mapping = "NONE"
    yield from shows(ui, lambda: area_of(ui))
    assert session.live.request is picture.request, "a change of the view's colours restarted the render"

    bpy.context.scene.tristim.observer = "CUSTOM"
    yield ui.until(lambda: session.status.startswith("Error: The custom observer") and not session.drawn, 20)
    bpy.context.scene.tristim.observer = "CIE_1931_2"
    yield from settled(ui)


def editing(ui):
    scene, cube, whole = bpy.context.scene, bpy.data.objects["Cube"], area_of(ui)
    assert whole > 1000
    cube.hide_set(True)
    yield from shows(ui, lambda: area_of(ui) == 0)
    cube.hide_set(False)
    with ui.inside():
        stage.add_mesh("uv_sphere", material=glowing(1, 0, 0), location=(2.5, 2.5, 0))
    yield from shows(ui, lambda: area_of(ui) == whole and area_of(ui, RED))
    operate(ui, bpy.ops.view3d.localview, frame_selected=False)
    yield from shows(ui, lambda: area_of(ui) == 0 and area_of(ui, RED))
    operate(ui, bpy.ops.view3d.localview, frame_selected=False)
    yield from shows(ui, lambda: area_of(ui) == whole)
    operate(ui, bpy.ops.object.delete)
    bpy.context.view_layer.objects.active = cube
    cube.select_set(True)
    yield from shows(ui, lambda: area_of(ui, RED) == 0)

    operate(ui, bpy.ops.ed.undo_push)
    yield ui.move(ui.region())
    yield ui.key("Tab", "s", "0", "period", "5", "Return")
    yield from shows(ui, lambda: bpy.context.mode == "EDIT_MESH" and 0.2 < area_of(ui) / whole < 0.3)
    cube.data.materials.append(glowing(1, 0, 0))
    cube.active_material_index = 1
    operate(ui, bpy.ops.object.material_slot_assign)
    yield from shows(ui, lambda: area_of(ui) == 0 and area_of(ui, RED))
    yield ui.key("Tab")
    yield ui.until(lambda: bpy.context.mode == "OBJECT")
    yield ui.key("ctrl+z", "ctrl+z", "ctrl+z")
    yield from shows(ui, lambda: area_of(ui) == whole)

    scene, cube = bpy.context.scene, bpy.data.objects["Cube"]
    for frame, size in ((3, 0.5), (1, 1)):
        cube.scale = (size,) * 3
        cube.keyframe_insert("scale", frame=frame)
    yield ui.key("Right", "Right")
    yield from shows(ui, lambda: scene.frame_current == 3 and 0.2 < area_of(ui) / whole < 0.3)
    ui.module().apply_preset(cube, "gold")
    yield from shows(ui, lambda: area_of(ui) == 0)


def rearranging(ui):
    width = ui.region().width
    operate(ui, bpy.ops.screen.region_quadview)
    yield from settled(ui, 4)
    yield ui.screenshot("quad view")
    cameras = [each.drawn.request.scene.camera for each in sessions(ui)]
    assert sorted(camera.perspective for camera in cameras) == [False, False, False, True]
    assert all(each.drawn.frame.width < 0.6 * width for each in sessions(ui))
    operate(ui, bpy.ops.screen.region_quadview)
    yield from settled(ui)
    operate(ui, bpy.ops.screen.area_split, direction="VERTICAL", factor=0.3)
    yield 0.3
    areas = [area for area in ui.window.screen.areas if area.type == "VIEW_3D"]
    for area in areas:
        area.spaces.active.shading.type = "RENDERED"
    yield from settled(ui, 2)
    assert {each.drawn.frame.width for each in sessions(ui)} == {area.regions[-1].width for area in areas}
    max(areas, key=lambda area: area.width).type = "CONSOLE"
    yield from settled(ui)

    path = str(ui.folder / "other.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
    bpy.data.objects["Cube"].active_material = glowing(0, 0, 1)
    bpy.context.scene.tristim.viewport_samples = 1 << 20
    yield from shows(ui, lambda: area_of(ui))
    bpy.ops.wm.open_mainfile(filepath=path)
    yield 0.3
    ui.area().spaces.active.shading.type = "RENDERED"
    yield from settled(ui)
    assert area_of(ui) == 0


def allocated_bytes():
    """Those in use, without the freed pages that an allocator keeps. Blender has jemalloc or the C library's."""
    library = ctypes.CDLL(None)
    if not hasattr(library, "mallctl"):
        fields = [("counts", ctypes.c_size_t * 10)]
        library.mallinfo2.restype = type("Info", (ctypes.Structure,), {"_fields_": fields})
        counts = library.mallinfo2().counts
        return counts[4] + counts[7]
    number, size = ctypes.c_uint64(1), ctypes.c_size_t(8)
    assert not library.mallctl(b"epoch", None, None, ctypes.byref(number), size)
    assert not library.mallctl(b"stats.allocated", ctypes.byref(number), ctypes.byref(size), None, ctypes.c_size_t(0))
    return number.value


def usage():
    gc.collect()
    return {"megabytes": allocated_bytes() / 1e6, "objects": len(gc.get_objects())}


def cycling(ui):
    """Disables the add-on in the middle of a render, 50 times after some that fill the caches."""
    bpy.context.scene.tristim.viewport_samples = 1 << 20
    for cycle in range(-20, 50):
        if cycle == 0:
            before = usage()
        ui.area().tag_redraw()
        yield ui.until(lambda: sessions(ui) and sessions(ui)[0].drawn)
        addon_utils.disable(EXTENSION)
        # Without a redraw between, for which Blender would start EEVEE.
        for thread in threading.enumerate():
            if thread.name.startswith("Tristim"):
                thread.join(20)
        assert threading.active_count() == 1, threading.enumerate()
        addon_utils.enable(EXTENSION)
    return {name: value - before[name] for name, value in usage().items()}


def steps(ui):
    yield from prepare(ui)
    borders = yield from lining_up(ui)
    yield from navigating(ui)
    yield from editing(ui)
    yield from rearranging(ui)
    growth = yield from cycling(ui)
    # Blender must also quit in the middle of a render.
    yield ui.until(lambda: sessions(ui) and sessions(ui)[0].drawn)
    return {"borders": borders, "growth": growth}
