"""Applies the settings that the command line gives as text."""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any

import bpy

from ...batch.messages import IMAGE_FORMATS, OptionError

_TRUTHS = dict.fromkeys(("true", "on", "yes", "1"), True) | dict.fromkeys(("false", "off", "no", "0"), False)
_READERS: dict[str, Any] = {"INT": int, "FLOAT": float, "BOOLEAN": lambda text: _TRUTHS[text.strip().lower()]}


def apply_settings(scene: bpy.types.Scene, settings: Mapping[str, str]) -> None:
    """Set each data path, relative to `scene.tristim` or else to the scene, and mute any animation of it."""
    for path, text in settings.items():
        full_path = f"tristim.{path}" if path.partition(".")[0] in scene.tristim.bl_rna.properties else path
        owner, definition = _resolve(scene, full_path)
        stop_animation(scene, full_path)
        if definition.type == "ENUM":
            _choose(owner, definition, text, path)
        else:
            setattr(owner, definition.identifier, _read(definition, text, path))


def stop_animation(owner: Any, path: str) -> None:
    for curve in _curves(owner):
        if curve.data_path == path:
            curve.mute = True


def use_format(scene: bpy.types.Scene, suffix: str | None) -> str:
    """Set the scene to save still images with this suffix, by default its own or else PNG, and return the suffix."""
    render, image = scene.render, scene.render.image_settings
    own = None if render.is_movie_format else render.file_extension
    suffix = suffix or own or ".png"
    if suffix != own and IMAGE_FORMATS.get(own or "") != IMAGE_FORMATS[suffix]:
        set_file_format(image, IMAGE_FORMATS[suffix])
    return suffix


def set_file_format(image: Any, name: str) -> None:
    if hasattr(image, "media_type"):
        image.media_type = "MULTI_LAYER_IMAGE" if name == "OPEN_EXR_MULTILAYER" else "IMAGE"
    image.file_format = name
    if name.startswith("OPEN_EXR"):
        image.color_depth, image.exr_codec = "32", "ZIP"


def _resolve(scene: bpy.types.Scene, path: str) -> tuple[Any, Any]:
    owner: Any = scene
    *parents, name = path.split(".")
    for parent in parents:
        owner = getattr(owner, parent, None)
    definition = owner.bl_rna.properties.get(name) if isinstance(owner, bpy.types.bpy_struct) else None
    if definition is not None and _takes_text(definition):
        return owner, definition
    group = owner if parents and isinstance(owner, bpy.types.bpy_struct) else scene.tristim
    names = [each.identifier for each in group.bl_rna.properties if _takes_text(each) and each.identifier != "name"]
    near = difflib.get_close_matches(name, names)
    hint = f"Did you mean {' or '.join(near)}?" if near else f"There are: {', '.join(names)}."
    raise OptionError(f"There is no setting {path!r} that takes a value. {hint}")


def _takes_text(definition: Any) -> bool:
    return definition.type in (*_READERS, "ENUM", "STRING") and not definition.is_readonly


def _choose(owner: Any, definition: Any, text: str, path: str) -> None:
    # Items can depend on the file, as view transforms do, so only Blender can tell which there are.
    for spelling in (text, text.upper()):
        try:
            setattr(owner, definition.identifier, set(spelling.split(",")) if definition.is_enum_flag else spelling)
        except (TypeError, ValueError) as error:
            choices = str(error).rpartition("not found in ")[2].strip("()")
        else:
            return
    raise OptionError(f"{path} cannot be {text!r}. Choose from {choices}.")


def _read(definition: Any, text: str, path: str) -> Any:
    if definition.type == "STRING":
        return text
    if definition.type == "BOOLEAN":
        low, high, wanted = False, True, "true or false"
    else:
        low, high = definition.hard_min, definition.hard_max
        wanted = f"a {'whole ' if definition.type == 'INT' else ''}number from {low:.7g} to {high:.7g}"
    count = definition.array_length
    try:
        values = [_READERS[definition.type](part) for part in text.split(",")]
    except (KeyError, ValueError):
        values = []
    # Blender would clamp in silence. Its limits are float32, hence the margin.
    if len(values) != max(count, 1) or not all(
        low - 1e-7 * abs(low) <= value <= high + 1e-7 * abs(high) for value in values
    ):
        several = f"{count} values with commas between, each " if count else ""
        raise OptionError(f"{path} cannot be {text!r}. Give {several}{wanted}.")
    return values if count else values[0]


def _curves(owner: Any) -> Iterator[Any]:
    animation = owner.animation_data
    if not animation:
        return
    yield from animation.drivers
    for action in filter(None, [animation.action, *(s.action for track in animation.nla_tracks for s in track.strips)]):
        if hasattr(action, "layers") and action.layers:
            bags = [bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags]
            yield from (curve for bag in bags for curve in bag.fcurves)
        else:
            yield from getattr(action, "fcurves", ())
