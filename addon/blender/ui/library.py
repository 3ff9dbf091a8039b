"""The preset browser, which the material, light and world tabs draw."""

import math
import textwrap
from typing import Any

import bpy

from ...library.preset import Preset
from ..common.icons import thumbnail_icon
from ..properties.library import catalog
from .widgets import draw_note

_ROWS = 3
_CELL_PIXELS = 105
_CHARACTER_PIXELS = 7
_MAX_PROBLEMS = 3


class TRISTIM_MT_library(bpy.types.Menu):
    bl_label = "Library"

    def draw(self, context: Any) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("tristim.import_presets", text="Import Presets...", icon="IMPORT")
        for kind in ("Material", "Light"):
            entry = layout.operator("tristim.import_spectrum", text=f"Import Spectra as {kind} Presets...")
            entry.slot = f"{kind.upper()}_PRESETS"
        layout.separator()
        layout.operator("tristim.export_assets", text="Export Listed Materials as Assets...", icon="ASSET_MANAGER")
        layout.separator()
        layout.operator("tristim.refresh_library", text="Refresh", icon="FILE_REFRESH")


def _draw_cell(layout: Any, preset: Preset, target: str) -> None:
    cell = layout.column(align=True)
    cell.box().template_icon(thumbnail_icon(preset), scale=4)
    row = cell.row(align=True)
    button = row.operator("tristim.apply_preset", text=preset.name, translate=False)
    button.preset, button.target = preset.id, target
    if preset.place == "user":
        row.operator("tristim.preset_menu", text="", icon="DOWNARROW_HLT").preset = preset.id


def _draw_pager(layout: Any, kind: str, page: int, pages: int) -> None:
    row = layout.row(align=True)
    row.alignment = "CENTER"
    for step, icon in ((-1, "TRIA_LEFT"), (1, "TRIA_RIGHT")):
        turn = row.operator("tristim.turn_library_page", text="", icon=icon)
        turn.kind, turn.page = kind, (page + step) % pages
        if step < 0:
            row.label(text=f"  {page + 1} / {pages}  ")


def _draw_problems(layout: Any, width: float) -> None:
    problems = list(catalog().problems.values())
    for problem in problems[:_MAX_PROBLEMS]:
        column = layout.box().column(align=True)
        for number, line in enumerate(textwrap.wrap(problem, max(10, int(width / _CHARACTER_PIXELS) - 6), max_lines=6)):
            column.label(text=line, icon="BLANK1" if number else "ERROR", translate=False)
    if len(problems) > _MAX_PROBLEMS:
        draw_note(layout, f"{len(problems) - _MAX_PROBLEMS} more are left out. Refresh reports all")


def draw_browser(layout: Any, context: Any, kind: str, target: str) -> None:
    view = getattr(context.window_manager.tristim_library, kind)
    row = layout.row()
    row.prop(view, "category", text="")
    row.prop(view, "search", text="", icon="VIEWZOOM")
    buttons = row.row(align=True)
    buttons.operator("tristim.save_preset", text="", icon="ADD").target = target
    buttons.menu("TRISTIM_MT_library", text="", icon="DOWNARROW_HLT")
    width = context.region.width / (context.preferences.system.ui_scale or 1)
    columns = max(2, int(width / _CELL_PIXELS))
    presets, per_page = view.presets(), columns * _ROWS
    pages = math.ceil(len(presets) / per_page)
    page = min(view.page, pages - 1)
    shown = presets[page * per_page :][:per_page]
    grid = layout.grid_flow(row_major=True, columns=columns, even_columns=True)
    for preset in shown:
        _draw_cell(grid, preset, target)
    for _ in range(-len(shown) % columns):
        grid.label()  # keeps the cells of a short row narrow
    if not presets:
        draw_note(layout, "No preset matches")
    if pages > 1:
        _draw_pager(layout, kind, page, pages)
    _draw_problems(layout, width)


classes = (TRISTIM_MT_library,)
