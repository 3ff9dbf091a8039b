"""Operators that import a spectrum from a file, picked or dropped, and export one."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, StringProperty

from ...errors import TristimError
from ...library import user
from ...library.preset import Preset
from ..common.deferred import Deferred
from ..common.icons import plot_icon
from ..common.text_layout import draw_paragraph, panel_width
from ..editing.apply import apply_to, store_spectrum
from ..editing.material_slots import own_materials, rename_if_given, takes_material
from ..export.colors import spectrum_of
from .base import SPECTRUM_SUFFIXES, MayKeepBrightness, PicksFile, TakesDrops, active_data, reload_library

if TYPE_CHECKING:
    from ...color.files import FileSpectrum

files = Deferred("...color.files", __package__)
media = Deferred("...library.media", __package__)
thumbnails = Deferred(".thumbnails", __package__)

_SLOTS = (
    ("LIGHT", "Light", "The emission of the active light", 0),
    ("WORLD", "World", "The emission of the world", 1),
    ("DIFFUSE", "Diffuse", "The active material's diffuse reflectance", 2),
    ("SPECULAR", "Specular", "The tint of the active material's highlights", 3),
    ("AMBIENT", "Ambient", "The active material's reflectance for ambient light", 4),
    ("EMISSION", "Emission", "The light that the active material gives off", 5),
    ("MIRROR", "Mirror", "The active material's mirror reflectance", 6),
    ("TRANSMISSION", "Transmission", "The color of the active material's glass, applied at each surface", 7),
    ("ABSORPTION", "Absorption", "The color that deepens with the thickness of the active material's glass", 8),
    ("TRANSPARENCY", "Filter", "The color of the light that passes straight through the active material", 9),
)
_LIBRARIES = (
    ("LIGHT_PRESETS", "Light Presets", "Save every spectrum of the file as a light preset of your own", 10),
    ("MATERIAL_PRESETS", "Material Presets", "Save every spectrum of the file as a material of your own", 11),
)
_EMISSIONS = ("LIGHT", "WORLD", "EMISSION", "LIGHT_PRESETS")
_TINTS = ("SPECULAR", "MIRROR", "AMBIENT")
"""These take only the reflectance of n and k. In a material's other terms, n and k replace the material."""
_DIALOG_WIDTH = 340


def _option(name: str, description: str, **labels: str) -> Any:
    choices = {"AUTO": "Automatic"} | labels
    items = [(key, label, "", number) for number, (key, label) in enumerate(choices.items())]
    return EnumProperty(name=name, description=description, items=items, options={"SKIP_SAVE"})


def _selected_slot(context: Any) -> str:
    obj = getattr(context, "object", None)
    if getattr(context.space_data, "context", None) == "WORLD" or obj is None:
        return "WORLD"
    return "LIGHT" if obj.type == "LIGHT" else "DIFFUSE"


def _fitting_slot(selected: str, spectrum: "FileSpectrum | None", may_guess: bool) -> str:
    """The use that fits both what is selected and what the file holds."""
    if spectrum is None or spectrum.optical_constants:
        return selected
    if selected != "DIFFUSE":
        return "MATERIAL_PRESETS" if may_guess and spectrum.kind == "REFLECTANCE" else selected
    if spectrum.kind == "LIGHT" or (may_guess and spectrum.kind is None and _looks_like_light(spectrum)):
        return "EMISSION"
    return "TRANSPARENCY" if may_guess and spectrum.quantity in ("TRANSMITTANCE", "ABSORBANCE") else selected


def _looks_like_light(spectrum: "FileSpectrum") -> bool:
    """Surfaces have no lines and reflect at most 100 %. A lamp has lines, or fades out at both ends of the visible."""
    values = np.interp(np.arange(380, 781, 5), spectrum.wavelengths, spectrum.values)
    peak = values.max()
    has_lines = (2 * values[2:-2] - values[:-4] - values[4:]).max() > 0.4 * peak
    return bool(has_lines or peak > 120 or max(values[0], values[-1]) < 0.04 * peak)


def _owner(context: Any, slot: str) -> Any:
    return active_data(context, slot if slot in ("LIGHT", "WORLD") else "MATERIAL")


def _options(operator: Any) -> dict[str, Any]:
    """The arguments of `read_spectra`."""
    return {
        "path": bpy.path.abspath(operator.filepath),
        "kind": "LIGHT" if operator.slot in _EMISSIONS else "REFLECTANCE",
        "quantity": operator.quantity,
        "scale": operator.scale,
        "unit": operator.unit,
        "layout": operator.table_layout,
        "decimal": operator.decimal,
        "encoding": operator.encoding or None,
    }


def _preview(operator: Any, **overrides: str) -> "tuple[list[FileSpectrum], str]":
    """The spectra that the dialog's settings would give, or why there are none."""
    options = _options(operator) | overrides
    try:
        path = Path(options["path"])
        return _read_once(path.stat().st_mtime_ns, **options) if path.is_file() else ([], "")
    except (OSError, ValueError):
        return [], ""  # no file is chosen yet


