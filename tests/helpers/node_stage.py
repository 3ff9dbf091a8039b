"""Builds node trees from nested calls, and shows many of them side by side in one picture."""

from dataclasses import dataclass, replace

import bpy
import numpy as np
from stage import add_top_camera, configure, place, render_cycles
from tristim.blender.export.materials import MaterialReader
from tristim.render.nodes import evaluate

SIDE = 12
"""Pixels along one swatch."""


class Node:
    """`Node("Math", {0: other, 1: 2.0}, operation="ADD")["Value"]`. Inputs go by identifier, name or number."""

    def __init__(self, kind, inputs=None, prepare=None, output=None, **settings):
        self.kind, self.inputs, self.prepare, self.output, self.settings = kind, inputs or {}, prepare, output, settings

    def __getitem__(self, output):
        return Node(self.kind, self.inputs, self.prepare, output, **self.settings)

    def build(self, tree):
        node = configure(tree.nodes.new(f"ShaderNode{self.kind}"), **self.settings)
        for key, value in self.inputs.items():
            feed(tree, socket(node.inputs, key), value)
        if self.prepare:
            self.prepare(node)
        return socket(node.outputs, self.output or 0) if node.outputs else None


def socket(sockets, key):
    if isinstance(key, int):
        return [each for each in sockets if each.enabled][key]
    return next(each for each in sockets if key in (each.identifier, each.name))


def feed(tree, target, value):
    if isinstance(value, Node):
        tree.links.new(value.build(tree), target)
    else:
        target.default_value = (*value, 1)[:4] if target.type == "RGBA" else value


def options(kind, setting):
    return [item.identifier for item in getattr(bpy.types, f"ShaderNode{kind}").bl_rna.properties[setting].enum_items]


def with_nodes(owner, output, inputs):
    owner.use_nodes = True
    owner.node_tree.nodes.clear()
    Node(output, inputs).build(owner.node_tree)
    return owner


def material_of(surface, **others):
    inputs = ({"Surface": surface} if surface else {}) | others
    return with_nodes(bpy.data.materials.new("Material"), "OutputMaterial", inputs)


def glowing(color):
    material = material_of(Node("Emission", {"Color": color}))
    material.cycles.emission_sampling = "NONE"
    return material


def read(material, warn=None):
    def fail(message):
        raise AssertionError(message)

    return MaterialReader(bpy.context.evaluated_depsgraph_get(), warn or fail).read_material(material)


def affine(scale, offset=(0, 0, 0), vector=None):
    """Of the position within the swatch, which runs from 0 to 1."""
    return Node("VectorMath", {0: vector or PLACE, 1: scale, 2: offset}, operation="MULTIPLY_ADD")


PLACE = Node("VectorMath", {0: Node("NewGeometry")["Position"]}, operation="FRACTION")


@dataclass(frozen=True)
class FlatPoints:
    """Points of the plane z = 0, for graphs that read only the position."""

    position: np.ndarray
    footprint: float = 0.0

    @property
    def count(self):
        return self.position.shape[1]

    def shifted(self, shift):
        return replace(self, position=self.position + np.eye(3, dtype=np.float32)[:, [shift.axis]] * self.footprint)


def swatch_points(footprint=0.0):
    y, x = (np.indices((SIDE, SIDE)).reshape(2, -1) + 0.5) / SIDE
    return FlatPoints(np.array([x, y, 0 * x], np.float32), footprint)


def emission_at(material, points):
    if material.graph is None:
        return np.tile(material.emission.rgb, (points.count, 1))
    return evaluate(material.graph, points, ["emission"])["emission"].T


def cycles_swatches(materials, samples=1, filter_width=0.01):
    """Cycles' colours at `swatch_points` for each material: (materials, SIDE², 3)."""
    across = int(np.ceil(np.sqrt(len(materials))))
    cells = [divmod(number, across) for number in range(len(materials))]
    corners = [(x + dx, y + dy, 0) for y, x in cells for dx, dy in ((0, 0), (1, 0), (1, 1), (0, 1))]
    mesh = bpy.data.meshes.new("Swatches")
    mesh.from_pydata(corners, [], np.arange(len(corners)).reshape(-1, 4).tolist())
    for number, material in enumerate(materials):
        mesh.materials.append(material)
        mesh.polygons[number].material_index = number
    place(mesh)
    add_top_camera(across).location.xy = across / 2, across / 2
    configure(bpy.context.scene.render, resolution_x=across * SIDE, resolution_y=across * SIDE)
    picture = render_cycles(samples, filter_width=filter_width)[..., :3]
    return picture.reshape(across, SIDE, across, SIDE, 3).swapaxes(1, 2).reshape(-1, SIDE**2, 3)[: len(materials)]


def mismatch(actual, expected):
    """The relative error that 95 % of the pixels stay under. The others may lie on a pattern's edges."""
    return np.quantile((np.abs(actual - expected) / np.maximum(np.abs(expected), 1)).max(axis=-1), 0.95)
