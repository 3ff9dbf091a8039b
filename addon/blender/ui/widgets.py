"""Layout helpers that several tabs use."""

from collections.abc import Sequence
from typing import Any

import bpy

from ...errors import TristimError
from ..common.icons import plot_icon
from ..common.text_layout import draw_paragraph, panel_width, text_width, wrapped
from ..export.colors import spectrum_of

_BOX_MARGINS, _COLUMN_GAP = 12, 8
"""In pixels at a UI scale of 1."""
_LABEL_SHARE = 0.4
"""Of a row, as in Blender's own layout of a property."""


def draw_node_input(layout: Any, owner: Any, socket: str, *without_nodes: str) -> None:
    """Draw the nodes linked to `socket` of the output node, or the properties `without_nodes` if nodes are off."""
    if owner.node_tree is None or (bpy.app.version < (5, 0) and not owner.use_nodes):
        layout.prop(owner, "use_nodes", icon="NODETREE")
        draw_all(layout, owner, *without_nodes)
    elif (output := owner.node_tree.get_output_node("CYCLES")) and socket in output.inputs:
        layout.template_node_view(owner.node_tree, output, output.inputs[socket])
    else:
        draw_note(layout, "The node tree has no output node")


_PARAMETERS = {
    "BLACK_BODY": ("temperature",),
    "DAYLIGHT": ("daylight_temperature",),
    "PEAK": ("peak_wavelength", "peak_width"),
}


def draw_source(layout: Any, settings: Any, slot: str) -> None:
    """Draw the choice of source, and the settings and plot of a spectrum or formula."""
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
        draw_alert(layout, "The stored spectrum is damaged. Import it or apply its preset again")
        return
    if spectrum is not None:
        layout.template_icon(plot_icon(spectrum, reflectance=not hasattr(settings, "temperature")), scale=7)
        row = layout.row()
        first, last, count = spectrum.wavelengths[0], spectrum.wavelengths[-1], len(spectrum.values)
        draw_paragraph(row, f"{first:.0f} to {last:.0f} nm, {count} values", panel_width() - 30)
        row.operator("tristim.export_spectrum", text="", icon="EXPORT").slot = slot


def draw_text(layout: Any, text: str, icon: str = "NONE") -> Any:
    """Draw text in as many lines as the panel's width takes, also inside a box. Returns their column."""
    return draw_paragraph(layout, text, panel_width() - _BOX_MARGINS, icon)


def draw_note(layout: Any, text: str) -> None:
    draw_text(layout, text, "INFO").active = False


def draw_offer(layout: Any, remark: str, operator: str, **button: Any) -> None:
    """Draw a box with a remark, and the button that acts on it."""
    box = layout.box()
    draw_text(box, remark, "INFO")
    box.operator(operator, **button)


def draw_tick(layout: Any, operator: str, is_ticked: bool, text: str = "") -> None:
    """Draw a checkbox that runs an operator, for a switch that sets several values."""
    layout.operator(operator, text=text, icon="CHECKBOX_HLT" if is_ticked else "CHECKBOX_DEHLT", emboss=False)


def labelled_row(layout: Any, label: str) -> Any:
    """A row in the place of a property's value, for several widgets under one label."""
    split = layout.split(factor=_LABEL_SHARE, align=True)
    split.use_property_split = False
    name = split.row()
    name.alignment = "RIGHT"
    name.label(text=label)
    return split.row(align=True)


def draw_rows(layout: Any, rows: Sequence[tuple[str, str]]) -> None:
    """Draw pairs of a label and a value as two columns. A value that is too long goes on in the next line."""
    width = panel_width() - _COLUMN_GAP
    share = min(max(0.3, (max((text_width(label) for label, _ in rows), default=0) + 3) / width), 0.6)
    column = layout.column(align=True)
    column.scale_y = 0.9
    for label, value in rows:
        for number, line in enumerate(wrapped(value, (1 - share) * width - 1)):
            split = column.split(factor=share)
            name = split.row()
            name.alignment = "RIGHT"
            name.label(text="" if number else label)
            split.label(text=line, translate=False)


def draw_all(layout: Any, owner: Any, *names: str, **labelled: str) -> None:
    """Draw these properties of `owner`; keywords give labels. Those that this version of Blender lacks are skipped."""
    for name in (*names, *labelled):
        if name in owner.bl_rna.properties:
            layout.prop(owner, name, **({"text": labelled[name]} if name in labelled else {}))


def dimmed_unless(layout: Any, is_active: bool) -> Any:
    """A new column that is greyed out unless `is_active`."""
    column = layout.column()
    column.active = is_active
    return column


def draw_alert(layout: Any, text: str) -> None:
    column = layout.column()
    column.alert = True
    draw_text(column, text, "ERROR")


def draw_out_of_date(layout: Any) -> None:
    draw_alert(layout, "Out of date: the scene has changed since")
