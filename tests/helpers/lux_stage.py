"""Rooms and lamps for measuring lux."""

import bpy
import numpy as np
import tristim
from stage import add_light, add_mesh, configure, node_material, place

UP = (0, 0, 1)


def add_face(corners, grey):
    mesh = bpy.data.meshes.new("Face")
    mesh.from_pydata(corners, [], [range(len(corners))])
    mesh.materials.append(node_material(Color=(grey,) * 3))
    return place(mesh)


def add_room(size=(4, 4, 3), floor=0.2, walls=0.5, ceiling=0.7, window=None):
    """From the origin to `size`. `window` is (left, right, sill, head) of an opening in the wall at y = 0."""
    x, y, z = size
    for height, grey in ((0, floor), (z, ceiling)):
        add_face([(0, 0, height), (x, 0, height), (x, y, height), (0, y, height)], grey)
    for side in (0, x):
        add_face([(side, 0, 0), (side, y, 0), (side, y, z), (side, 0, z)], walls)
    parts = [(y, 0, x, 0, z), (0, 0, x, 0, z)]
    if window:
        left, right, sill, head = window
        parts[1:] = (0, 0, left, 0, z), (0, right, x, 0, z), (0, left, right, 0, sill), (0, left, right, head, z)
    for at, left, right, low, high in parts:
        add_face([(left, at, low), (right, at, low), (right, at, high), (left, at, high)], walls)


def add_lamp(kind="POINT", at=(0, 0, 2), unit="LUMEN", output=800, **settings):
    """It shines straight down."""
    lamp = add_light(kind, at, None, **settings)
    configure(lamp.data.tristim, unit=unit, output=output)
    return lamp


def add_luminaire(folder, text, kind="POINT", at=(0, 0, 2), rotation=(0, 0, 0)):
    (folder / "luminaire.ies").write_text(text, "utf-8")
    lamp = configure(add_light(kind, at, None), rotation_euler=rotation)
    tristim.set_luminaire(lamp, folder / "luminaire.ies")
    return lamp


def add_work_plane(size=2, at=(0, 0, 0), spacing=0.5, **settings):
    plane = add_mesh("plane", size=size, location=at, **settings)
    configure(plane.tristim, use_work_plane=True, grid_spacing=spacing)
    return plane


def lux(points=(0, 0, 0), normals=UP, **options):
    return tristim.illuminance(bpy.context.scene, points, normals, **options)


def form_factor(x, y, height):
    """From a point to a parallel rectangle with these sides, one of whose corners lies straight above it."""
    a, b = np.hypot(x, height), np.hypot(y, height)
    return (x / a * np.arctan(y / a) + y / b * np.arctan(x / b)) / (2 * np.pi)
