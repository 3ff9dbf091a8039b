"""Operators that set the observer, the white balance and the view transform."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty, StringProperty

from ...color.observers import CUSTOM_KINDS
from ...errors import TristimError
from ..common.deferred import Deferred
from ..export.viewing import encoded_curves
from ..properties.color import CURVE_KINDS
from .base import SPECTRUM_SUFFIXES, PicksFile, Reporting

files = Deferred("...color.files", __package__)


class TRISTIM_OT_import_observer(PicksFile, bpy.types.Operator):
    """Read three curves from a spectrum file, in the order red, green and blue, and make them the observer"""

    bl_idname = "tristim.import_observer"
    bl_label = "Import Observer"
    bl_options = {"UNDO"}

    filter_glob: StringProperty(
        default=";".join(f"*{suffix}" for suffix in SPECTRUM_SUFFIXES),
        description="The files that are listed",
        options={"HIDDEN"},
    )
    kind: EnumProperty(name="Curve Type", description="What the three curves describe", items=CURVE_KINDS)

    def invoke(self, context: Any, _event: Any) -> Any:
        self.kind = context.scene.tristim.observer_kind
        return self.pick_file(context)

    def run(self, context: Any) -> None:
        path = Path(bpy.path.abspath(self.filepath))
        curves = files.read_spectra(path, kind="LIGHT", warn=self.warn)
        CUSTOM_KINDS[self.kind](path.stem, curves)
        peaks = [curve.wavelengths[curve.values.argmax()] for curve in curves]
        if not peaks[0] > peaks[1] > peaks[2]:
            self.warn(f"The curves of {path.name} do not peak in the order red, green, blue. Check its columns.")
        settings = context.scene.tristim
        settings.observer_curves, settings.observer_name = encoded_curves(curves), path.stem
        settings.observer_kind, settings.observer = self.kind, "CUSTOM"


class TRISTIM_OT_white_balance(Reporting, bpy.types.Operator):
    """Show the active lamp's light as white, as an eye that has adapted to it would see it"""

    bl_idname = "tristim.white_balance"
    bl_label = "White Balance to This Light"
    bl_options = {"UNDO"}

    def run(self, context: Any) -> None:
        if context.object is None or context.object.type != "LIGHT":
            raise TristimError("The active object is not a lamp. Select one first.")
        settings = context.scene.tristim
        settings.white_balance, settings.white_balance_light = "LIGHT", context.object


class TRISTIM_OT_use_standard_view(Reporting, bpy.types.Operator):
    """Set Blender's view transform to Standard, so that tones are mapped only once"""

    bl_idname = "tristim.use_standard_view"
    bl_label = "Use Standard View"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Any) -> None:
        scene = context.scene
        try:
            for view in (scene.view_settings, scene.render.image_settings.view_settings):
                view.view_transform = "Standard"
        except TypeError:
            raise TristimError("This color management has no Standard view. Choose one without a tone curve.") from None


classes = (TRISTIM_OT_import_observer, TRISTIM_OT_white_balance, TRISTIM_OT_use_standard_view)
