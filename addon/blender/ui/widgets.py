"""Layout helpers that several tabs use."""

from typing import Any

import bpy

from ...errors import TristimError
from ..common.icons import plot_icon
from ..export.colors import spectrum_of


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
    row = layout.row()
    row.alert = True
    row.label(text=text, icon="ERROR")
