"""The operator that adds an exact shape."""

from typing import Any

import bmesh
import bpy
from bpy.props import EnumProperty, FloatProperty, IntProperty
from bpy_extras.object_utils import AddObjectHelper, object_data_add

from ...scene.shapes import ShapeKind
from ..common.deferred import Deferred
from ..properties.objects import SHAPES

_tessellation = Deferred("...render.shapes.tessellation", __package__)
_SEAM = 1e-5


def _share(name: str, description: str, default: float, low: float, high: float) -> Any:
    return FloatProperty(name=name, description=description, subtype="FACTOR", default=default, min=low, max=high)


def _unit_mesh(kind: ShapeKind, numbers: tuple[float, float], segments: int) -> Any:
    """A closed BMesh that fills the cube from -1 to 1. Plane faces are flat, so a Boolean's cuts in them stay sharp."""
    built = bmesh.new()
    uv_map = built.loops.layers.uv.new("UVMap")
    for grid in _tessellation.grids(kind, numbers, segments // 2):
        vertices = [built.verts.new(position) for position in grid.positions]
        is_curved = bool((grid.normals != grid.normals[0]).any())
        for quad in grid.quads:
            polygon = built.faces.new([vertices[corner] for corner in quad])
            polygon.smooth = is_curved
            for loop, corner in zip(polygon.loops, quad, strict=True):
                loop[uv_map].uv = grid.uv[corner]
    bmesh.ops.remove_doubles(built, verts=built.verts[:], dist=_SEAM)
    bmesh.ops.delete(built, geom=[edge for edge in built.edges if edge.is_wire], context="EDGES")
    return built


class TRISTIM_OT_add_shape(AddObjectHelper, bpy.types.Operator):
    """Add a shape that the ray tracer renders without facets, with a mesh that stands in for it in the viewport"""

    bl_idname = "tristim.add_shape"
    bl_label = "Add Tristim Shape"
    bl_options = {"REGISTER", "UNDO"}

    shape: EnumProperty(name="Shape", description="The kind of shape", items=SHAPES)
    radius: FloatProperty(
        name="Radius", description="Half the width of the shape", subtype="DISTANCE", default=1, min=1e-4, soft_max=100
    )
    depth: FloatProperty(
        name="Depth", description="The length along Z", subtype="DISTANCE", default=2, min=1e-4, soft_max=100
    )
    top: _share("Top", "The radius at the top, as a share of that at the bottom", 0, 0, 0.98)
    waist: _share("Waist", "The radius at the waist, as a share of that at the ends", 0.5, 0.01, 0.99)
    tube: _share("Tube", "The radius of the tube, as a share of the outer radius", 0.25, 0.005, 0.49)
    segments: IntProperty(
        name="Segments",
        description="How finely the mesh is divided around Z, in steps of eight. The exact shape does not depend on it",
        default=32,
        min=8,
        max=256,
        step=8,
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.mode == "OBJECT"

    def _own_settings(self) -> tuple[str, ...]:
        tapering = "depth", "top"
        settings = {"CYLINDER": ("depth",), "CONE": tapering, "PARABOLOID": tapering, "HYPERBOLOID": ("depth", "waist")}
        return {**settings, "TORUS": ("tube",)}.get(self.shape, ())

    def draw(self, _context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        divided = () if self.shape == "BOX" else ("segments",)
        for name in ("shape", "radius", *self._own_settings(), *divided, "align", "location", "rotation"):
            layout.prop(self, name)

    def execute(self, context: Any) -> Any:
        own = self._own_settings()
        numbers = (1.0, self.top) if "top" in own else (self.waist if "waist" in own else self.tube, 0.0)
        height = self.depth / 2 if "depth" in own else self.radius * (self.tube if "tube" in own else 1)
        # Only with a vertex on each axis do the mesh's bounds equal the shape's.
        built = _unit_mesh(ShapeKind[self.shape], numbers, (self.segments + 7) // 8 * 8)
        bmesh.ops.scale(built, vec=(self.radius, self.radius, height), verts=built.verts[:])
        mesh = bpy.data.meshes.new(self.shape.title())
        built.to_mesh(mesh)
        built.free()
        obj: Any = object_data_add(context, mesh, operator=self, name=self.shape.title())
        obj.tristim.exact_shape = self.shape
        return {"FINISHED"}


classes = (TRISTIM_OT_add_shape,)