@lru_cache(maxsize=2)
def _read_once(_modified: int, **options: Any) -> "tuple[list[FileSpectrum], str]":
    """The dialog is drawn at every move of the mouse."""
    try:
        return files.read_spectra(**options, warn=lambda _: None), ""  # importing will warn
    except TristimError as error:
        return [], str(error).removeprefix(f"{Path(options['path'])}: ")


def _spectrum_names(operator: Any, _context: Any, _typed: str) -> list[str]:
    return [spectrum.name for spectrum in _preview(operator)[0]]


def _chosen(spectra: "list[FileSpectrum]", name: str) -> "FileSpectrum | None":
    return next((spectrum for spectrum in spectra if name in ("", spectrum.name)), None)


def _summary(spectrum: "FileSpectrum", slot: str) -> str:
    """What the numbers were read as, what they become, and what was assumed."""
    medium, result = spectrum.optical_constants, ""
    if medium and slot not in (*_EMISSIONS, *_TINTS):
        glass = f"a glass with IOR {medium.ior:.4f} and Abbe number {medium.abbe:.1f}"
        result = f"The material becomes {'a metal' if medium.is_opaque else glass}."
    return " ".join(filter(None, (f"Read as {spectrum.description}.", result, spectrum.assumption)))


def _settings(spectrum: "FileSpectrum", kind: str) -> dict[str, Any]:
    """The settings of a light preset or a material preset."""
    term = {"source": "SPECTRUM", "spectrum": spectrum}
    if kind == "light":
        return term
    medium = spectrum.optical_constants
    return media.medium_settings(spectrum.name, medium) if medium else {"diffuse": term}


