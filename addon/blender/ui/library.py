"""The preset browser, which the material, light and world tabs draw."""

import math
from collections.abc import Iterator
from itertools import count, groupby
from typing import Any

import bpy

from ...library.preset import Preset
from ..common.icons import thumbnail_icon
from ..common.text_layout import panel_width, text_width, ui_scale, wrapped
from ..editing.apply import holds_preset
from ..properties.library import browser_of, catalog
from .base import CLOSED
from .widgets import draw_note, draw_text

_ROWS, _ROW_HEIGHT = 5, 2
"""The list's rows, and the height of each in lines of text."""
_BESIDE_NAME, _MENU_BUTTON = 82, 22
"""The pixels of a row that the thumbnail and the scroll bar take, and those of the button on the user's presets."""
_MENU_LINES = 20
"""The menu may get only half the window's height. Its columns are longer, and scroll, only if it would be too wide."""
_MENU_PRESETS, _BESIDE_MENU_NAME = 200, 52
"""The most presets on one page of the menu, and the pixels of a column that its names do not take."""
_BESIDE_HEADER_MENU, _MENU_PADDING, _UNIT = 76, 36, 20
"""The pixels of the panel's header that its arrow, title and grip take, those around a menu's text, and a UI unit."""
_MAX_PROBLEMS = 3


class TRISTIM_MT_library(bpy.types.Menu):
    """Import presets, or use them in the Asset Browser"""

    bl_label = "Library"

    def draw(self, context: Any) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("tristim.import_presets", text="Import Presets...", icon="IMPORT")
        for kind in ("Material", "Light"):
            entry = layout.operator("tristim.import_spectrum", text=f"Import Spectra as {kind} Presets...")
            entry.slot = f"{kind.upper()}_PRESETS"
        layout.separator()
        layout.operator("tristim.install_assets", icon="ASSET_MANAGER")
        layout.operator("tristim.export_assets", text="Export Listed Materials as Assets...")
        layout.separator()
        layout.operator("tristim.refresh_library", text="Refresh", icon="FILE_REFRESH")


def _columns(presets: list[Preset], most_lines: int) -> Iterator[list[Preset | str]]:
    """Columns of presets and of the names of their categories. No column ends with such a name."""
    column: list[Preset | str] = []
    for category, members in groupby(presets, lambda preset: preset.category):
        for number, preset in enumerate(members):
            lines: list[Preset | str] = [preset] if number else [category, preset]
            if len(column) + len(lines) > most_lines:
                yield column
                column = []
            column += lines
    yield column


def _menu_columns(presets: list[Preset], width: float) -> list[list[Preset | str]]:
    """The shortest columns that fit side by side into `width` pixels."""
    widths = {preset: text_width(preset.name) + _BESIDE_MENU_NAME for preset in presets}
    for most_lines in count(_MENU_LINES, 4):
        columns = list(_columns(presets, most_lines))
        used = sum(max((widths[line] for line in lines if isinstance(line, Preset)), default=0) for lines in columns)
        if used <= width or len(columns) == 1:
            break
    return columns


class TRISTIM_MT_presets(bpy.types.Menu):
    """Choose from all presets. The button shows the one that is applied"""

    bl_label = "Presets"
    bl_options = {"SEARCH_ON_KEY_PRESS"}

    def draw(self, context: Any) -> None:
        view, target = browser_of(context)
        presets = catalog().search(kind=view.kind)
        pages = math.ceil(len(presets) / _MENU_PRESETS)
        page = min(view.page, pages - 1)
        row, width = self.layout.row(), context.window.width / ui_scale() - _BESIDE_MENU_NAME
        for lines in _menu_columns(presets[page * _MENU_PRESETS :][:_MENU_PRESETS], width):
            column = row.column()
            for line in lines:
                if isinstance(line, str):
                    column.label(text=line, translate=False)
                    continue
                icon = thumbnail_icon(line)
                entry = column.operator("tristim.apply_preset", text=line.name, icon_value=icon, translate=False)
                entry.preset, entry.target, entry.keep_brightness = line.id, target, True
        if pages > 1:
            column.separator()
            column.operator_context = "INVOKE_DEFAULT"
            more = column.operator("tristim.turn_library_page", text=f"More ({page + 1} of {pages})", icon="TRIA_RIGHT")
            more.kind, more.page = view.kind, (page + 1) % pages


