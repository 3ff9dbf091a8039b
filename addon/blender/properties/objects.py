"""`object.tristim` and `camera.tristim`."""

import math

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from .base import Versioned, setting
from .photometry import WorkPlaneSettings
from .scene import SHADINGS


class TristimObjectSettings(Versioned, WorkPlaneSettings, bpy.types.PropertyGroup):
    shading: setting(
        EnumProperty,
        "Shading",
        "Shading method for this object",
        items=(("SCENE", "Scene", "Use the shading method of the Render tab", 3), *SHADINGS),
        default="SCENE",
    )
    use_exact_sphere: setting(
        BoolProperty,
        "Exact Sphere",
        "Render a perfect sphere in place of the mesh. It fills the mesh's bounds and has its first material",
    )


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
