"""The operators that add charts of colour patches to the scene."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, IntProperty, StringProperty

from ...color.mixing import MIXTURES, mixed_spectrum
from ...errors import TristimError
from ...library.catalog import built_in
from ...library.preset import Preset
from ..editing.apply import apply_to, store_spectrum
from ..editing.material_slots import give_name
from .base import Reporting, active_data
from .lookup import material_reflectance, named_preset, preset_names

_CHARTS = {"COLORCHECKER": ("colorchecker_{:02}", 24, 6), "TEST_COLORS": ("tcs{:02}", 14, 7)}
"""The ids of the presets, their number, and how many make a row."""
_BACKING = Preset("material", "Chart Backing", {"diffuse": {"source": "COLOR", "color": [0.012] * 3}})
_GAP = 0.14
"""The gap between patches, as a fraction of the distance between their centres."""


def _material(preset: Preset) -> Any:
    material = bpy.data.materials.new(preset.name)
    give_name(material, preset.name)
    apply_to(preset, material)
    return material


def _add_chart(context: Any, name: str, materials: Sequence[Any], columns: int, width: float) -> None:
    """Add a chart at the 3D cursor, facing the camera or else up. The patches lie flush and cast no shadows."""
    rows = len(materials) // columns
    across, down = ((np.arange(count + 1)[:, None] + (0, _GAP)).ravel() for count in (columns, rows))
    scale = width / across[-1]
    vertices = [((x - across[-1] / 2) * scale, (down[-1] / 2 - y) * scale, 0) for y in down for x in across]
    cells, pitch = list(np.ndindex(len(down) - 1, len(across) - 1)), len(across)
    mesh: Any = bpy.data.meshes.new(name)
    mesh.from_pydata(vertices, [], [[y * pitch + x + step for step in (0, pitch, pitch + 1, 1)] for y, x in cells])
    for material in (*materials, _material(_BACKING)):
        mesh.materials.append(material)
    slots = [y // 2 * columns + x // 2 if x % 2 and y % 2 else len(materials) for y, x in cells]
    mesh.polygons.foreach_set("material_index", slots)
    chart = bpy.data.objects.new(name, mesh)
    chart.location = context.scene.cursor.location
    if context.scene.camera:
        context.view_layer.update()
        chart.rotation_euler = context.scene.camera.matrix_world.to_euler()
    context.collection.objects.link(chart)
    for obj in context.selected_objects:
        obj.select_set(False)
    chart.select_set(True)
    context.view_layer.objects.active = chart


class _AddsChart(Reporting):
    bl_options: Any = {"REGISTER", "UNDO"}

    width: FloatProperty(
        name="Width", description="Width of the whole chart", subtype="DISTANCE", default=1.0, min=1e-4, soft_max=10
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.mode == "OBJECT"


class TRISTIM_OT_add_color_chart(_AddsChart, bpy.types.Operator):
    """Add a chart of measured color patches at the 3D cursor, facing the camera"""

    bl_idname = "tristim.add_color_chart"
    bl_label = "Color Chart"

    chart: EnumProperty(
        name="Chart",
        description="The set of color patches",
        items=(
            ("COLORCHECKER", "ColorChecker", "The 24 patches that photographers use", 0),
            ("TEST_COLORS", "CIE Test Colors", "The 14 samples of the color rendering index", 1),
        ),
    )

    def run(self, context: Any) -> None:
        pattern, count, columns = _CHARTS[self.chart]
        materials = [_material(built_in().find(pattern.format(number + 1))) for number in range(count)]
        _add_chart(context, "Color Chart", materials, columns, self.width)


def _material_presets(_operator: Any, _context: Any, _typed: str) -> list[str]:
    return preset_names("material")


class TRISTIM_OT_add_tints(_AddsChart, bpy.types.Operator):
    """Make materials that mix a color with white, black and gray, and add a chart of them at the 3D cursor"""

    bl_idname = "tristim.add_tints"
    bl_label = "Tints, Shades and Tones"

    preset: StringProperty(
        name="Preset",
        description="The material preset to start from. If empty, the active material is used",
        search=_material_presets,
    )
    steps: IntProperty(name="Steps", description="Number of tints, of shades and of tones", default=4, min=1, max=20)

    def invoke(self, context: Any, _event: Any) -> Any:
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Any) -> None:
        preset = named_preset(self.preset, "material") if self.preset else None
        if preset and preset.kind != "material":
            raise TristimError(f"'{preset.name}' is a light preset. Choose a material.")
        base: Any = _material(preset) if preset else active_data(context, "MATERIAL")
        try:
            reflectance = material_reflectance(base, self.warn, diffuse_only=True)
        except TristimError:
            if preset:
                bpy.data.materials.remove(base)
            raise
        materials = []
        for mixture in MIXTURES:
            materials.append(base)
            for step in range(1, self.steps + 1):
                amount = step / (self.steps + 1)
                spectrum = mixed_spectrum(reflectance, mixture, amount)
                material = base.copy()
                give_name(material, spectrum.name)
                store_spectrum(material, spectrum)
                materials.append(material)
        _add_chart(context, f"{base.name} Tints", materials, self.steps + 1, self.width)


classes = (TRISTIM_OT_add_color_chart, TRISTIM_OT_add_tints)
