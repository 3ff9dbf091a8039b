"""What the material, light and world panels share."""

from typing import Any

from ...errors import TristimError
from ..shading.read import spectrum_of
from .icons import plot_icon

_PARAMETERS = {
    "BLACK_BODY": ("temperature",),
    "DAYLIGHT": ("daylight_temperature",),
    "PEAK": ("peak_wavelength", "peak_width"),
}


class TristimPanel:
    bl_space_type: Any = "PROPERTIES"
    bl_region_type: Any = "WINDOW"
    COMPAT_ENGINES = {"TRISTIM"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.engine in cls.COMPAT_ENGINES and cls.applies(context)

    def draw(self, context: Any) -> None:
        self.layout.use_property_split = True
        self.draw_settings(self.layout, context)


class MaterialPanel(TristimPanel):
    bl_context = "material"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return context.material is not None and not context.material.is_grease_pencil


class LightPanel(TristimPanel):
    bl_context = "data"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return context.light is not None


class WorldPanel(TristimPanel):
    bl_context = "world"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return context.world is not None


def draw_source(layout: Any, settings: Any, slot: str) -> None:
    """The choice of source, and the settings and plot of a spectrum or formula."""
    layout.prop(settings, "source")
    if settings.source == "SPECTRUM":
        row = layout.row(align=True)
        row.use_property_decorate = False
        if settings.spectrum.samples:
            row.prop(settings.spectrum, "name", text="Spectrum")
        label = "" if settings.spectrum.samples else "Import Spectrum..."
        row.operator("tristim.import_spectrum", text=label, icon="FILEBROWSER").slot = slot
    column = layout.column(align=True)
    for name in _PARAMETERS.get(settings.source, ()):
        column.prop(settings, name)
    try:
        spectrum = spectrum_of(settings)
    except TristimError:
        layout.label(text="The stored spectrum is damaged", icon="ERROR")
        return
    if spectrum is not None:
        split = layout.split(factor=0.4)
        facts = split.column(align=True)
        facts.alignment = "RIGHT"
        facts.label(text=f"{spectrum.wavelengths[0]:.0f} to {spectrum.wavelengths[-1]:.0f} nm")
        facts.label(text=f"{len(spectrum.values)} samples")
        facts.separator()
        export = facts.row()
        export.alignment = "RIGHT"
        export.operator("tristim.export_spectrum", text="CSV", icon="EXPORT").slot = slot
        split.template_icon(plot_icon(spectrum, reflectance=not hasattr(settings, "temperature")), scale=7)


def draw_note(layout: Any, text: str) -> None:
    row = layout.row()
    row.active = False
    row.label(text=text, icon="INFO")
