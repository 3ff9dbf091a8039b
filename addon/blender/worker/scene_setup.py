"""Opens a file and changes it, in memory only, as a batch asks."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from ...batch.messages import MODEL_SUFFIXES, Dates, Description, OptionError, Setup
from ...errors import TristimError, Warn
from ...library.catalog import scan
from ...library.preset import Preset
from ..common.engine_id import ENGINE_ID
from ..editing.apply import apply_to
from ..editing.lighting import MATCHED_SETTINGS, match_cycles
from ..properties.base import MATCH_CYCLES_HINT, is_untouched
from ..properties.preferences import shared_folder
from .bands import frame_rows
from .model_import import import_model, provide_camera
from .output import blender_errors
from .overrides import apply_settings, stop_animation, use_format


def open_scene(setup: Setup, warn: Warn) -> bpy.types.Scene:
    path = Path(setup.source)
    if not path.is_file():
        raise TristimError("There is no such file. On a cluster, every worker must see it at this same path.")
    is_model = path.suffix.lower() in MODEL_SUFFIXES
    if is_model:
        import_model(path, warn)
    else:
        _open_blend(path, setup.scripts)
    scene: Any = bpy.context.scene if setup.scene is None else _named("scene", setup.scene, list(bpy.data.scenes))
    scene.render.engine = ENGINE_ID
    scene.render.use_persistent_data = True
    use_format(scene, setup.suffix)
    if setup.match_cycles:
        _match_cycles(scene, setup)
    elif is_untouched(scene) and not is_model and not _chooses_lighting(setup):
        warn(MATCH_CYCLES_HINT)
    apply_settings(scene, setup.settings)
    if is_model:
        provide_camera(scene)
    if setup.camera is not None:
        camera = scene.objects.get(setup.camera) or _named("camera", setup.camera, _cameras(scene))
        # Clearing one marker makes Blender switch to the camera of another, so the markers go first.
        for marker in scene.timeline_markers:
            marker.camera = None
        scene.camera = camera
    if setup.light is not None:
        _relight(light_preset(setup.light))
    return scene


def describe(scene: bpy.types.Scene, setup: Setup) -> Description:
    cameras = [camera.name for camera in _cameras(scene)]
    if not (cameras or scene.camera):
        raise TristimError(f"The scene {scene.name!r} has no camera. Add one.")
    return Description(
        scene=scene.name,
        cameras=cameras,
        camera=scene.camera.name if scene.camera else cameras[0],
        current_frame=scene.frame_current,
        frames=list(range(scene.frame_start, scene.frame_end + 1, scene.frame_step)),
        rows=max(len(frame_rows(scene)), 1),
        suffix=use_format(scene, setup.suffix),
        has_spectra=scene.tristim.use_spectral_exr,
        dates=_dates(setup.source),
    )


def _dates(source: str) -> Dates:
    changed = {}
    for name in (source, *bpy.utils.blend_paths(absolute=True)):
        with suppress(OSError):
            if (path := Path(name)).is_file():
                changed[name] = path.stat().st_mtime
    newest = max(changed, key=changed.__getitem__, default=source)
    return Dates(changed.get(source, 0), changed.get(newest, 0), os.path.normpath(newest))


def light_preset(name: str) -> Preset:
    try:
        preset = scan(shared_folder()).find(name)
    except TristimError as error:
        raise OptionError(str(error)) from error
    if preset.kind != "light":
        raise OptionError(f"{name!r} is a material preset, and --light takes light presets. See `tristim presets`.")
    return preset


def _chooses_lighting(setup: Setup) -> bool:
    return any(path.removeprefix("tristim.") in ("ambient", "method") for path in setup.settings)


def _match_cycles(scene: bpy.types.Scene, setup: Setup) -> None:
    """Typed settings of Cycles count for the match. Those of Tristim are applied after it."""
    apply_settings(scene, {path: text for path, text in setup.settings.items() if path.startswith("cycles.")})
    for name in MATCHED_SETTINGS:
        stop_animation(scene, f"tristim.{name}")
    match_cycles(scene)


def _open_blend(path: Path, scripts: bool) -> None:
    if not path.suffix.lower().startswith(".blend"):
        raise TristimError(f"This kind of file cannot be rendered. Give a .blend, {', '.join(MODEL_SUFFIXES)} file.")
    with blender_errors("The file cannot be opened"):
        bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=scripts)


def _cameras(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """With the objects of other types that the scene or its markers look through."""
    used = {scene.camera, *(marker.camera for marker in scene.timeline_markers)}
    return sorted((obj for obj in scene.objects if obj.type == "CAMERA" or obj in used), key=lambda obj: obj.name)


def _named(kind: str, name: str, candidates: list[Any]) -> Any:
    for candidate in candidates:
        if candidate.name == name:
            return candidate
    there = ", ".join(repr(candidate.name) for candidate in candidates) or "none"
    raise TristimError(f"There is no {kind} {name!r}. The file has: {there}.")


def _relight(preset: Preset) -> None:
    for target in [*bpy.data.lights, *bpy.data.worlds]:
        apply_to(preset, target.make_local() if target.library else target)
