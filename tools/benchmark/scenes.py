"""The benchmark's scenes. Each function fills the current, empty scene, and its docstring describes it."""

import math
import sys
from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests" / "helpers"))
from stage import add_camera, add_geometry_nodes, add_light, add_mesh, configure, node_material, place, set_world

THREE_LAMPS = ((6, -5, 8), (-6, -4, 6), (1, 7, 7))


def empty_scene() -> bpy.types.Scene:
    """A new scene in which both engines render direct light only, with the same pixel filter."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.world = configure(bpy.data.worlds.new("World"), use_nodes=True)
    set_world((0, 0, 0))
    configure(scene.render, use_compositing=False, use_sequencer=False, resolution_percentage=100)
    configure(scene.cycles, max_bounces=0, use_denoising=False, use_adaptive_sampling=False)
    scene.tristim.bounces = 0
    return scene


def add_head(levels: int, **settings) -> bpy.types.Object:
    head = add_mesh("monkey", smooth=True, **settings)
    head.modifiers.new("Smooth", "SUBSURF").levels = levels
    bpy.ops.object.modifier_apply(modifier="Smooth")
    return head


def _heads(material_of=lambda number: None, across: int = 4) -> list[bpy.types.Object]:
    places = (np.indices((across, across)).reshape(2, -1).T - (across - 1) / 2) * 2.6
    return [add_head(2, location=(x, y, 1), material=material_of(number)) for number, (x, y) in enumerate(places)]


def _add_floor_camera_and_lamps(lamps=THREE_LAMPS, floor=None, **lamp_settings) -> None:
    add_mesh("plane", material=floor, size=40)
    add_camera((0, -14, 9), (0, 0, 0))
    for at in lamps:
        add_light(**{"kind": "POINT", "at": at, **lamp_settings})


def objects() -> None:
    """16 meshes, 250,000 triangles, 3 point lamps"""
    _heads()
    _add_floor_camera_and_lamps()


def dense() -> None:
    """one mesh of 1,000,000 triangles"""
    add_head(5, size=6, location=(0, 0, 2))
    _add_floor_camera_and_lamps()


def instances() -> None:
    """2,500 objects that share a mesh: 39 million triangles"""
    data = add_head(2, size=0.22, location=(0, 0, -5)).data
    for number, (x, y) in enumerate(np.indices((50, 50)).reshape(2, -1).T * 0.3 - (7.5, 6)):
        place(data, (x, y, 0.15)).rotation_euler.z = number
    _add_floor_camera_and_lamps()


def textures() -> None:
    """Principled materials with 2K images for colour and roughness"""
    y, x = np.indices((2048, 2048)) / 2048
    waves = [0.5 + 0.4 * np.sin(90 * x + 7 * np.sin(40 * y) + shift) * np.cos(70 * y) for shift in (0, 1, 2)]
    image = bpy.data.images.new("Waves", 2048, 2048)
    image.pixels.foreach_set(np.dstack([*waves, np.ones_like(x)]).astype(np.float32).ravel())
    image.pack()

    def textured(_number: int) -> bpy.types.Material:
        material = node_material("ShaderNodeBsdfPrincipled")
        tree = material.node_tree
        texture = configure(tree.nodes.new("ShaderNodeTexImage"), image=image)
        for name in ("Base Color", "Roughness"):
            tree.links.new(texture.outputs["Color"], tree.nodes["Shader"].inputs[name])
        return material

    _heads(textured)
    _add_floor_camera_and_lamps(floor=textured(0))


def glass() -> None:
    """9 glass heads, 8 bounces"""
    material = node_material("ShaderNodeBsdfGlass", Color=(1, 1, 1), Roughness=0, IOR=1.5)
    _heads(lambda _: material, across=3)
    _add_floor_camera_and_lamps()
    scene = bpy.context.scene
    set_world((0.1, 0.1, 0.1))
    configure(scene.cycles, max_bounces=8, diffuse_bounces=0, glossy_bounces=8, transmission_bounces=8)
    configure(scene.tristim, bounces=8, ambient="OCCLUDED")


def soft_shadows() -> None:
    """the 16 meshes under 3 area lamps"""
    _heads()
    _add_floor_camera_and_lamps(kind="AREA", size=3, energy=350)


def lamps() -> None:
    """the 16 meshes under 100 coloured point lamps"""
    _heads()
    _add_floor_camera_and_lamps([])
    random = np.random.default_rng(0)
    for x, y in np.indices((10, 10)).reshape(2, -1).T * 2 - 9:
        add_light("POINT", (x, y, random.uniform(2.5, 5)), energy=25, color=random.uniform(0.3, 1, 3))


def animation() -> None:
    """4 frames of the 16 meshes, all turning"""
    for head in _heads():
        for frame in (1, 4):
            head.rotation_euler.z = frame / 4
            head.keyframe_insert("rotation_euler", frame=frame)
    _add_floor_camera_and_lamps()
    bpy.context.scene.frame_end = 4


def huge(share: float = 1.0) -> None:
    """a terrain of 10 million triangles, and 100,000 instances"""
    side = round(math.sqrt(5e6 * share)) + 1

    def terrain(node, _):
        grid = node("MeshGrid", Size_X=30, Size_Y=30, Vertices_X=side, Vertices_Y=side).outputs[0]
        height = node("ShaderNodeCombineXYZ", Z=node("ShaderNodeTexNoise", Scale=0.5).outputs[0]).outputs[0]
        return node("SetPosition", Geometry=grid, Offset=height).outputs[0]

    def stones(node, _):
        rows = round(400 * math.sqrt(share)), round(250 * math.sqrt(share))
        grid = node("MeshGrid", Size_X=20, Size_Y=12, Vertices_X=rows[0], Vertices_Y=rows[1]).outputs[0]
        return node("InstanceOnPoints", Points=grid, Instance=node("MeshIcoSphere", Radius=0.015).outputs[0]).outputs[0]

    add_geometry_nodes(add_mesh("plane"), terrain)
    add_geometry_nodes(add_mesh("plane", location=(0, 0, 0.7)), stones)
    _add_floor_camera_and_lamps(THREE_LAMPS[:1])


def _add_table_under_a_small_lamp() -> bpy.types.Material:
    add_mesh("plane", (0.5,) * 3, size=30)
    add_light("POINT", (-4, 1, 5), shadow_soft_size=0.05, energy=1000)
    add_camera((1, -6, 5), (1, 0, 0.5), lens=50)
    return node_material("ShaderNodeBsdfGlass", Color=(1, 1, 1), Roughness=0, IOR=1.5)


def glass_ball() -> None:
    """A glass ball on a table, under a small lamp."""
    material = _add_table_under_a_small_lamp()
    add_mesh("uv_sphere", material=material, smooth=True, segments=96, ring_count=48, location=(0, 0, 1.001))


def tumbler() -> None:
    """A drinking glass with a thick foot, on the same table."""
    material = _add_table_under_a_small_lamp()
    outline = [(0, 0.001), (0.6, 0.001), (0.8, 1.8), (0.74, 1.8), (0.56, 0.3), (0, 0.3)]
    mesh = bpy.data.meshes.new("Tumbler")
    # Each edge has vertices of its own, so that the corners stay sharp.
    corners = [(x, 0, z) for edge in pairwise(outline) for x, z in edge]
    mesh.from_pydata(corners, [(at, at + 1) for at in range(0, len(corners), 2)], [])
    mesh.materials.append(material)
    configure(place(mesh).modifiers.new("Turn", "SCREW"), steps=96, render_steps=96)
