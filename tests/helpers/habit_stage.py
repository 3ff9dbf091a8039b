"""Collections, instances, keyframes and hair, for scenes that are held against Cycles."""

import bpy
import numpy as np
from node_stage import Node, glowing
from stage import add_geometry_nodes, add_mesh, configure, difference, place, render, render_cycles
from tristim.blender.export.exporter import Exporter

RED, GREEN, BLUE = (0.8, 0.1, 0.1), (0.1, 0.8, 0.1), (0.1, 0.1, 0.8)


def collect(*objects, is_in_scene=False):
    collection = bpy.data.collections.new("Group")
    for obj in objects:
        obj.users_collection[0].objects.unlink(obj)
        collection.objects.link(obj)
    if is_in_scene:
        bpy.context.scene.collection.children.link(collection)
    return collection


def layer_collection(*objects):
    return bpy.context.view_layer.layer_collection.children[collect(*objects, is_in_scene=True).name]


def add_instance(collection, at=(0, 0, 0), **settings):
    return configure(place(None, at), instance_type="COLLECTION", instance_collection=collection, **settings)


def animate(owner, name, values, interpolation="LINEAR"):
    """`values` has a value for each frame that gets a key."""
    for frame, value in values.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)
    action = owner.id_data.animation_data.action
    curves = action.fcurves if bpy.app.version < (4, 4) else action.layers[0].strips[0].channelbags[0].fcurves
    for curve in curves:
        for key in curve.keyframe_points if curve.data_path == owner.path_from_id(name) else ():
            key.interpolation = interpolation


def store(node, geometry, name, value, domain="POINT", data_type="FLOAT_VECTOR"):
    storing = configure(node("StoreNamedAttribute", Geometry=geometry, Name=name), domain=domain, data_type=data_type)
    if isinstance(value, bpy.types.NodeSocket):
        storing.id_data.links.new(value, storing.inputs["Value"])
    else:
        storing.inputs["Value"].default_value = value
    return storing.outputs[0]


def node_cube(node, material, size=0.7):
    return node("SetMaterial", Geometry=node("MeshCube", Size=(size,) * 3).outputs[0], Material=material).outputs[0]


def add_points(material, radius=0.5, after=lambda node, points: points):
    def build(node, mesh):
        points = after(node, node("MeshToPoints", Mesh=mesh, Radius=radius).outputs[0])
        return node("SetMaterial", Geometry=points, Material=material).outputs[0]

    return add_geometry_nodes(add_mesh("plane", size=1.5), build)


def add_hair_curves(material):
    curves = bpy.data.hair_curves.new("Hair")
    curves.add_curves([4] * 4)
    places = [(strand * 0.8 - 1.2, 0.3, key - 1) for strand in range(4) for key in range(4)]
    curves.attributes["position"].data.foreach_set("vector", np.ravel(places))
    curves.attributes.new("radius", "FLOAT", "POINT").data.foreach_set("value", [0.2] * 16)
    curves.materials.append(material)
    bpy.context.scene.cycles_curves.shape = "THICK"
    return place(curves)


def add_particle_hair(material, **settings):
    emitter = add_mesh("plane", material=material, size=3)
    emitter.modifiers.new("Hair", "PARTICLE_SYSTEM")
    emitter.show_instancer_for_render = False
    shape = {"count": 12, "hair_length": 1.5, "radius_scale": 0.3, "tip_radius": 1, "use_close_tip": False}
    configure(emitter.particle_systems[0].settings, type="HAIR", **shape | settings)
    bpy.context.scene.cycles_curves.shape = "THICK"
    return emitter


def showing(kind, output=0, **settings):
    """A material that glows with one output of one node."""
    return glowing(Node(kind, **settings)[output])


def assert_same_colors(limit=0.02, **settings):
    """Where both engines cover a pixel wholly, they agree. The ends of hair have other shapes."""
    actual, expected = render(16, **settings), render_cycles(16)
    is_covered = (np.minimum(actual[..., 3:], expected[..., 3:]) > 0.99).astype(np.float32)
    assert is_covered.sum() > 50
    assert difference(actual * is_covered, expected * is_covered) < limit


def export_warnings():
    found = []
    Exporter(bpy.context.evaluated_depsgraph_get(), found.append).export()
    return list(dict.fromkeys(found))
