"""Saves, renames, deletes, imports and exports the user's own presets."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from pathlib import Path

from ..atomic import write_atomically
from ..errors import TristimError
from .catalog import user_presets_folder, users_own
from .preset import Preset, load_preset

_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def file_stem(name: str) -> str:
    """A file name for a preset's name, of only letters, digits and underscores, which are safe on every system."""
    plain = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    stem = re.sub(r"[^a-z0-9]+", "_", plain.casefold())[:60].strip("_") or "preset"
    return f"{stem}_" if _WINDOWS_DEVICES.fullmatch(stem) else stem


def save(preset: Preset, overwrite: bool = False) -> Preset:
    """Store the preset in the user's folder, and return the stored copy.

    With `overwrite`, it replaces the user's preset of the same kind and name.
    """
    namesake = _user_presets_by_name().get(_name_key(preset))
    if namesake is None:
        return _write(preset, _free_path(preset.name))
    if not overwrite:
        raise TristimError(f"You have a preset named '{namesake.name}' already. Choose another name, or overwrite it.")
    return _write(preset, _editable_path(namesake))


def rename(preset: Preset, name: str) -> Preset:
    """Change a user preset's name, and return it. The id stays, so scripts that use it keep working."""
    path, renamed = _editable_path(preset), replace(preset, name=name)
    namesake = _user_presets_by_name().get(_name_key(renamed))
    if namesake is not None and namesake.id != preset.id:
        raise TristimError(f"You have a preset named '{namesake.name}' already. Choose another name.")
    return _write(renamed, path)


def delete(preset: Preset) -> None:
    path = _editable_path(preset)
    try:
        path.unlink(missing_ok=True)
        path.with_suffix(".png").unlink(missing_ok=True)
    except OSError as error:
        raise TristimError(f"Cannot delete {path}: {error.strerror}.") from None


def add(presets: Iterable[Preset]) -> list[Preset]:
    """Store presets without overwriting any, and return the stored copies.

    A name that is taken gets a number. A preset that is already stored unchanged is not stored again.
    """
    own, added = _user_presets_by_name(), []
    for preset in presets:
        numbered, numbers = preset, count(2)
        while (namesake := own.get(_name_key(numbered))) and namesake.to_json() != numbered.to_json():
            numbered = replace(preset, name=f"{preset.name[:190]} ({next(numbers)})")
        own[_name_key(numbered)] = namesake or _write(numbered, _free_path(numbered.name))
        added.append(own[_name_key(numbered)])
    return added


def import_file(path: Path) -> Preset:
    return add([load_preset(path)])[0]


def export_file(preset: Preset, path: Path) -> None:
    write_atomically(path, preset.to_json())


def _name_key(preset: Preset) -> tuple[str, str]:
    return preset.kind, preset.name.strip().casefold()


def _user_presets_by_name() -> dict[tuple[str, str], Preset]:
    return {_name_key(preset): preset for preset in users_own().presets.values()}


def _free_path(name: str) -> Path:
    stem = file_stem(name)
    paths = (user_presets_folder() / (f"{stem}_{n}.json" if n > 1 else f"{stem}.json") for n in count(1))
    return next(path for path in paths if not path.exists())


def _editable_path(preset: Preset) -> Path:
    if preset.place != "user" or preset.path is None:
        raise TristimError(
            f"'{preset.name}' is a {preset.place} preset and cannot be changed. Save a copy of your own."
        )
    return preset.path


def _write(preset: Preset, path: Path) -> Preset:
    write_atomically(path, preset.to_json())
    return load_preset(path, "user/" + path.relative_to(user_presets_folder()).with_suffix("").as_posix())
