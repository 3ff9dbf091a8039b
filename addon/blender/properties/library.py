"""The preset catalog, and the browser's category, search and page. None of it is stored in the .blend file."""

import zlib
from functools import cache, lru_cache
from typing import Any

import bpy
from bpy.props import EnumProperty, IntProperty, PointerProperty, StringProperty

from ...library.catalog import Catalog, scan
from ...library.preset import Preset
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


class TristimLibraryView(bpy.types.PropertyGroup):
    category: EnumProperty(name="Category", description="Show only these", items=_categories, update=_to_first_page)
    search: StringProperty(
        name="Search",
        description="Show only presets with these words in their name, category or description",
        options={"TEXTEDIT_UPDATE"},
        update=_to_first_page,
    )
    page: IntProperty(name="Page", description="The page of presets that is shown, from 0", min=0)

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


class TristimLibraryState(bpy.types.PropertyGroup):
    material: PointerProperty(type=TristimLibraryView, name="Materials", description="The view of material presets")
    light: PointerProperty(type=TristimLibraryView, name="Lights", description="The view of light presets")
    kind_for_materials: EnumProperty(
        name="Kind",
        description="The presets that the material tab shows",
        items=(
            ("material", "Materials", "Presets that replace the whole material", 0),
            ("light", "Emission", "Light presets, which make the material glow", 1),
        ),
    )


classes = (TristimLibraryView, TristimLibraryState)
