"""Operators that apply, save, rename, delete, import and export presets."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, StringProperty

from ...errors import TristimError
from ...library import user
from ...library.preset import Preset
from ..common.deferred import Deferred
from ..editing.apply import apply_to, holds_preset
from ..editing.conversion import convert_nodes, snapshot
from ..editing.material_slots import follow_preset, without_number
from ..export.colors import spectrum_of
from ..properties.library import catalog, refresh
from .base import (
    TARGETS,
    MayKeepBrightness,
    PicksFile,
    Reporting,
    active_data,
    reload_library,
    scroll_to_top,
    selected_data,
)

thumbnails = Deferred(".thumbnails", __package__)


class _OnPreset(Reporting):
    preset: StringProperty(name="Preset", description="The preset's id", options={"HIDDEN", "SKIP_SAVE"})

    def chosen(self) -> Preset:
        if self.preset not in catalog().presets:
            refresh()
        return catalog().find(self.preset)


class TRISTIM_OT_apply_preset(_OnPreset, MayKeepBrightness, bpy.types.Operator):
    """Apply a preset to all selected objects"""

    bl_idname = "tristim.apply_preset"
    bl_label = "Apply Preset"
    bl_options = {"UNDO", "INTERNAL"}

    target: EnumProperty(
        name="Target",
        description="What the preset is applied to",
        items=(("AUTO", "Automatic", "Materials or lights, by the preset's kind", 3), *TARGETS),
        default="AUTO",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def description(cls, _context: Any, properties: Any) -> str:
        preset = catalog().presets.get(properties.preset)
        return preset.summary() if preset else ""

    def run(self, context: Any) -> None:
        preset = self.chosen()
        kind = preset.kind.upper() if self.target == "AUTO" else self.target
        for target in selected_data(context, kind, preset.name):
            apply_to(preset, target, self.keep_brightness)
            follow_preset(target, preset)


class TRISTIM_OT_convert_to_phong(Reporting, bpy.types.Operator):
    """Turn Phong Shading on, with the settings nearest to the node tree. Textures still apply, and no node changes"""

    bl_idname = "tristim.convert_to_phong"
    bl_label = "Convert Nodes to Phong"
    bl_options = {"REGISTER", "UNDO"}

    def run(self, context: Any) -> None:
        convert_nodes(active_data(context, "MATERIAL"), self.warn)
        scroll_to_top(context)


def _proposal(target: Any) -> dict[str, str]:
    """The name, origin and source that suit a preset of the material, light or world."""
    settings, is_material = target.tristim, isinstance(target, bpy.types.Material)
    is_used = settings.use_phong if is_material else settings.source == "SPECTRUM"
    spectrum = spectrum_of(settings.diffuse if is_material else settings)
    # A light preset holds only the spectrum, so the lamp's own name says little about it.
    is_named = is_material and not (is_used and without_number(target.name) == "Material")
    name = spectrum.name if spectrum and not is_named else target.name
    if is_used and settings.imported_file:
        return {"name": name, "origin": "measured", "source": settings.imported_file}
    preset = catalog().presets.get(settings.preset)
    if preset and holds_preset(target, preset):
        return {"name": name, "origin": preset.origin, "source": preset.source}
    return {"name": name, "origin": "designed", "source": ""}


class TRISTIM_OT_save_preset(Reporting, bpy.types.Operator):
    """Save these settings as a preset of your own"""

    bl_idname = "tristim.save_preset"
    bl_label = "Save Preset"

    target: EnumProperty(name="Target", description="What is saved", items=TARGETS, options={"HIDDEN"})
    name: StringProperty(name="Name", description="What the preset is called", options={"SKIP_SAVE"})
    category: StringProperty(
        name="Category", description="The category under which the library lists the preset", default="Custom"
    )
    notes: StringProperty(
        name="Description",
        description="Text for the preset's tooltip, which the search also finds",
        options={"SKIP_SAVE"},
    )
    origin: EnumProperty(
        name="Origin",
        description="Whether the preset's data was measured or designed",
        items=(
            ("designed", "Designed", "Chosen by eye or by a formula", 0),
            ("measured", "Measured", "From an instrument", 1),
        ),
    )
    source: StringProperty(name="Source", description="Who made or measured the data, and how")
    overwrite: BoolProperty(name="Overwrite", description="Replace your preset of this name", options={"SKIP_SAVE"})

    def invoke(self, context: Any, _event: Any) -> Any:
        try:
            proposed = _proposal(active_data(context, self.target))
        except TristimError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        for name, value in proposed.items():
            if not self.properties.is_property_set(name, ghost=False):
                setattr(self, name, value)
        return context.window_manager.invoke_props_dialog(self, confirm_text="Save")

    def run(self, context: Any) -> None:
        target = active_data(context, self.target)
        kind = "material" if self.target == "MATERIAL" else "light"
        settings = snapshot(target, self.warn)
        name, category = self.name or target.name, self.category or "Custom"
        saved = user.save(Preset(kind, name, settings, category, self.notes, self.origin, self.source), self.overwrite)
        thumbnails.write_thumbnails([saved], self.warn)
        reload_library(context)
        self.report({"INFO"}, f"Saved the preset {saved.id}")


class TRISTIM_OT_rename_preset(_OnPreset, bpy.types.Operator):
    """Give your preset another name. Its id stays"""

    bl_idname = "tristim.rename_preset"
    bl_label = "Rename Preset"
    bl_options = {"INTERNAL"}
    bl_property = "name"

    name: StringProperty(name="Name", description="The new name", options={"SKIP_SAVE"})

    def invoke(self, context: Any, _event: Any) -> Any:
        return context.window_manager.invoke_props_dialog(self, confirm_text="Rename")

    def run(self, context: Any) -> None:
        refresh()  # so that an edit made outside Blender is not written over
        user.rename(self.chosen(), self.name)
        reload_library(context)


class TRISTIM_OT_delete_preset(_OnPreset, bpy.types.Operator):
    """Delete your preset's file. Materials and lights that use it keep their look"""

    bl_idname = "tristim.delete_preset"
    bl_label = "Delete Preset"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Any, event: Any) -> Any:
        message = f"Undo does not bring {self.preset} back."
        return context.window_manager.invoke_confirm(
            self, event, message=message, confirm_text="Delete", icon="WARNING"
        )

    def run(self, context: Any) -> None:
        user.delete(self.chosen())
        reload_library(context)


