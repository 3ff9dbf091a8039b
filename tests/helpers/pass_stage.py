"""Renders passes into a multilayer OpenEXR file, and reads them back."""

import struct
import tempfile
from pathlib import Path

import bpy
import numpy as np
from stage import configure
from tristim.blender.export.settings import slot_of
from tristim.scene.settings import AnyPass


def enable(*kinds, layer=None):
    for kind in kinds:
        path, _, name = slot_of(kind).switch.rpartition(".")
        owner = layer or bpy.context.view_layer
        setattr(owner.path_resolve(path) if path else owner, name, True)


def read_channels(path):
    """Of an uncompressed OpenEXR of floats in one part or several, by name, bottom row first."""
    data, parts = path.read_bytes(), []
    is_multipart, at = bool(data[5] & 0x10), 8
    while data[at] and (is_multipart or not parts):
        header = {}
        while data[at]:
            name, kind, _ = data[at : at + 300].split(b"\0", 2)
            at += len(name) + len(kind) + 6
            end = at + struct.unpack_from("<i", data, at - 4)[0]
            header[name], at = data[at:end], end
        names, rest = [], header[b"channels"]
        while rest[0]:
            name, rest = rest.split(b"\0", 1)
            names, rest = [*names, name.decode()], rest[16:]
        parts.append(names)
        at += 1
    width, height = (each + 1 for each in struct.unpack("<4i", header[b"dataWindow"])[2:])
    starts = (
        np.frombuffer(data, "<i8", len(parts) * height, at + is_multipart).reshape(-1, height) + 8 + 4 * is_multipart
    )
    channels = {}
    for names, rows in zip(parts, starts, strict=True):
        values = np.array([np.frombuffer(data, "<f4", len(names) * width, row) for row in rows[::-1]])
        channels |= dict(zip(names, values.reshape(height, -1, width).swapaxes(0, 1), strict=True))
    return channels


def render_layers(engine="TRISTIM", samples=16, **settings):
    """Saves a multilayer file, and gives a function from a pass and a view layer to (height, width, channels)."""
    scene = bpy.context.scene
    configure(scene.tristim, samples=samples, **settings)
    configure(scene.cycles, samples=64, use_denoising=False, use_adaptive_sampling=False)
    scene.render.engine = engine
    if hasattr(scene.render.image_settings, "media_type"):
        scene.render.image_settings.media_type = "MULTI_LAYER_IMAGE"
    configure(scene.render.image_settings, file_format="OPEN_EXR_MULTILAYER", color_depth="32", exr_codec="NONE")
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = str(Path(folder, "layers.exr"))
        bpy.ops.render.render(write_still=True)
        channels, content = read_channels(Path(scene.render.filepath)), Path(scene.render.filepath).read_bytes()

    def picture(kind=None, layer="ViewLayer"):
        """The pass may also be given as its name and the letters of its channels."""
        name, letters = slot_of(kind)[1:3] if isinstance(kind, AnyPass) else kind or ("Combined", "RGBA")
        return np.dstack([channels[f"{layer}.{name}.{letter}"] for letter in letters])

    picture.content = content
    return picture


def compositor(scene):
    """The tree, its Render Layers node and the socket that takes the result."""
    scene.render.engine, scene.render.use_compositing = "TRISTIM", True
    if bpy.app.version < (5, 0):
        scene.use_nodes = True
        tree = scene.node_tree
        return tree, tree.nodes["Render Layers"], tree.nodes["Composite"].inputs[0]
    tree = scene.compositing_node_group = bpy.data.node_groups.new("Compositor", "CompositorNodeTree")
    tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    return tree, tree.nodes.new("CompositorNodeRLayers"), tree.nodes.new("NodeGroupOutput").inputs[0]