class TRISTIM_OT_import_spectrum(PicksFile, MayKeepBrightness, bpy.types.Operator):
    """Load a spectrum from a table or a spectrometer's file. It is kept in the .blend file"""

    bl_idname = "tristim.import_spectrum"
    bl_label = "Import Spectrum"
    bl_options = {"UNDO"}

    slot: EnumProperty(
        name="Use As", description="What the spectrum is used for", items=(*_SLOTS, *_LIBRARIES), options={"SKIP_SAVE"}
    )
    spectrum: StringProperty(
        name="Spectrum",
        description="Which spectrum to use if the file has several. If empty, the first is used",
        search=_spectrum_names,
        options={"SKIP_SAVE"},
    )
    quantity: _option(
        "Quantity",
        "What the file's values measure. Automatic tells it from the headings, units and format",
        POWER="Power",
        PHOTONS="Photons",
        REFLECTANCE="Reflectance",
        TRANSMITTANCE="Transmittance",
        ABSORBANCE="Absorbance",
        REFRACTIVE_INDEX="Refractive Index (n, k)",
    )
    scale: _option(
        "Scale", "Whether reflectances are given from 0 to 1 or in percent", FRACTION="0 to 1", PERCENT="Percent"
    )
    unit: _option(
        "Wavelengths", "The unit of the file's wavelengths", NM="Nanometers", UM="Micrometers", ANGSTROM="Ångströms"
    )
    table_layout: _option(
        "Layout", "Whether each spectrum is a column or a row of the table", COLUMNS="Columns", ROWS="Rows"
    )
    decimal: _option("Decimal Mark", "The decimal mark of the numbers", POINT="Point", COMMA="Comma")
    encoding: StringProperty(
        name="Encoding",
        description="The text encoding, such as shift_jis. If empty, it is detected",
        options={"SKIP_SAVE"},
    )
    filter_glob: StringProperty(
        description="The files to list",
        default=";".join(f"*{suffix}" for suffix in SPECTRUM_SUFFIXES),
        options={"HIDDEN"},
    )

    def invoke(self, context: Any, _event: Any) -> Any:
        if not self.properties.is_property_set("slot"):
            self._selected = self._proposed = self.slot = _selected_slot(context)
            self.check(context)
        if not self.properties.is_property_set("keep_brightness"):
            self.keep_brightness = True
        if not self.filepath:
            return self.pick_file(context)
        title = Path(self.filepath).name
        return context.window_manager.invoke_props_dialog(
            self, width=_DIALOG_WIDTH, title=title, confirm_text="Import", translate=False
        )

    def check(self, _context: Any) -> bool:
        """Blender calls this when another file is picked. The use follows the file until the user chooses one."""
        if self.slot != getattr(self, "_proposed", None):
            self._proposed = None
            return False
        before = self.slot
        self._proposed = self.slot = _fitting_slot(self._selected, self._as_stated(), may_guess=True)
        return self.slot != before

    def draw(self, context: Any) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "slot")
        if not self.slot.endswith("_PRESETS"):
            layout.prop(self, "spectrum", placeholder="The first")
        layout.separator()
        for name in ("quantity", "scale", "unit", "table_layout", "decimal"):
            layout.prop(self, name)
        layout.prop(self, "encoding", placeholder="Automatic")
        spectra, problem = _preview(self)
        chosen = _chosen(spectra, "" if self.slot.endswith("_PRESETS") else self.spectrum)
        if text := _summary(chosen, self.slot) if chosen else problem:
            box = layout.box()
            box.alert = bool(problem)
            # The file browser's side panel is narrower than the dialog.
            in_browser = getattr(context.space_data, "type", "") == "FILE_BROWSER"
            draw_paragraph(box, text, (panel_width() - 30 if in_browser else _DIALOG_WIDTH) - 20)
            if chosen:
                box.template_icon(plot_icon(chosen, reflectance=self.slot not in _EMISSIONS), scale=7)

    def run(self, context: Any) -> None:
        if not self.properties.is_property_set("slot"):
            self.slot = _fitting_slot(_selected_slot(context), self._as_stated(), may_guess=False)
        self.check(context)
        spectra = files.read_spectra(**_options(self), warn=self.warn)
        if self.slot in _EMISSIONS and all(spectrum.optical_constants for spectrum in spectra):
            raise TristimError(f"{self.filepath} holds n and k, which describe a material. Import it on one.")
        if self.slot.endswith("_PRESETS"):
            self._save_presets(context, spectra)
            return
        chosen = _chosen(spectra, self.spectrum)
        if chosen is None:
            raise TristimError(f"{self.filepath} has no spectrum named '{self.spectrum}'. Pick one from the list.")
        obj = getattr(context, "object", None)
        if self.slot not in ("LIGHT", "WORLD") and obj and takes_material(obj) and not obj.active_material:
            own_materials([obj], chosen.name)
        owner = _owner(context, self.slot)
        is_medium = chosen.optical_constants and self.slot not in (*_EMISSIONS, *_TINTS)
        if is_medium:
            apply_to(Preset("material", chosen.name, _settings(chosen, "material")), owner)
        else:
            store_spectrum(owner, chosen, self.slot.lower(), self.keep_brightness)
        if is_medium or self.slot == "DIFFUSE":
            rename_if_given(owner, chosen.name)
        owner.tristim.imported_file = Path(self.filepath).name
        self.report({"INFO"}, _summary(chosen, self.slot))
        if len(spectra) > 1 and not self.spectrum:
            self.warn(f"Used '{chosen.name}', the first of {len(spectra)} spectra. Set Spectrum to pick another.")

    def _as_stated(self) -> "FileSpectrum | None":
        """The chosen spectrum as the file itself describes it."""
        return _chosen(_preview(self, kind="AUTO")[0], self.spectrum)

    def _save_presets(self, context: Any, spectra: "list[FileSpectrum]") -> None:
        path, kind = Path(self.filepath), self.slot.partition("_")[0].lower()
        about = path.stem[:200], "", "measured", path.name
        presets = [Preset(kind, spectrum.name, _settings(spectrum, kind), *about) for spectrum in spectra]
        thumbnails.write_thumbnails(user.add(presets), self.warn)
        reload_library(context)
        self.report({"INFO"}, f"Added {len(presets)} to your presets, in the category {path.stem}")
        self.report({"INFO"}, _summary(spectra[0], self.slot))


class TRISTIM_OT_export_spectrum(PicksFile, bpy.types.Operator):
    """Write the spectrum to a CSV file"""

    bl_idname = "tristim.export_spectrum"
    bl_label = "Export Spectrum"

    slot: EnumProperty(name="Spectrum", description="The spectrum to write", items=_SLOTS, options={"HIDDEN"})
    check_existing: BoolProperty(description="Warn before overwriting", default=True, options={"HIDDEN"})
    filter_glob: StringProperty(description="The files to list", default="*.csv", options={"HIDDEN"})

    def invoke(self, context: Any, _event: Any) -> Any:
        self.filepath = "spectrum.csv"
        return self.pick_file(context)

    def run(self, context: Any) -> None:
        owner = _owner(context, self.slot)
        spectrum = spectrum_of(getattr(owner.tristim, self.slot.lower(), owner.tristim))
        if spectrum is None:
            raise TristimError(f"'{owner.name}' has no spectrum there. Apply a preset or import one first.")
        files.write_csv(bpy.path.abspath(self.filepath), [spectrum])


class TRISTIM_FH_spectrum(TakesDrops, bpy.types.FileHandler):
    bl_idname = "TRISTIM_FH_spectrum"
    bl_label = "Tristim Spectrum"
    bl_import_operator = TRISTIM_OT_import_spectrum.bl_idname
    bl_file_extensions = ";".join(SPECTRUM_SUFFIXES)


classes = (TRISTIM_OT_import_spectrum, TRISTIM_OT_export_spectrum, TRISTIM_FH_spectrum)
