"""The Object Data tab of a camera."""

from typing import Any

import bpy

from .base import CLOSED, TristimPanel
from .widgets import dimmed_unless, draw_all, draw_note

_PANORAMA_SETTINGS = {
    "EQUIRECTANGULAR": {
        "latitude_min": "Latitude Min",
        "latitude_max": "Max",
        "longitude_min": "Longitude Min",
        "longitude_max": "Max",
    },
    "CENTRAL_CYLINDRICAL": {
        "central_cylindrical_range_v_min": "Height Min",
        "central_cylindrical_range_v_max": "Max",
        "central_cylindrical_range_u_min": "Longitude Min",
        "central_cylindrical_range_u_max": "Max",
        "central_cylindrical_radius": "Radius",
    },
    "FISHEYE_EQUIDISTANT": {"fisheye_fov": "Field of View"},
    "FISHEYE_EQUISOLID": {"fisheye_lens": "Lens", "fisheye_fov": "Field of View"},
    "FISHEYE_LENS_POLYNOMIAL": {"fisheye_fov": "Field of View"}
    | {f"fisheye_polynomial_k{power}": f"K{power}" for power in range(5)},
}


class TRISTIM_PT_camera_panorama(TristimPanel, bpy.types.Panel):
    """Blender's Lens panel shows these settings only to its own engines."""

    bl_label = "Panorama"
    bl_context = "data"
    bl_parent_id = "DATA_PT_lens"
    has_key_buttons = False

    @classmethod
    def applies(cls, context: Any) -> bool:
        return context.camera is not None and context.camera.type == "PANO"

    def draw_settings(self, layout: Any, context: Any) -> None:
        camera = context.camera
        draw_all(layout, camera, panorama_type="")
        draw_all(layout.column(align=True), camera, **_PANORAMA_SETTINGS.get(camera.panorama_type, {}))


class TRISTIM_PT_camera_oblique(TristimPanel, bpy.types.Panel):
    bl_label = "Oblique Projection"
    bl_context = "data"
    bl_parent_id = "DATA_PT_lens"
    bl_options = CLOSED

    @classmethod
    def applies(cls, context: Any) -> bool:
        return context.camera is not None

    def draw_settings(self, layout: Any, context: Any) -> None:
        camera = context.camera
        if camera.type != "ORTHO":
            draw_note(layout, "This needs an orthographic camera")
        layout = dimmed_unless(layout, camera.type == "ORTHO")
        draw_all(layout, camera.tristim, "oblique")
        slanted = dimmed_unless(layout, camera.tristim.oblique != "NONE")
        draw_all(slanted, camera.tristim, "oblique_angle")
        draw_all(slanted, camera.dof, focus_distance="Focus")


classes = (TRISTIM_PT_camera_panorama, TRISTIM_PT_camera_oblique)
