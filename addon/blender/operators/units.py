"""Operators behind the Unit menus, which convert the amount. Setting `unit` from a script does not."""

from typing import Any

import bpy
from bpy.props import EnumProperty

from ..common.deferred import Deferred
from ..properties.photometry import GLOW_UNITS, LAMP_UNITS
from .base import Reporting, active_data

conversion = Deferred("..editing.unit_conversion", __package__)


class TRISTIM_OT_convert_lamp_unit(Reporting, bpy.types.Operator):
    """The unit in which the lamp's brightness is set. Its amount is converted, so the light stays the same"""

    bl_idname = "tristim.convert_lamp_unit"
    bl_label = "Unit"
    bl_options = {"UNDO", "INTERNAL"}

    unit: EnumProperty(name="Unit", description="The new unit", items=LAMP_UNITS)

    def run(self, context: Any) -> None:
        conversion.convert_lamp(active_data(context, "LIGHT"), self.unit, context.scene)


class TRISTIM_OT_convert_glow_unit(Reporting, bpy.types.Operator):
    """The unit in which the brightness of the glow is set. Its amount is converted, so the light stays the same"""

    bl_idname = "tristim.convert_glow_unit"
    bl_label = "Unit"
    bl_options = {"UNDO", "INTERNAL"}

    unit: EnumProperty(name="Unit", description="The new unit", items=GLOW_UNITS)

    def run(self, context: Any) -> None:
        conversion.convert_glow(active_data(context, "MATERIAL"), self.unit, context.scene, self.warn)


classes = (TRISTIM_OT_convert_lamp_unit, TRISTIM_OT_convert_glow_unit)
