"""All presets on this machine: the built-in ones, a studio's and the user's."""

import difflib
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ..color.data import PRESETS_DIR
from ..errors import TristimError
from ..folders import user_folder
from .preset import Preset, load_preset

SHARED_FOLDER_VARIABLE = "TRISTIM_SHARED_PRESETS"
_LEADING_CATEGORIES = (
    *("CIE Standard", "Parametric", "Tungsten", "LED", "Fluorescent", "Discharge"),
    *("Plastics", "Metals", "Paints", "Ceramics", "Rubber", "Glass", "Gems", "Water", "Filters", "Classic"),
)
"""The most used categories, which are listed first. The others follow alphabetically."""


def user_presets_folder() -> Path:
    return user_folder() / "presets"


@dataclass(frozen=True)
class Catalog:
    presets: dict[str, Preset] = field(default_factory=dict)
    """By id, in the order of their categories and names."""
    problems: dict[str, str] = field(default_factory=dict)
    """The error message for each file or folder that could not be loaded, by the id that it would have had."""

    def find(self, name: str) -> Preset:
        """The preset with this id, or else this name. Case is ignored, and `user/` or `shared/` may be left out."""
        if name in self.presets:
            return self.presets[name]
        wanted = str(name).strip().casefold()
        for spellings in (lambda p: (p.id,), lambda p: (p.id.partition("/")[2], p.name)):
            found = [p for p in self.presets.values() if wanted and wanted in map(str.casefold, spellings(p))]
            if len(found) == 1:
                return found[0]
            if found:
                raise TristimError(f"{name!r} names several presets. Give one id: {', '.join(p.id for p in found)}.")
        for preset_id, problem in self.problems.items():
            if wanted in (preset_id.casefold(), preset_id.partition("/")[2].casefold()):
                raise TristimError(problem)
        near = [key for key in self.presets if wanted and wanted in key][:3]
        near = near or difflib.get_close_matches(wanted, self.presets)
        hint = f"Did you mean {' or '.join(near)}? " if near else ""
        raise TristimError(f"There is no preset {name!r}. {hint}`tristim presets` lists them all.")

    def search(self, words: str = "", kind: str | None = None, category: str | None = None) -> list[Preset]:
        """The presets that have all the words in their id, name, category, description or origin."""
        return [
            preset
            for preset in self.presets.values()
            if kind in (None, preset.kind)
            and (category is None or category.casefold() == preset.category.casefold())
            and all(word in _searched_text(preset) for word in words.casefold().split())
        ]


def scan(shared_folder: Path | None = None) -> Catalog:
    """A catalog of all presets, with the user's and the shared folder read again.

    `shared_folder` defaults to the value of TRISTIM_SHARED_PRESETS.
    """
    if shared_folder is None and os.environ.get(SHARED_FOLDER_VARIABLE):
        shared_folder = Path(os.environ[SHARED_FOLDER_VARIABLE]).expanduser()
    parts = [built_in(), users_own()]
    if shared_folder is not None and os.path.isdir(shared_folder):  # noqa: PTH112 (Path.is_dir raises without access)
        parts.append(_read_folder(shared_folder, "shared/"))
    elif shared_folder is not None:
        parts.append(Catalog(problems={"shared/": f"The shared preset folder {shared_folder} cannot be reached."}))
    return _merged(parts)


@cache
def built_in() -> Catalog:
    return _merged(_read_folder(PRESETS_DIR / name, "") for name in ("lights", "materials"))


def users_own() -> Catalog:
    return _read_folder(user_presets_folder(), "user/")


def _read_folder(folder: Path, prefix: str) -> Catalog:
    catalog = Catalog()
    for path in folder.rglob("*.json"):
        relative = path.relative_to(folder)
        if any(part.startswith(".") for part in relative.parts):
            continue  # drafts, and what macOS and version control leave behind
        preset_id = prefix + relative.with_suffix("").as_posix()
        if (readable := preset_id.encode(errors="replace").decode()) != preset_id:
            catalog.problems[readable] = f"The file name of the preset {readable} is not Unicode. Rename the file."
            continue
        try:
            catalog.presets[preset_id] = load_preset(path, preset_id)
        except TristimError as error:
            catalog.problems[preset_id] = str(error)
    return catalog


def _merged(parts: Iterable[Catalog]) -> Catalog:
    presets: list[Preset] = []
    problems: dict[str, str] = {}
    for part in parts:
        presets += part.presets.values()
        problems |= part.problems
    presets.sort(key=_sort_key)
    return Catalog({preset.id: preset for preset in presets}, problems)


def _sort_key(preset: Preset) -> tuple[str, int, str, str, str]:
    leading = _LEADING_CATEGORIES
    rank = leading.index(preset.category) if preset.category in leading else len(leading)
    return preset.kind, rank, preset.category.casefold(), _natural_key(preset.name), preset.id


def _natural_key(name: str) -> str:
    """The name with its numbers padded, so that F2 sorts before F11."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(8), name.casefold())


def _searched_text(preset: Preset) -> str:
    return " ".join((preset.id, preset.name, preset.category, preset.description, preset.origin)).casefold()
