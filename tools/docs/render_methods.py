"""Renders the pictures of docs/rasterizer.md."""

import bpy
import tristim
from render_scenes import ROOT, UV, Node, material_of, principled, sheet_of, start
from stage import add_camera, add_light, add_mesh, configure, render, set_world

SIZE, SAMPLES = (288, 180), 16


def add_checker_floor(size, squares):
    checker = Node("TexChecker", {"Vector": UV, "Color1": (0.6,) * 3, "Color2": (0.25,) * 3, "Scale": squares})
    add_mesh("plane", material=material_of(Node("BsdfDiffuse", {"Color": checker})), size=size)


def views():
    start(SIZE)
    add_checker_floor(7, 8)
    add_mesh("monkey", material=material_of(principled((0.7, 0.3, 0.08))), smooth=True, location=(-1.2, 0.6, 1))
    add_mesh("ico_sphere", material=material_of(principled((0.05, 0.25, 0.6))), smooth=True, location=(1.3, 0, 1))
    add_camera((2, -7.5, 3.6), (0, 0, 0.6))
    add_light(at=(-4, -1.2, 5), energy=3)
    set_world((0.1, 0.11, 0.13))
    choices = {
        "Ray tracer": {"method": "RAYTRACE"},
        "Rasterizer": {"method": "RASTER"},
        "Affine interpolation": {"use_affine": True},
        "Wireframe": {"use_affine": False, "raster_view": "WIREFRAME"},
        "Barycentrics": {"raster_view": "BARYCENTRIC"},
        "Normals": {"raster_view": "NORMAL"},
        "Depth": {"raster_view": "DEPTH"},
    }
    pictures = [render(SAMPLES, **each) for each in choices.values()]
    bpy.data.lights["Sun"].angle = 0.3
    pictures.append(render(SAMPLES, raster_view="SHADED"))
    return sheet_of(pictures, [*choices, "A wide sun"], 4)


def shadings():
    start(SIZE)
    ball = add_mesh("uv_sphere", smooth=True, segments=16, ring_count=10)
    phong = configure(ball.active_material.tristim, use_phong=True, shininess=60)
    phong.diffuse.color = 0.5, 0.08, 0.05
    phong.specular.coefficient = 0.6
    add_camera((0, -5.2, 1), (0, 0, 0))
    add_light(at=(-3, -4, 4))
    set_world((0.05, 0.05, 0.06))
    names = ["Flat", "Gouraud", "Phong"]
    return sheet_of([render(SAMPLES, method="RASTER", shading=name.upper()) for name in names], names, 3)


if __name__ == "__main__":
    tristim.register()
    for draw in (views, shadings):
        draw().save(ROOT / "docs" / "images" / f"raster_{draw.__name__}.jpg", quality=90, subsampling=0, optimize=True)
