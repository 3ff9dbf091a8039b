"""The operators that set up, run and save a comparison."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty, StringProperty

from ...errors import TristimError
from ...figures.png import write_png
from ..common.deferred import Deferred
from ..properties.color import OWN_LIGHTS, OWN_LIGHTS_LABEL, listed_lights
from ..properties.library import catalog
from .base import PicksFile, Reporting
from .results import latest

comparison_job, tables = Deferred("..export.comparison", __package__), Deferred("...measure.table", __package__)
compute = Deferred("...render.compute", __package__)
IMAGE_NAME = "Tristim Comparison"
_POLL_SECONDS = 0.1
_MARGIN_PIXELS = 5


def _as_image(sheet: np.ndarray) -> Any:
    """The sheet as an Image that replaces the previous one. It is packed, so that it survives undo and saving."""
    height, width, _ = sheet.shape
    before: Any = bpy.data.images.get((IMAGE_NAME, None))
    image: Any = bpy.data.images.new(IMAGE_NAME, width, height)
    image.pixels.foreach_set(np.ascontiguousarray(sheet[::-1]).ravel())
    image.pack()
    if before is not None:
        before.user_remap(image)
        bpy.data.images.remove(before)
        image.name = IMAGE_NAME
    return image


def _show(context: Any, image: Any) -> None:
    """Show the whole image in an image editor that is open, or else in a new window."""
    places = [(window, area) for window in context.window_manager.windows for area in window.screen.areas]
    editors = [(window, area) for window, area in places if area.ui_type == "IMAGE_EDITOR"]
    if not editors:
        _show_in_new_window(context, image)
        return
    window, area = max(editors, key=lambda place: (place[1].spaces.active.image == image, place[1].width))
    area.spaces.active.image = image
    with context.temp_override(window=window, area=area, region=_main_region(area)):
        bpy.ops.image.view_all(fit_view=True)


def _show_in_new_window(context: Any, image: Any) -> None:
    parent = context.window or context.window_manager.windows[0]
    # `window_new` moves the context to the new window, and Blender would go on handling the parent's event there.
    # An override moves it back only if it has itself changed the window, hence the detour through None.
    with context.temp_override(window=None), context.temp_override(window=parent):
        bpy.ops.wm.window_new()
    area = context.window_manager.windows[-1].screen.areas[0]
    area.ui_type = "IMAGE_EDITOR"
    space, region = area.spaces.active, _main_region(area)
    space.image = image
    # Not `image.view_all`: Blender 4.3 has crashed after running it in a window that had only just been opened.
    width, height = (size + 2 * _MARGIN_PIXELS for size in image.size)
    space.zoom_percentage = 100 * min(region.width / width, region.height / height)


def _main_region(area: bpy.types.Area) -> bpy.types.Region:
    return next(region for region in area.regions if region.type == "WINDOW")


class TRISTIM_OT_compare(Reporting, bpy.types.Operator):
    """Render the scene under each chosen light, color model and observer, and show them side by side"""

    bl_idname = "tristim.compare"
    bl_label = "Compare Lights"

    def run(self, context: Any) -> None:
        self._start(context)
        self._finish(context, self._job.run())

    def invoke(self, context: Any, _event: Any) -> Any:
        try:
            self._start(context)
        except TristimError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        worker = ThreadPoolExecutor(1, "Tristim comparison")
        self._future = worker.submit(self._job.run)
        worker.shutdown(wait=False)
        self._timer = context.window_manager.event_timer_add(_POLL_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> Any:
        if event.type == "ESC":
            self.cancel(context)
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if not self._future.done():
            doing = "compiling, needed only once" if compute.is_compiling() else f"{self._job.renderer.progress:.0%}"
            context.workspace.status_text_set(f"Tristim is comparing: {doing}. Esc cancels")
            return {"PASS_THROUGH"}
        self.cancel(context)
        try:
            self._finish(context, self._future.result())
        except (TristimError, MemoryError) as error:
            self.report({"ERROR"}, str(error) or "Tristim ran out of memory. Lower the size of the pictures.")
            return {"CANCELLED"}
        return {"FINISHED"}

    def cancel(self, context: Any) -> None:
        self._job.renderer.cancelled.set()
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)

    def _start(self, context: Any) -> None:
        self._warnings: list[str] = []
        title = Path(bpy.data.filepath).stem or context.scene.name
        self._job = comparison_job.ComparisonJob(context.scene, context.view_layer.name, title, self._warnings.append)

    def _finish(self, context: Any, outcome: Any) -> None:
        for message in dict.fromkeys(self._warnings):
            self.warn(message)
        latest.sheet, latest.table = outcome
        image = _as_image(outcome.sheet)
        if not bpy.app.background:
            _show(context, image)


class TRISTIM_OT_save_comparison(PicksFile, bpy.types.Operator):
    """Save the latest comparison: its sheet as .png, or its table as .csv or .json"""

    bl_idname = "tristim.save_comparison"
    bl_label = "Save Comparison"

    filter_glob: StringProperty(
        default="*.png;*.csv;*.json", description="The files that are listed", options={"HIDDEN"}
    )
    check_existing: bpy.props.BoolProperty(default=True, description="Ask before replacing a file", options={"HIDDEN"})

    @classmethod
    def poll(cls, _context: Any) -> bool:
        cls.poll_message_set("Compare first")
        return latest.table is not None

    def invoke(self, context: Any, _event: Any) -> Any:
        self.filepath = self.filepath or "comparison.csv"
        return self.pick_file(context)

    def run(self, _context: Any) -> None:
        assert latest.sheet is not None and latest.table is not None
        path = Path(bpy.path.abspath(self.filepath))
        if path.suffix.lower() == ".png":
            write_png(path, latest.sheet)
        else:
            tables.write_table(path, latest.table)
        self.report({"INFO"}, f"Saved {path}")


@cache  # Blender needs the strings of a dynamic enum to stay alive.
def _items(presets: tuple[tuple[str, str, str], ...]) -> list[tuple[str, str, str]]:
    return [(OWN_LIGHTS, OWN_LIGHTS_LABEL, "The lights as they are"), *presets]


def _lights(_operator: Any, _context: Any) -> list[tuple[str, str, str]]:
    presets = catalog().search(kind="light")
    return _items(tuple((each.id, f"{each.name} ({each.category})", each.description) for each in presets))


class TRISTIM_OT_add_compared_light(Reporting, bpy.types.Operator):
    """Add a light preset to the comparison"""

    bl_idname = "tristim.add_compared_light"
    bl_label = "Add Light"
    bl_options = {"UNDO", "INTERNAL"}
    bl_property = "light"

    light: EnumProperty(name="Light", description="The preset", items=_lights)

    def invoke(self, context: Any, _event: Any) -> Any:
        context.window_manager.invoke_search_popup(self)
        return {"CANCELLED"}

    def run(self, context: Any) -> None:
        if "," in self.light:
            raise TristimError(f"The preset '{self.light}' has a comma in its file's name. Rename the file.")
        settings = context.scene.tristim
        settings.compare_lights = ",".join(dict.fromkeys([*listed_lights(settings), self.light]))


class TRISTIM_OT_remove_compared_light(Reporting, bpy.types.Operator):
    """Take this light out of the comparison"""

    bl_idname = "tristim.remove_compared_light"
    bl_label = "Remove Light"
    bl_options = {"UNDO", "INTERNAL"}

    light: StringProperty(name="Light", description="The preset's id")

    def run(self, context: Any) -> None:
        settings = context.scene.tristim
        settings.compare_lights = ",".join(name for name in listed_lights(settings) if name != self.light)


classes = (
    TRISTIM_OT_compare,
    TRISTIM_OT_save_comparison,
    TRISTIM_OT_add_compared_light,
    TRISTIM_OT_remove_compared_light,
)