class TRISTIM_UL_presets(bpy.types.UIList):
    def draw_item(self, _context: Any, layout: Any, _view: Any, item: Any, _icon: int, _owner: Any, _name: str) -> None:  # type: ignore[override]
        preset = catalog().presets[item.name]
        row = layout.row()
        picture = row.row()
        picture.ui_units_x = _ROW_HEIGHT
        picture.template_icon(thumbnail_icon(preset), scale=1)
        is_own = preset.place == "user"
        lines = wrapped(preset.name, panel_width() - _BESIDE_NAME - _MENU_BUTTON * is_own, most_lines=_ROW_HEIGHT)
        name = row.column(align=True)
        name.scale_y = 1 / len(lines)
        for line in lines:
            name.label(text=line, translate=False)
        if is_own:
            row.operator("tristim.preset_menu", text="", icon="DOWNARROW_HLT", emboss=False).preset = preset.id

    def draw_filter(self, context: Any, layout: Any) -> None:
        """In place of Blender's own filter, which would search the ids alone."""
        row = layout.row()
        row.scale_y = 1 / _ROW_HEIGHT
        row.prop(browser_of(context)[0], "category", text="")


def _applied_preset(owner: Any, kind: str) -> Preset | None:
    """The preset that the material, light or world was given last, unless its settings were changed since."""
    if owner is None:
        return None
    is_emission = kind == "light" and isinstance(owner, bpy.types.Material)
    preset = catalog().presets.get(owner.tristim.emission_preset if is_emission else owner.tristim.preset)
    return preset if preset and preset.kind == kind and holds_preset(owner, preset) else None


def _preset_of_tab(context: Any) -> Preset | None:
    view, target = browser_of(context)
    return _applied_preset(getattr(context, target.lower()), view.kind)


def _draw_problems(layout: Any) -> None:
    problems = list(catalog().problems.values())
    for problem in problems[:_MAX_PROBLEMS]:
        draw_text(layout.box(), problem, "ERROR")
    if len(problems) > _MAX_PROBLEMS:
        draw_note(layout, f"{len(problems) - _MAX_PROBLEMS} more files cannot be loaded. Refresh reports them all")


class LibraryPanel:
    """A mixin for the Library of a tab. While it is closed, its header still has the menu of all presets."""

    bl_label = "Library"
    bl_options = CLOSED

    def draw_header_preset(self, context: Any) -> None:
        applied, row = _preset_of_tab(context), self.layout.row()
        row.ui_units_x = (panel_width() - _BESIDE_HEADER_MENU) / _UNIT
        # In a header, a menu has no frame of its own.
        name = applied.name if applied else "Choose a Preset"
        row.box().menu("TRISTIM_MT_presets", text=name, icon="DOWNARROW_HLT", translate=not applied)

    def draw(self, context: Any) -> None:
        draw_browser(self.layout, context)


def draw_browser(layout: Any, context: Any) -> None:
    (view, target), applied = browser_of(context), _preset_of_tab(context)
    if applied and text_width(applied.name) > panel_width() - _BESIDE_HEADER_MENU - _MENU_PADDING:
        draw_text(layout, applied.name)
    row = layout.row()
    search, buttons = row.row(align=True), row.row(align=True)
    search.prop(view, "search", text="", icon="VIEWZOOM", placeholder="Search")
    search.prop(view, "category", text="", icon="FILTER", icon_only=True)
    buttons.operator("tristim.save_preset", text="", icon="ADD").target = target
    buttons.menu("TRISTIM_MT_library", text="", icon="DOWNARROW_HLT")
    if view.category != "ALL":
        layout.prop(view, "category", text="", icon="FILTER")
    view.show(applied)
    tall = layout.column()
    tall.scale_y = _ROW_HEIGHT
    tall.template_list(
        "TRISTIM_UL_presets", view.kind, view, "rows", view, "active", item_dyntip_propname="tooltip", rows=_ROWS
    )
    if not view.rows:
        draw_note(layout, "No preset matches" + ("" if view.category == "ALL" else " in this category"))
    _draw_problems(layout)


classes = (TRISTIM_MT_library, TRISTIM_MT_presets, TRISTIM_UL_presets)
