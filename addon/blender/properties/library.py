"""The preset catalog, and what the browser shows of it. None of it is stored in the .blend file."""

import zlib
from functools import cache, lru_cache
from typing import Any

import bpy
from bpy.props import CollectionProperty, EnumProperty, IntProperty, PointerProperty, StringProperty

from ...library.catalog import Catalog, scan
from ...library.preset import Preset
from ..common.text_layout import draw_paragraph
from .preferences import shared_folder

EnumItems = list[tuple[str, str, str, int]]
_ALL, _OWN, _SHARED = "ALL", "user", "shared"
_CATEGORY_PREFIX = "category:"

# Panels redraw many times a second, and a shared folder may be slow.
_scanned = lru_cache(maxsize=1)(scan)


def catalog() -> Catalog:
    """The built-in, user's and shared presets, cached until `refresh`."""
    return _scanned(shared_folder())


def refresh() -> None:
    _scanned.cache_clear()


@cache  # Blender needs the strings of a dynamic enum to stay alive.
def _items(categories: tuple[str, ...]) -> EnumItems:
    return [
        (_ALL, "All Categories", "Every preset", 0),
        (_OWN, "My Presets", "The presets that you saved or imported", 1),
        (_SHARED, "Shared Presets", "The presets in the shared folder that the add-on's preferences name", 2),
        # Numbered by name, so that the choice stays when categories come and go.
        *((_CATEGORY_PREFIX + name, name, "", 3 + zlib.crc32(name.encode()) % 2**24) for name in categories),
    ]


def _categories(view: Any, _context: Any) -> EnumItems:
    return _items(tuple(dict.fromkeys(preset.category for preset in catalog().search(kind=view.kind))))


def _to_first_page(view: Any, _context: Any) -> None:
    view.page = 0


class TristimLibraryRow(bpy.types.PropertyGroup):
    """A row of the list, named by its preset's id. Blender's lists can show only collections."""

    tooltip: StringProperty(
        name="Description",
        description="What the preset is, and where its data comes from",
        get=lambda row: preset.summary() if (preset := catalog().presets.get(row.name)) else "",
    )


_marked: dict[str, int] = {}
"""For each kind of preset, the index of the row that is highlighted, or that was just clicked."""


def browser_of(context: Any) -> tuple[Any, str]:
    """The TristimLibraryView of the Properties tab in the context, and its target: MATERIAL, LIGHT or WORLD."""
    library, tab = context.window_manager.tristim_library, getattr(context.space_data, "context", "MATERIAL")
    if tab in ("DATA", "WORLD"):
        return library.light, "LIGHT" if tab == "DATA" else tab
    return getattr(library, library.kind_for_materials), "MATERIAL"


def _apply_clicked(view: Any, context: Any) -> None:
    if not 0 <= view.active < len(view.rows):
        return
    options = {"preset": view.rows[view.active].name, "target": browser_of(context)[1], "keep_brightness": True}
    try:
        bpy.ops.tristim.apply_preset("EXEC_DEFAULT", True, **options)  # True makes it a step of Undo
    except RuntimeError as error:
        # The report of an operator that Python calls does not reach the screen.
        message = str(error).removeprefix("Error: ").strip()
        context.window_manager.popup_menu(
            lambda menu, _: draw_paragraph(menu.layout, message, 400), title="Cannot Apply the Preset", icon="ERROR"
        )


class TristimLibraryView(bpy.types.PropertyGroup):
    category: EnumProperty(
        name="Category", description="List only the presets of one category", items=_categories, update=_to_first_page
    )
    search: StringProperty(
        name="Search",
        description="List only presets with these words in their name, category or description",
        options={"TEXTEDIT_UPDATE"},
        update=_to_first_page,
    )
    page: IntProperty(name="Page", description="The page that the menu of all presets shows, from 0", min=0)
    rows: CollectionProperty(type=TristimLibraryRow, name="Presets", description="The presets that the list shows")
    active: IntProperty(
        name="Preset",
        description="Click a preset to apply it to all selected objects",
        get=lambda view: _marked.get(view.kind, -1),
        set=lambda view, index: _marked.__setitem__(view.kind, index),
        update=_apply_clicked,
    )

    @property
    def kind(self) -> str:
        return self.path_from_id().rpartition(".")[2]

    def presets(self) -> list[Preset]:
        """The presets that match this view's category and search."""
        chosen = self.category
        if chosen.startswith(_CATEGORY_PREFIX):
            return catalog().search(self.search, self.kind, chosen.removeprefix(_CATEGORY_PREFIX))
        found = catalog().search(self.search, self.kind)
        return [preset for preset in found if preset.place == chosen] if chosen in (_OWN, _SHARED) else found

    def show(self, applied: Preset | None) -> None:
        """Fill the list's rows, and highlight that of `applied`. A panel may do this as it draws."""
        ids = [preset.id for preset in self.presets()]
        if self.rows.keys() != ids:
            self.rows.clear()
            for each in ids:
                self.rows.add().name = each
        _marked[self.kind] = ids.index(applied.id) if applied and applied.id in ids else -1


class TristimLibraryState(bpy.types.PropertyGroup):
    material: PointerProperty(type=TristimLibraryView, name="Materials", description="The view of material presets")
    light: PointerProperty(type=TristimLibraryView, name="Lights", description="The view of light presets")
    kind_for_materials: EnumProperty(
        name="Kind",
        description="The kind of preset to list",
        items=(
            ("material", "Materials", "Presets that replace the whole material", 0),
            ("light", "Emission", "Light presets, which make the material glow", 1),
        ),
    )


classes = (TristimLibraryRow, TristimLibraryView, TristimLibraryState)
