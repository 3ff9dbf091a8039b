"""Builds scenes in real Blender, and renders them with either engine."""

import tempfile
import threading
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector

BACKENDS = ("NUMPY", "NUMBA")


def configure(target, **settings):
    for name, value in settings.items():
        setattr(target, name, value)
    return target


def our_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("Tristim")]


def empty_scene():
    """An empty 64x48 scene with a black world and transparent film."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.world = bpy.data.worlds.new("black")
    scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs["Strength"].default_value = 0
    render = scene.render
    render.resolution_x, render.resolution_y, render.resolution_percentage = 64, 48, 100
    render.film_transparent = True
    render.use_compositing = render.use_sequencer = False
    scene.cycles.max_bounces = 0
    return scene


def place(data, at=(0, 0, 0), toward=None):
    obj = bpy.data.objects.new(getattr(data, "name", "Empty"), data)
    obj.location = at
    if toward is not None:
        obj.rotation_euler = (Vector(at) - Vector(toward)).to_track_quat("Z", "Y").to_euler()
    bpy.context.collection.objects.link(obj)
    return obj


def add_camera(at=(4, -6, 4), toward=(0, 0, 0.5), **settings):
    bpy.context.scene.camera = place(configure(bpy.data.cameras.new("Camera"), **settings), at, toward)
    return bpy.context.scene.camera


def add_top_camera(width=2.0):
    """Orthographic, looking straight down at the origin from 5 m."""
    return add_camera((0, 0, 5), None, type="ORTHO", ortho_scale=width)


def add_light(kind="SUN", at=(2, -3, 5), toward=(0, 0, 0), **settings):
    """Hard-edged, and about as bright as white at the origin."""
    defaults = {"energy": np.pi, "angle": 0} if kind == "SUN" else {"energy": 1000, "shadow_soft_size": 0}
    return place(configure(bpy.data.lights.new(kind.title(), kind), **{**defaults, **settings}), at, toward)


def node_material(kind="ShaderNodeBsdfDiffuse", **inputs):
    """A material of one shader node, named "Shader". Underscores in input names stand for spaces."""
    material = bpy.data.materials.new("Material")
    material.use_nodes = True
    nodes = material.node_tree.nodes
    nodes.clear()
    shader = configure(nodes.new(kind), name="Shader")
    for name, value in inputs.items():
        socket = shader.inputs[name.replace("_", " ")]
        socket.default_value = (*value, 1)[:4] if socket.type == "RGBA" else value
    material.node_tree.links.new(shader.outputs[0], nodes.new("ShaderNodeOutputMaterial").inputs["Surface"])
    return material


def add_mesh(primitive, color=(0.8, 0.8, 0.8), material=None, smooth=False, **settings):
    getattr(bpy.ops.mesh, f"primitive_{primitive}_add")(**settings)
    obj = bpy.context.object
    obj.data.materials.append(material or node_material(Color=color))
    if smooth:
        obj.data.shade_smooth()
    return obj


def set_world(color, strength=1.0):
    inputs = bpy.context.scene.world.node_tree.nodes["Background"].inputs
    inputs["Color"].default_value, inputs["Strength"].default_value = (*color, 1), strength


def read_image(path):
    """Float RGBA of shape (height, width, 4), bottom row first."""
    image = bpy.data.images.load(str(path))
    pixels = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(pixels)
    pixels = pixels.reshape(image.size[1], image.size[0], 4)
    bpy.data.images.remove(image)
    return pixels


def _render_linear(engine):
    settings = bpy.context.scene.render
    settings.engine = engine
    if hasattr(settings.image_settings, "media_type"):
        settings.image_settings.media_type = "IMAGE"
    configure(settings.image_settings, file_format="OPEN_EXR", color_mode="RGBA", color_depth="32")
    with tempfile.TemporaryDirectory() as folder:
        settings.filepath = str(Path(folder, "frame.exr"))
        bpy.ops.render.render(write_still=True)
        return read_image(settings.filepath)


def render(samples=1, **settings):
    """Tristim's scene-linear picture, with these values in `scene.tristim`."""
    configure(bpy.context.scene.tristim, samples=samples, **settings)
    return _render_linear("TRISTIM")


def render_cycles(samples=64, **settings):
    """Cycles' scene-linear picture, with these values in `scene.cycles`."""
    cycles = bpy.context.scene.cycles
    configure(cycles, samples=samples, use_denoising=False, use_adaptive_sampling=False, **settings)
    return _render_linear("CYCLES")


def difference(actual, expected, block=4):
    """The summed colour error of block means, as a share of the expected picture's light."""
    assert actual.shape == expected.shape
    assert expected[..., :3].max() > 0.01, "a black reference checks nothing"
    rows, columns = expected.shape[0] // block, expected.shape[1] // block
    error = (actual - expected)[: rows * block, : columns * block, :3].reshape(rows, block, columns, block, -1)
    return np.abs(error.sum((1, 3))).sum() / np.abs(expected[..., :3]).sum()


def add_still_life():
    """A floor, a box and a smooth ball, which is returned."""
    add_mesh("plane", size=7)
    add_mesh("cube", (0.8, 0.3, 0.1), size=1.1, location=(-1.1, 0.5, 0.55), rotation=(0, 0, 0.5))
    return add_mesh("uv_sphere", (0.1, 0.4, 0.6), smooth=True, radius=0.7, location=(0.9, -0.3, 0.7))


def add_moving_cube(frames=3):
    """A cube that moves over a floor, under a light that brightens, with the cameras Side and Front."""
    scene = bpy.context.scene
    add_mesh("plane", size=8)
    cube = add_mesh("cube", color=(0.8, 0.2, 0.1), size=1.5)
    light = add_light("POINT", shadow_soft_size=0.5)
    add_camera((-5, -4, 3)).name = "Side"
    add_camera().name = "Front"
    for frame, x, energy in ((1, -1, 400), (frames, 1, 1200)):
        cube.location, light.data.energy = (x, 0, 0.75), energy
        cube.keyframe_insert("location", frame=frame)
        light.data.keyframe_insert("energy", frame=frame)
    scene.frame_end, scene.tristim.samples = frames, 2
    scene.frame_set(1)


def assert_like_cycles(limit=0.02, samples=32, **settings):
    """Both engines give the same colours and the same coverage."""
    actual, expected = render(samples, **settings), render_cycles()
    assert difference(actual, expected) < limit
    assert difference(actual[..., 3:], expected[..., 3:]) < 0.01


def add_geometry_nodes(obj, build):
    """`build(node, geometry)` returns the output socket; `node(kind, **inputs)` adds a node and gives it back."""
    tree = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")

    def node(kind, **inputs):
        added = tree.nodes.new(kind if "Node" in kind else f"GeometryNode{kind}")
        for name, value in inputs.items():
            socket = added.inputs[name.replace("_", " ")]
            if isinstance(value, bpy.types.NodeSocket):
                tree.links.new(value, socket)
            else:
                socket.default_value = value
        return added

    node("NodeGroupOutput", Geometry=build(node, node("NodeGroupInput").outputs[0]))
    obj.modifiers.new("Nodes", "NODES").node_group = tree
    return obj
