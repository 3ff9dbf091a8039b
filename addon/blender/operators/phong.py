"""The short ways to a Phong picture. They set the values that the properties' own defaults leave at zero."""

from typing import Any

import bpy

from ..editing import textbook
from ..editing.apply import check_editable
from ..editing.material_slots import takes_material
from .base import Reporting, active_data, scroll_to_top


def _shown_object(context: Any) -> Any:
    """The object that the Properties editor shows. The Render tab's context has none."""
    return getattr(context, "object", None) or context.view_layer.objects.active


class _GivesMaterial(Reporting):
    bl_options: Any = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("Select an object with a surface that this file can change")
        obj = _shown_object(context)
        return obj is not None and takes_material(obj)


class TRISTIM_OT_new_phong_material(_GivesMaterial, bpy.types.Operator):
    """Put a new material into the active slot: red with a white highlight, by Phong's formula"""

    bl_idname = "tristim.new_phong_material"
    bl_label = "New Phong Material"

    def run(self, context: Any) -> None:
        _shown_object(context).active_material = textbook.new_phong_material()


class TRISTIM_OT_try_phong(_GivesMaterial, bpy.types.Operator):
    """Give the active object a new Phong material and show its settings. A box gets round edges, for the highlight"""

    bl_idname = "tristim.try_phong"
    bl_label = "Try Phong"

    def run(self, context: Any) -> None:
        obj = _shown_object(context)
        obj.active_material = textbook.new_phong_material()
        if is_box := textbook.is_sharp_box(obj):
            textbook.round_edges(obj)
        self.report({"INFO"}, f"'{obj.name}' has a new Phong material" + " and a Bevel modifier" * is_box)
        if getattr(context.space_data, "type", None) == "PROPERTIES" and not context.space_data.use_pin_id:
            context.space_data.context = "MATERIAL"
            scroll_to_top(context)


class TRISTIM_OT_use_phong(Reporting, bpy.types.Operator):
    """Turn Phong Shading on. The first time, it gets the nodes' colors and textures, and a white highlight"""

    bl_idname = "tristim.use_phong"
    bl_label = "Use Phong Shading"
    bl_options = {"UNDO"}

    def run(self, context: Any) -> None:
        material = active_data(context, "MATERIAL")
        check_editable(material)
        if textbook.has_phong_settings(material):
            material.tristim.use_phong = True
        else:
            textbook.start_with_highlight(material, self.warn)
        scroll_to_top(context)


class TRISTIM_OT_round_edges(Reporting, bpy.types.Operator):
    """Add a Bevel modifier, so that some part of the object mirrors each lamp and shows its highlight"""

    bl_idname = "tristim.round_edges"
    bl_label = "Round the Edges"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("Select a mesh that has a few flat faces and no modifier")
        return textbook.is_sharp_box(_shown_object(context))

    def run(self, context: Any) -> None:
        textbook.round_edges(_shown_object(context))


classes = (TRISTIM_OT_new_phong_material, TRISTIM_OT_try_phong, TRISTIM_OT_use_phong, TRISTIM_OT_round_edges)
