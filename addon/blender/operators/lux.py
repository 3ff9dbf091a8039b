"""Operators that add, measure and save work planes, and that set the exposure."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, StringProperty

from ..common.deferred import Deferred
from ..export.settings import metres_per_unit
from ..export.shot import take_shot
from .background import RunsInBackground
from .base import PicksFile, Reporting
from .results import scene_state
from .showing import show_picture

lux_job, plane_files = Deferred("..export.lux_job", __package__), Deferred("...measure.plane_files", __package__)
exposure = Deferred("...measure.exposure", __package__)
IMAGE_NAME = "Tristim Work Planes"
_DESK_METRES, _BORDER_METRES = 0.75, 0.5
"""The usual height of a work plane, and the strip along the walls that EN 12464-1 leaves out."""
_METER_PIXELS = 96


class TRISTIM_OT_add_work_plane(Reporting, bpy.types.Operator):
    """Add a work plane 0.75 m above the selected meshes' bottom and 0.5 m inside their edges, or at the cursor"""

    bl_idname = "tristim.add_work_plane"
    bl_label = "Add Work Plane"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("Switch to Object Mode first")
        return context.mode == "OBJECT"

    def run(self, context: Any) -> None:
        metre, selected = 1 / metres_per_unit(context.scene), context.selected_objects
        boxes = [
            np.array(obj.bound_box) @ np.array(obj.matrix_world)[:3, :3].T + obj.matrix_world.translation[:]
            for obj in selected
            if obj.type == "MESH" and not obj.tristim.use_work_plane
        ]
        centre, half = np.array(context.scene.cursor.location), np.full(2, metre)
        if boxes:
            low, high = np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))
            centre, half = np.append((low + high)[:2] / 2, low[2] + _DESK_METRES * metre), (high - low)[:2] / 2
            half = np.maximum(half - _BORDER_METRES * metre, half / 2)
        mesh = bpy.data.meshes.new("Work Plane")
        mesh.from_pydata([(*half * way, 0) for way in ((-1, -1), (1, -1), (1, 1), (-1, 1))], [], [(0, 1, 2, 3)])
        plane: Any = bpy.data.objects.new("Work Plane", mesh)
        # Hidden from renders, so that other engines leave it out too.
        plane.location, plane.display_type, plane.hide_render = centre, "WIRE", True
        plane.tristim.use_work_plane = True
        context.collection.objects.link(plane)
        for obj in selected:
            obj.select_set(False)
        plane.select_set(True)
        context.view_layer.objects.active = plane


class TRISTIM_OT_toggle_automatic_grid(Reporting, bpy.types.Operator):
    """Spread about 400 points over the work plane. Turn this off to set the distance between them"""

    bl_idname = "tristim.toggle_automatic_grid"
    bl_label = "Automatic Grid"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.object is not None and context.object.library is None

    def run(self, context: Any) -> None:
        settings, (_, width, length) = context.object.tristim, sorted(context.object.dimensions)
        settings.grid_spacing = 0 if settings.grid_spacing else float(f"{(width * length) ** 0.5 / 20 or 1:.2g}")


class TRISTIM_OT_measure_work_planes(RunsInBackground, bpy.types.Operator):
    """Measure the lux on all work planes, with all bounces and shadows, and show their plans"""

    bl_idname = "tristim.measure_work_planes"
    bl_label = "Measure Work Planes"
    bl_options = {"UNDO"}
    doing, less_memory = "measuring", "Lower the subdivision or texture sizes."

    def start(self, context: Any, warn: Any) -> Any:
        job = lux_job.WorkPlaneJob(context.scene, context.view_layer.name, warn)
        self._scene, self._measured = context.scene.session_uid, (context.view_layer.name, scene_state(context))
        return job

    def finish(self, context: Any, outcome: Any) -> None:
        # Another scene may have become the active one meanwhile.
        for scene in bpy.data.scenes:
            if scene.session_uid == self._scene:
                scene.tristim.measured_planes.store(outcome, *self._measured)
        show_picture(context, IMAGE_NAME, plane_files.plans(outcome))


class TRISTIM_OT_save_work_planes(PicksFile, bpy.types.Operator):
    """Save the latest measurement of work planes: the plans as .png, or all points as .csv or .json"""

    bl_idname = "tristim.save_work_planes"
    bl_label = "Save Work Planes"

    filter_glob: StringProperty(default="*.png;*.csv;*.json", description="The files to list", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, description="Ask before replacing a file", options={"HIDDEN"})

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("Measure the work planes first")
        return bool(context.scene.tristim.measured_planes.data)

    def invoke(self, context: Any, _event: Any) -> Any:
        self.filepath = self.filepath or "work planes.png"
        return self.pick_file(context)

    def run(self, context: Any) -> None:
        path, stored = Path(bpy.path.abspath(self.filepath)), context.scene.tristim.measured_planes
        plane_files.write_report(path, stored.load())
        context.view_layer.update()
        if stored.is_out_of_date():
            self.warn("These results are out of date, since the scene has changed. Measure the work planes again.")
        self.report({"INFO"}, f"Saved {path}")


class TRISTIM_OT_set_exposure(Reporting, bpy.types.Operator):
    """Set the exposure as a camera would, so that what the camera sees is middle gray on average"""

    bl_idname = "tristim.set_exposure"
    bl_label = "Set Exposure from Scene"
    bl_options = {"UNDO"}

    def run(self, context: Any) -> None:
        scene = context.scene
        shot = take_shot(scene, context.view_layer.name, lambda _: None, _METER_PIXELS)
        stops = float(np.clip(exposure.metered_stops(*shot, scene.tristim.backend, scene.render.threads), -32, 32))
        # Tristim's tone curve comes before Blender's exposure.
        if scene.tristim.tone_mapping == "NONE":
            scene.view_settings.exposure = stops
        else:
            scene.tristim.tone_exposure, scene.view_settings.exposure = stops, 0
        self.report({"INFO"}, f"Exposure: {stops:+.1f} stops")


classes = (
    TRISTIM_OT_add_work_plane,
    TRISTIM_OT_toggle_automatic_grid,
    TRISTIM_OT_measure_work_planes,
    TRISTIM_OT_save_work_planes,
    TRISTIM_OT_set_exposure,
)