class TRISTIM_OT_import_presets(PicksFile, bpy.types.Operator):
    """Add preset files to your own presets"""

    bl_idname = "tristim.import_presets"
    bl_label = "Import Presets"

    files: CollectionProperty(
        type=bpy.types.OperatorFileListElement, description="The chosen files", options={"HIDDEN", "SKIP_SAVE"}
    )
    filter_glob: StringProperty(description="The files to list", default="*.json", options={"HIDDEN"})

    def invoke(self, context: Any, _event: Any) -> Any:
        return self.pick_file(context)

    def run(self, context: Any) -> None:
        path = Path(bpy.path.abspath(self.filepath))
        imported, failures = [], []
        for file in [path.parent / file.name for file in self.files if file.name] or [path]:
            try:
                imported.append(user.import_file(file))
            except TristimError as error:
                failures.append(str(error))
        thumbnails.write_thumbnails(imported, self.warn)
        reload_library(context)
        if imported:
            self.report({"INFO"}, f"Imported {', '.join(preset.name for preset in imported)}")
        if failures:
            raise TristimError("\n".join(failures))


class TRISTIM_OT_export_preset(_OnPreset, PicksFile, bpy.types.Operator):
    """Write the preset to a file that others can import"""

    bl_idname = "tristim.export_preset"
    bl_label = "Export Preset"
    bl_options = {"INTERNAL"}

    check_existing: BoolProperty(description="Warn before overwriting", default=True, options={"HIDDEN"})
    filter_glob: StringProperty(description="The files to list", default="*.json", options={"HIDDEN"})

    def invoke(self, context: Any, _event: Any) -> Any:
        self.filepath = f"{self.preset.rpartition('/')[2]}.json"
        return self.pick_file(context)

    def run(self, _context: Any) -> None:
        user.export_file(self.chosen(), Path(bpy.path.abspath(self.filepath)))


classes = (
    TRISTIM_OT_apply_preset,
    TRISTIM_OT_convert_to_phong,
    TRISTIM_OT_save_preset,
    TRISTIM_OT_rename_preset,
    TRISTIM_OT_delete_preset,
    TRISTIM_OT_import_presets,
    TRISTIM_OT_export_preset,
)
