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
from ..editing.apply import store_spectrum
from ..editing.material_slots import takes_material
from ..export.settings import read_color_model
from ..export.viewing import read_observer
from .base import Reporting, active_data
from .lookup import light_choice, material_reflectance, named_light


class TRISTIM_OT_make_metamer(Reporting, bpy.types.Operator):
    """Make a copy of the active material that has the same color under one light, and another spectrum"""

    bl_idname = "tristim.make_metamer"
    bl_label = "Make Metamer"
    bl_options = {"REGISTER", "UNDO"}

    light: light_choice("Matches Under", "The light under which both look the same", "D65 Daylight")
    apart_under: light_choice("Parts Under", "The light under which they are to differ most", "F11 Fluorescent")
    strength: FloatProperty(
        name="Strength", description="How far the spectra differ", subtype="FACTOR", default=1, min=0, max=1
    )
    assign: BoolProperty(
        name="Assign to Selected",
        description="Give the metamer to the selected objects, in place of the active material",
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
        metamer.name = f"{original.name} Metamer"
        store_spectrum(metamer, spectrum)
        for obj in filter(takes_material, {context.object, *context.selected_objects} - {None}):
            for slot in obj.material_slots:
                if self.assign and slot.material == original:
                    # Other objects with the same mesh keep the original.
                    slot.link = "OBJECT" if obj.data.users > 1 else slot.link
                    slot.material = metamer
        for material in (original, metamer):
            material.use_fake_user |= not material.users
        difference = surface_difference(reflectance, spectrum, apart, model.observer)
        self.report(
            {"INFO"}, f"'{metamer.name}' matches under {same.name}, and is ΔE {difference:.1f} off under {apart.name}"
        )


class TRISTIM_OT_metamerism_index(Reporting, bpy.types.Operator):
    """Measure how far two materials that match under one light part under another"""

    bl_idname = "tristim.metamerism_index"
    bl_label = "Metamerism Index"

    first: StringProperty(name="First", description="A material; the active one if empty", options={"SKIP_SAVE"})
    second: StringProperty(
        name="Second", description="A material; that of another selected object if empty", options={"SKIP_SAVE"}
    )
    reference_light: light_choice("Reference Light", "The light under which they are meant to match", "D65 Daylight")
    test_light: light_choice("Test Light", "The light that may part them", "F11 Fluorescent")

    def invoke(self, context: Any, _event: Any) -> Any:
        self._choose(context)
        return context.window_manager.invoke_props_dialog(self, width=360)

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
            for sentence in str(error).split(". "):
                box.label(text=sentence)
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
