"""`object.tristim` and `camera.tristim`."""

import math

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from .base import Versioned, setting
from .photometry import WorkPlaneSettings
from .scene import SHADINGS

SHAPES = (
    ("SPHERE", "Sphere", "A sphere, or an ellipsoid if the mesh's bounds are no cube", "MESH_UVSPHERE", 1),
    ("CYLINDER", "Cylinder", "A cylinder along Z", "MESH_CYLINDER", 2),
    ("CONE", "Cone", "A cone along Z, with the radii of the mesh's two ends", "MESH_CONE", 3),
    ("BOX", "Box", "A box", "MESH_CUBE", 4),
    ("PARABOLOID", "Paraboloid", "A solid paraboloid along Z, with the radii of the mesh's two ends", "SPHERECURVE", 5),
    ("HYPERBOLOID", "Hyperboloid", "A solid hyperboloid along Z, with the mesh's waist", "MOD_SIMPLEDEFORM", 6),
    ("TORUS", "Torus", "A ring around Z, with the mesh's hole", "MESH_TORUS", 7),
)


class TristimObjectSettings(Versioned, WorkPlaneSettings, bpy.types.PropertyGroup):
    shading: setting(
        EnumProperty,
        "Shading",
        "Shading method for this object",
        items=(("SCENE", "Scene", "Use the shading method of the Render tab", 3), *SHADINGS),
        default="SCENE",
    )
    exact_shape: setting(
        EnumProperty,
        "Exact Shape",
        "Render a shape without facets in place of the mesh. It fills the mesh's bounds. "
        "Boolean modifiers between such shapes are traced exactly",
        items=(("NONE", "None", "Render the mesh", "NONE", 0), *SHAPES),
        default="NONE",
    )
    use_exact_sphere: setting(
        BoolProperty,
        "Exact Sphere",
        "Render a perfect sphere in place of the mesh. It fills the mesh's bounds and has its first material",
    )

    @property
    def is_exact(self) -> bool:
        """Whether the object asks for an exact shape."""
        return bool(self.exact_shape != "NONE" or self.use_exact_sphere)


class TristimCameraSettings(Versioned, bpy.types.PropertyGroup):
    oblique: setting(
        EnumProperty,
        "Oblique",
        "Draw depth along a slanted axis in an orthographic view. What lies at the focus distance stays in place",
        items=(
            ("NONE", "None", "A plain orthographic view", 0),
            ("CAVALIER", "Cavalier", "Depth is drawn at its full length", 1),
            ("CABINET", "Cabinet", "Depth is drawn at half its length", 2),
        ),
    )
    oblique_angle: setting(
        FloatProperty,
        "Angle",
        "The direction in which depth recedes, counterclockwise from the right",
        subtype="ANGLE",
        default=math.radians(45),
        min=-math.tau,
        max=math.tau,
    )


classes = (TristimObjectSettings, TristimCameraSettings)
