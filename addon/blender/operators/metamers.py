"""Operators that make a metamer and measure the metamerism index."""

from functools import partial
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, StringProperty

from ...color.metamers import make_metamer, metamerism_index, surface_difference
from ...color.spectrum import Spectrum
from ...errors import TristimError
from ...figures.spectrum_plot import spectrum_plot
from ..common.icons import figure_icon
from ..common.text_layout import draw_paragraph
from ..editing.apply import store_spectrum
from ..editing.material_slots import give_name, takes_material
from ..export.settings import read_color_model
from ..export.viewing import read_observer
from .base import Reporting, active_data
from .lookup import light_choice, material_reflectance, named_light

_DIALOG_WIDTH = 360


class TRISTIM_OT_make_metamer(Reporting, bpy.types.Operator):
    """Copy the active material with a new spectrum that matches under one light and differs under another"""

    bl_idname = "tristim.make_metamer"
    bl_label = "Make Metamer"
    bl_options = {"REGISTER", "UNDO"}

    light: light_choice("Matches Under", "The light under which the two materials look the same", "D65 Daylight")
    apart_under: light_choice("Differs Under", "The light under which the two materials differ most", "F11 Fluorescent")
    strength: FloatProperty(
        name="Strength",
        description="How much the new spectrum differs from the original",
        subtype="FACTOR",
        default=1,
        min=0,
        max=1,
    )
    assign: BoolProperty(
        name="Assign to Selected",
        description="Give the metamer to the other selected objects, or to the active one if only that is selected",
        default=True,
    )

    def invoke(self, context: Any, _event: Any) -> Any:
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Any) -> None:
        original: Any = active_data(context, "MATERIAL")
        reflectance = material_reflectance(original, self.warn, diffuse_only=True)
        same, apart = (named_light(context, name, self.warn) for name in (self.light, self.apart_under))
        model = read_color_model(context.scene, self.warn)
        spectrum = make_metamer(reflectance, same, apart, self.strength, model)
        metamer = original.copy()
        give_name(metamer, f"{original.name} Metamer")
        store_spectrum(metamer, spectrum)
        if self.assign:
            # The active object is the reference, unless there is no other to compare it with.
            others = [obj for obj in context.selected_objects if obj != context.object and takes_material(obj)]
            for obj in others or filter(takes_material, filter(None, [context.object])):
                _assign(obj, metamer, original)
        for material in (original, metamer):
            material.use_fake_user |= not material.users
        difference = surface_difference(reflectance, spectrum, apart, model.observer)
        self.report(
            {"INFO"},
            f"'{metamer.name}' matches under {same.name}, and differs by ΔE {difference:.1f} under {apart.name}",
        )


def _assign(obj: Any, metamer: Any, original: Any) -> None:
    """In place of the original, or else of the object's active material."""
    if not obj.material_slots:
        obj.data.materials.append(None)
    slots = obj.material_slots
    for slot in [each for each in slots if each.material == original] or [slots[obj.active_material_index]]:
        if slot.material and slot.material != original and slot.material.users == 1:
            slot.material.use_fake_user = True
        # Other objects with the same mesh keep theirs.
        slot.link = "OBJECT" if obj.data.users > 1 else slot.link
        slot.material = metamer


class TRISTIM_OT_metamerism_index(Reporting, bpy.types.Operator):
    """Measure the color difference under a test light of two materials that match under a reference light"""

    bl_idname = "tristim.metamerism_index"
    bl_label = "Metamerism Index"

    first: StringProperty(
        name="First", description="The first material. If empty, the active material is used", options={"SKIP_SAVE"}
    )
    second: StringProperty(
        name="Second",
        description="The second material. If empty, that of another selected object is used",
        options={"SKIP_SAVE"},
    )
    reference_light: light_choice(
        "Reference Light", "The light under which the materials are meant to match", "D65 Daylight"
    )
    test_light: light_choice("Test Light", "The light under which the materials may differ", "F11 Fluorescent")

    def invoke(self, context: Any, _event: Any) -> Any:
        self._choose(context)
        return context.window_manager.invoke_props_dialog(self, width=_DIALOG_WIDTH)

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        for name in ("first", "second"):
            layout.prop_search(self, name, bpy.data, "materials")
        layout.prop(self, "reference_light")
        layout.prop(self, "test_light")
        box = layout.box()
        try:
            spectra, rows = self._measure(context)
        except TristimError as error:
            draw_paragraph(box, str(error), _DIALOG_WIDTH - 20)
            return
        for label, value in rows:
            split = box.split(factor=0.75)
            split.label(text=label)
            split.label(text=f"{value:.2f}")
        key = tuple((each.name, each.values.tobytes()) for each in spectra)
        box.template_icon(figure_icon(key, partial(spectrum_plot, spectra, 256, 256, reflectance=True)), scale=10)

    def run(self, context: Any) -> None:
        self._choose(context)
        self.report({"INFO"}, ", ".join(f"{label} {value:.2f}" for label, value in self._measure(context)[1]))

    def _choose(self, context: Any) -> None:
        objects = filter(None, [context.object, *context.selected_objects])
        names = [obj.active_material.name for obj in objects if obj.active_material]
        self.first = self.first or next(iter(names), "")
        self.second = self.second or next((name for name in names if name != self.first), "")

    def _measure(self, context: Any) -> tuple[list[Spectrum], list[tuple[str, float]]]:
        for name in (self.first, self.second):
            if name not in bpy.data.materials:
                raise TristimError(f"There is no material '{name}'. Choose two." if name else "Choose two materials.")
        first, second = (material_reflectance(bpy.data.materials[name], _ignore) for name in (self.first, self.second))
        reference, test = (named_light(context, name, _ignore) for name in (self.reference_light, self.test_light))
        observer = read_observer(context.scene.tristim)
        rows = [
            (f"ΔE under {each.name}", surface_difference(first, second, each, observer)) for each in (reference, test)
        ]
        return [first, second], [
            *rows,
            ("Metamerism index", metamerism_index(first, second, test, reference, observer)),
        ]


def _ignore(_message: str) -> None:
    """Discard a warning. A render will report the same one."""


classes = (TRISTIM_OT_make_metamer, TRISTIM_OT_metamerism_index)
