"""Operators that load a luminaire file, picked or dropped, and take it off a lamp."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty

from ..common.deferred import Deferred
from .base import PicksFile, Reporting, TakesDrops, active_data, selected_data

luminaires = Deferred("..editing.luminaires", __package__)
_SUFFIXES = ".ies", ".ldt"


class TRISTIM_OT_import_luminaire(PicksFile, bpy.types.Operator):
    """Load an IES or EULUMDAT file into the selected lamps, or into a new lamp at the 3D cursor if there are none"""

    bl_idname = "tristim.import_luminaire"
    bl_label = "Import Luminaire"
    bl_options = {"UNDO"}

    filter_glob: StringProperty(
        description="The files to list", default=";".join(f"*{suffix}" for suffix in _SUFFIXES), options={"HIDDEN"}
    )
    estimate_spectrum: BoolProperty(
        name="Estimate Spectrum",
        description="Give lamps that have no spectrum one that fits the color temperature and Ra in the file",
        default=True,
    )

    def invoke(self, context: Any, _event: Any) -> Any:
        return self.execute(context) if self.filepath else self.pick_file(context)

    def run(self, context: Any) -> None:
        luminaire = luminaires.load_luminaire(self.filepath)
        lights = _chosen_lights(context) or [_add_lamp(context, luminaire)]
        for light in lights:
            luminaires.require_lamp(light)
        for light in lights:
            luminaires.store_luminaire(light, luminaire, context.scene)
        wanted = lights if self.estimate_spectrum else []
        estimated = [light for light in wanted if luminaires.estimate_spectrum(light, luminaire, self.warn)]
        note = f". The file has no spectrum, so it gets '{estimated[0].tristim.spectrum.name}'" if estimated else ""
        self.report({"INFO"}, f"Loaded '{luminaire.name}', {luminaire.lumens:.0f} lm{note}")


def _chosen_lights(context: Any) -> list[Any]:
    shows_lamp = getattr(context, "light", None) is not None
    if shows_lamp or any(obj.type == "LIGHT" for obj in context.selected_objects):
        return selected_data(context, "LIGHT", "")
    return []


def _add_lamp(context: Any, luminaire: Any) -> bpy.types.Light:
    light = bpy.data.lights.new(luminaire.name, "AREA" if min(luminaire.size[:2]) > 0 else "POINT")
    obj = bpy.data.objects.new(luminaire.name, light)
    obj.location = context.scene.cursor.location
    context.collection.objects.link(obj)
    if context.mode == "OBJECT":
        for other in context.selected_objects:
            other.select_set(False)
        obj.select_set(True)
        context.view_layer.objects.active = obj
    return light


class TRISTIM_OT_remove_luminaire(Reporting, bpy.types.Operator):
    """Take the luminaire's distribution off this lamp. Its lumens stay"""

    bl_idname = "tristim.remove_luminaire"
    bl_label = "Remove Luminaire"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Any) -> None:
        light = active_data(context, "LIGHT")
        luminaires.check_editable(light)
        light.tristim.luminaire.store(None)


class TRISTIM_FH_luminaire(TakesDrops, bpy.types.FileHandler):
    bl_idname = "TRISTIM_FH_luminaire"
    bl_label = "Tristim Luminaire"
    bl_import_operator = TRISTIM_OT_import_luminaire.bl_idname
    bl_file_extensions = ";".join(_SUFFIXES)


classes = (TRISTIM_OT_import_luminaire, TRISTIM_OT_remove_luminaire, TRISTIM_FH_luminaire)
