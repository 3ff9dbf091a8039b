"""The operators that set up, run and save a comparison."""

from functools import cache
from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty, StringProperty

from ...errors import TristimError
from ...figures.png import write_png
from ..common.deferred import Deferred
from ..properties.color import OWN_LIGHTS, OWN_LIGHTS_LABEL, listed_lights
from ..properties.library import catalog
from .background import RunsInBackground
from .base import PicksFile, Reporting
from .results import latest
from .showing import show_picture

comparison_job, tables = Deferred("..export.comparison", __package__), Deferred("...measure.table", __package__)
IMAGE_NAME = "Tristim Comparison"


class TRISTIM_OT_compare(RunsInBackground, bpy.types.Operator):
    """Render the scene under each listed light side by side, and tell whether the selected objects' materials match"""

    bl_idname = "tristim.compare"
    bl_label = "Compare Lights"
    doing, less_memory = "comparing", "Lower the size of the pictures."

    def start(self, context: Any, warn: Any) -> Any:
        title = Path(bpy.data.filepath).stem or context.scene.name
        return comparison_job.ComparisonJob(context.scene, context.view_layer.name, title, warn)

    def finish(self, context: Any, outcome: Any) -> None:
        latest.sheet, latest.table = outcome.sheet, outcome.table
        if verdict := tables.verdict(outcome.table):
            self.report({"INFO"}, verdict)
        settings = context.scene.tristim
        # Whoever asks for larger pictures wants to zoom into them.
        is_large = settings.compare_size > settings.bl_rna.properties["compare_size"].default
        show_picture(context, IMAGE_NAME, outcome.sheet, None if is_large else outcome.sheet_within)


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
