"""Renders the pictures of docs/shapes.md and docs/classroom.md. The lesson's scenes are built by its own steps."""

import math

import bpy
import tristim
from render_scenes import ROOT, sheet_of
from shape_stage import KINDS, add_shape, as_meshes, combine
from stage import add_camera, add_light, add_mesh, configure, render, set_world

SIZE, SAMPLES = (320, 220), 16


def start(size=SIZE):
    """Blender's default scene without its cube, in classic lighting, and with a floor."""
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    configure(bpy.context.scene.render, engine="TRISTIM", resolution_x=size[0], resolution_y=size[1])
    bpy.ops.tristim.use_classic_lighting()
    bpy.ops.mesh.primitive_plane_add(size=20, location=(0, 0, -1))
    # The pictures are small, so they show only the middle of the frame.
    bpy.context.scene.camera.data.lens = 85


def with_preset(obj, preset):
    tristim.apply_preset(obj, preset)
    return obj


def shapes():
    start((960, 170))
    add_camera((0, -20, 8), (0, 0, -0.05), type="ORTHO", ortho_scale=17)
    bpy.data.objects.remove(bpy.data.objects["Light"])
    bpy.data.objects["Plane"].scale = 3, 3, 3
    add_light(at=(-3, -4, 5), energy=2.2)
    set_world((0.15, 0.16, 0.18))
    for number, kind in enumerate(KINDS):
        turn, size = {"BOX": ((0, 0, 0.5), 0.75), "TORUS": ((1, 0.3, 0), 1)}.get(kind, ((0, 0, 0), 1))
        add_shape(kind, radius=size, location=(2.4 * number - 7.2, 0, size - 1), rotation=turn)
        bpy.ops.tristim.new_phong_material()
    exact = render(SAMPLES)
    as_meshes()
    return sheet_of([exact, render(SAMPLES, shading="FLAT")], ["Exact shapes", "Their meshes"], 1)


def classroom_shading():
    start()
    add_mesh("ico_sphere", smooth=True)
    bpy.ops.tristim.new_phong_material()
    bpy.context.object.active_material.tristim.shininess = 50
    with_preset(add_shape("SPHERE", segments=32, location=(0, 2.2, 0)), "mirror")
    bpy.context.scene.camera.data.shift_x = 0.13
    methods = {"RASTER": "rasterized", "RAYTRACE": "ray traced"}
    choices = [(shading, method) for method in methods for shading in ("Flat", "Gouraud", "Phong")]
    pictures = [render(SAMPLES, shading=shading.upper(), method=method) for shading, method in choices]
    return sheet_of(pictures, [f"{shading}, {methods[method]}" for shading, method in choices], 3)


def classroom_die():
    start((250, 220))
    bpy.context.scene.camera.data.lens = 110
    drills = bpy.data.collections.new("Drills")
    for turn in ((0, 0, 0), (math.pi / 2, 0, 0), (0, math.pi / 2, 0)):
        drill = with_preset(add_shape("CYLINDER", scale=(0.5, 0.5, 1), segments=32, rotation=turn), "plastic_yellow")
        bpy.context.collection.objects.unlink(drill)
        drills.objects.link(drill)
    ball = configure(add_shape("SPHERE", scale=(1.35,) * 3, segments=32), hide_render=True)
    with_preset(ball, "plastic_blue")
    box = add_shape("BOX")
    bpy.ops.tristim.new_phong_material()
    pictures = [render(SAMPLES)]
    for operation, operand in (("INTERSECT", ball), ("DIFFERENCE", drills)):
        combine(box, operation, operand)
        pictures.append(render(SAMPLES))
    pictures.append(render(SAMPLES, method="RASTER", shading="FLAT"))
    return sheet_of(pictures, ["A box", "Intersect: a sphere", "Difference: three drills", "Rasterized, flat"], 4)


if __name__ == "__main__":
    tristim.register()
    for draw in (shapes, classroom_shading, classroom_die):
        draw().save(ROOT / "docs" / "images" / f"{draw.__name__}.jpg", quality=90, subsampling=0, optimize=True)
