"""Writes material presets as a library for Blender's Asset Browser."""

import uuid
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, StringProperty

from ...atomic import replacing, write_atomically
from ...errors import TristimError
from ...folders import user_folder
from ...library.preset import Preset
from ..common.deferred import Deferred
from ..common.icons import fill_preview
from ..common.scratch import scratch
from ..editing.apply import apply_to
from ..editing.material_slots import give_name
from ..properties.library import catalog
from .base import PicksFile, Reporting

other_engines = Deferred("..editing.other_engines", __package__)
_CATALOGS_FILE = "blender_assets.cats.txt"


def _catalog_path(preset: Preset) -> str:
    """The preset's asset catalog, without the colons and slashes that Blender's catalog file uses as separators."""
    return "Tristim/" + " ".join(preset.category.translate(str.maketrans(":/\\", "   ")).split())


def _catalog_id(path: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_URL, path))


def _add_catalogs(folder: Path, paths: set[str]) -> None:
    file = folder / _CATALOGS_FILE
    try:
        lines = file.read_bytes().splitlines() if file.exists() else [b"VERSION 1", b""]
    except OSError as error:
        raise TristimError(f"Cannot read {file}: {error.strerror}. Choose another folder.") from None
    known = {line.partition(b":")[0] for line in lines}
    for path in sorted(paths):
        if _catalog_id(path).encode() not in known:
            lines.append(f"{_catalog_id(path)}:{path}:{path.replace('/', '-')}".encode())
    write_atomically(file, b"\n".join(lines) + b"\n")


def _make_asset(material: Any, preset: Preset) -> None:
    give_name(material, material.name)
    apply_to(preset, material)
    # A preset that leaves terms to the nodes gets those of a new material.
    other_engines.copy_to_other_engines(material)
    material.asset_mark()
    about = material.asset_data
    about.description, about.license, about.copyright = preset.description, preset.license, preset.source
    about.catalog_id = _catalog_id(_catalog_path(preset))
    for tag in ("Tristim", preset.category, preset.origin):
        about.tags.new(tag, skip_if_exists=True)
    if preset.thumbnail and preset.thumbnail.is_file():
        image: Any = bpy.data.images.load(str(preset.thumbnail))
        pixels = np.empty((image.size[1], image.size[0], 4), np.float32)
        if pixels.size:  # or else the file is damaged
            image.pixels.foreach_get(pixels.ravel())
            fill_preview(material.preview_ensure(), pixels[::-1])
        bpy.data.images.remove(image)


def _distinct_names(presets: list[Preset]) -> list[str]:
    counts = Counter(preset.name for preset in presets)
    return [preset.name if counts[preset.name] == 1 else f"{preset.name} ({preset.place})" for preset in presets]


def write_asset_library(path: Path, chosen: list[Preset]) -> None:
    with ExitStack() as made, replacing(path) as draft:
        materials = set()
        for preset, name in zip(chosen, _distinct_names(chosen), strict=True):
            materials.add(material := made.enter_context(scratch(bpy.data.materials, name)))
            _make_asset(material, preset)
        try:
            # Compressed, Blender 4 would cut the file short on a full disk and say nothing.
            bpy.data.libraries.write(str(draft), materials, fake_user=True, compress=False)
        except OSError:
            raise TristimError(
                f"Cannot write {path}: Blender could not finish it. Check that the disk has room."
            ) from None
    _add_catalogs(path.parent, {"Tristim", *map(_catalog_path, chosen)})


def _list_library(context: Any, folder: Path) -> str:
    """Add the folder to the asset libraries in Blender's preferences, unless it is there. Returns its name there."""
    libraries = context.preferences.filepaths.asset_libraries
    listed = next((each for each in libraries if each.path and Path(each.path).resolve() == folder), None)
    if listed is None:
        listed, context.preferences.is_dirty = libraries.new(name="Tristim", directory=str(folder)), True
    return listed.name


class TRISTIM_OT_install_assets(Reporting, bpy.types.Operator):
    """Put all material presets into an asset library, from which you can drag them onto objects"""

    bl_idname = "tristim.install_assets"
    bl_label = "Add Materials to Asset Browser"

    def run(self, context: Any) -> None:
        # All versions of Blender share the user's folder, and an older one cannot read the files of a newer one.
        folder = (user_folder() / "assets" / "{}.{}".format(*bpy.app.version)).resolve()
        chosen = catalog().search(kind="material")
        write_asset_library(folder / "materials.blend", chosen)
        name = _list_library(context, folder)
        self.report({"INFO"}, f"The Asset Browser has {len(chosen)} materials in the library '{name}'")


class TRISTIM_OT_export_assets(PicksFile, bpy.types.Operator):
    """Write the material presets that the browser lists to a .blend file for the Asset Browser"""

    bl_idname = "tristim.export_assets"
    bl_label = "Export as Assets"

    add_to_preferences: BoolProperty(
        name="Add to Asset Libraries", description="List the file's folder in Blender's preferences", default=True
    )
    check_existing: BoolProperty(description="Warn before overwriting", default=True, options={"HIDDEN"})
    filter_glob: StringProperty(description="The files to list", default="*.blend", options={"HIDDEN"})

    def invoke(self, context: Any, _event: Any) -> Any:
        self.filepath = "tristim_materials.blend"
        return self.pick_file(context)

    def run(self, context: Any) -> None:
        path = Path(bpy.path.abspath(self.filepath)).resolve()
        chosen = context.window_manager.tristim_library.material.presets()
        if not chosen:
            raise TristimError("The browser lists no material. Clear its search, or choose another category.")
        if path.suffix != ".blend" or path == Path(bpy.data.filepath).resolve():
            raise TristimError(f"Cannot write assets to {path}. Name a .blend file other than the open one.")
        write_asset_library(path, chosen)
        if self.add_to_preferences:
            _list_library(context, path.parent)
        self.report({"INFO"}, f"Wrote {len(chosen)} assets to {path}")


classes = (TRISTIM_OT_install_assets, TRISTIM_OT_export_assets)
