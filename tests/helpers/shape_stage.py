"""Exact shapes and Boolean modifiers."""

import bpy
from stage import configure, node_material

KINDS = ("SPHERE", "CYLINDER", "CONE", "BOX", "PARABOLOID", "HYPERBOLOID", "TORUS")


def add_shape(kind, material=None, scale=(1, 1, 1), segments=8, **settings):
    """As Add > Tristim Shape makes it, but coarse."""
    bpy.ops.tristim.add_shape(shape=kind, segments=segments, **settings)
    obj = configure(bpy.context.object, scale=scale)
    obj.data.materials.append(material or node_material(Color=(0.8, 0.8, 0.8)))
    return obj


def combine(obj, operation, operand, material_mode="TRANSFER"):
    """`operand` is an object or a collection, and is hidden."""
    modifier = configure(obj.modifiers.new("Boolean", "BOOLEAN"), operation=operation, material_mode=material_mode)
    if isinstance(operand, bpy.types.Collection):
        configure(modifier, operand_type="COLLECTION", collection=operand)
    else:
        modifier.object = operand
    operand.hide_render = True
    return obj


def as_meshes():
    for obj in bpy.data.objects:
        obj.tristim.exact_shape = "NONE"
