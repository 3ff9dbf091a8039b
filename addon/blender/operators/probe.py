"""Operators that run the colour probe, and copy or save its result."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, StringProperty

from ...errors import TristimError
from ...figures.png import write_png
from ..common.deferred import Deferred
from ..export.shot import last_rendered, take_shot
from .base import PicksFile, Reporting
from .probe_overlay import ProbeOverlay
from .results import latest

files = Deferred("...color.files", __package__)
job = Deferred(".probe_job", __package__)
cards = Deferred("...measure.probe_card", __package__)


def _shows_render(space: Any) -> bool:
    return space.type == "IMAGE_EDITOR" and space.image is not None and space.image.type == "RENDER_RESULT"


class TRISTIM_OT_probe(Reporting, bpy.types.Operator):
    """Measure the illuminance, color and spectrum at each point that you click, until you press Esc"""

    bl_idname = "tristim.probe"
    bl_label = "Probe Color"

    x: FloatProperty(
        name="X",
        description="For scripts: the point, from 0 at the left of the camera's frame to 1 at its right",
        default=0.5,
        min=0,
        max=1,
    )
    y: FloatProperty(
        name="Y",
        description="For scripts: the point, from 0 at the bottom of the camera's frame to 1 at its top",
        default=0.5,
        min=0,
        max=1,
    )

    def run(self, context: Any) -> None:
        shot = take_shot(context.scene, context.view_layer.name, self.warn)
        job.measure(context, shot, int(self.x * shot.frame.width), int(self.y * shot.frame.height), self.warn)

    def invoke(self, context: Any, _event: Any) -> Any:
        space = context.space_data
        if space is None or not (space.type == "VIEW_3D" or _shows_render(space)):
            self.report({"ERROR"}, "The probe measures a 3D view or the Render Result. Start it in one of them.")
            return {"CANCELLED"}
        self._overlay, self._has_measured = ProbeOverlay(space), False
        context.window.cursor_modal_set("EYEDROPPER")
        context.workspace.status_text_set("Click a point to measure it. Press Esc or right-click to finish")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> Any:
        if context.area is None or (event.type in ("ESC", "RIGHTMOUSE", "RET") and event.value == "PRESS"):
            self.cancel(context)
            return {"FINISHED" if self._has_measured else "CANCELLED"}
        if (event.type, event.value) != ("LEFTMOUSE", "PRESS"):
            return {"PASS_THROUGH"}
        under = [
            region
            for region in context.area.regions
            if 0 <= event.mouse_x - region.x < region.width and 0 <= event.mouse_y - region.y < region.height
        ]
        if [region.type for region in under] != ["WINDOW"]:
            # A click on a button or in another editor is meant for that.
            self.cancel(context)
            return {"FINISHED", "PASS_THROUGH"}
        context.window.cursor_modal_set("WAIT")
        try:
            with context.temp_override(region=under[0]):
                self._click(context, (event.mouse_x - under[0].x, event.mouse_y - under[0].y))
        except TristimError as error:
            self.report({"ERROR"}, str(error))
            self.cancel(context)
            return {"CANCELLED"}
        context.window.cursor_modal_set("EYEDROPPER")
        return {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        self._overlay.close()
        if context.window:
            context.window.cursor_modal_restore()
            context.workspace.status_text_set(None)
        if context.area:
            context.area.tag_redraw()

    def _click(self, context: Any, point: tuple[int, int]) -> None:
        scene, layer = context.scene, context.view_layer.name
        if context.space_data.type == "VIEW_3D":
            shot, pixel = job.viewport_shot(context, self.warn), point
        else:
            shot = last_rendered(scene, layer) or take_shot(scene, layer, self.warn)
            pixel = job.render_pixel(shot, scene.render, context.region.view2d.region_to_view(*point))
        job.measure(context, shot, *pixel, self.warn)
        assert latest.probe is not None
        card = cards.headline_card(latest.probe, latest.previous_probe, context.preferences.system.ui_scale)
        self._overlay.show(context.region, point, card)
        self._has_measured = True
        context.area.tag_redraw()


class _UsesProbe:
    @classmethod
    def poll(cls, _context: Any) -> bool:
        cls.poll_message_set("Probe a point first")
        return latest.probe is not None


class TRISTIM_OT_copy_probe(_UsesProbe, Reporting, bpy.types.Operator):
    """Copy the probe's numbers to the clipboard"""

    bl_idname = "tristim.copy_probe"
    bl_label = "Copy Numbers"

    def run(self, context: Any) -> None:
        rows = latest.probe.rows(latest.previous_probe)
        context.window_manager.clipboard = "".join(f"{label}\t{value}\n" for label, value in rows)


class TRISTIM_OT_save_probe(_UsesProbe, PicksFile, bpy.types.Operator):
    """Save the measured spectrum as a .csv file, or all numbers and plots as a .png picture"""

    bl_idname = "tristim.save_probe"
    bl_label = "Save Probe"

    filter_glob: StringProperty(default="*.csv;*.png", description="The files that are listed", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, description="Ask before replacing a file", options={"HIDDEN"})

    def invoke(self, context: Any, _event: Any) -> Any:
        self.filepath = self.filepath or "probe.csv"
        return self.pick_file(context)

    def run(self, _context: Any) -> None:
        assert latest.probe is not None
        path = Path(bpy.path.abspath(self.filepath))
        if path.suffix.lower() == ".png":
            write_png(path, cards.probe_card(latest.probe, latest.previous_probe, 1.4))
        elif path.suffix.lower() == ".csv":
            files.write_csv(path, [latest.probe.radiance])
        else:
            raise TristimError(f"Cannot save the probe as {path}. End the name in .csv or .png.")
        self.report({"INFO"}, f"Saved {path}")


classes = (TRISTIM_OT_probe, TRISTIM_OT_copy_probe, TRISTIM_OT_save_probe)
