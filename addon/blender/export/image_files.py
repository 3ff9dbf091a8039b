"""Reads the pixels of images, UDIM tiles and sequence frames without changing the user's data."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import imbuf
import numpy as np

from ...scene.texture import FIRST_TILE, TILES_ACROSS

_BYTE_SUFFIXES = ".png", ".jpg", ".jpeg"


class Pixels(NamedTuple):
    rgba: np.ndarray
    """uint8 or float32 of shape (height, width, 4), bottom row first."""
    is_scene_linear: bool
    """Whether Blender has applied the image's colour space and alpha mode already."""


@cache
def _image_library() -> Any:
    """The OpenImageIO module, or None in builds of Blender that lack it."""
    with suppress(ImportError):
        return import_module("OpenImageIO")
    return None


@contextmanager
def _temp_data() -> Iterator[Any]:
    """Yield a temporary BlendData. A render thread must not add data-blocks to the open file."""
    manager = bpy.data.temp_data()
    with manager as data:
        if bpy.app.version < (5, 3):
            # Blender 4 does not count the manager's reference to the data, and crashes once both have been freed. An
            # array that holds itself is never collected, so it keeps these two small objects. The images are freed.
            keeper = np.empty(2, object)
            keeper[0], keeper[1] = keeper, (manager, data)
        yield data


def _as_rgba(pixels: np.ndarray) -> np.ndarray:
    channels = pixels.shape[2]
    if channels >= 4:
        return np.ascontiguousarray(pixels[..., :4])
    rgba = np.full((*pixels.shape[:2], 4), 255 if pixels.dtype == np.uint8 else 1, pixels.dtype)
    for channel in range(4 if channels == 2 else 3):
        rgba[..., channel] = pixels[..., channel if channels == 3 else channel // 3]
    return rgba


def pixels_in_memory(image: bpy.types.Image) -> Pixels | None:
    """The pixels that Blender holds or loads for the image, or None if it cannot load them."""
    had_data, (width, height) = image.has_data, image.size
    if not width * height:
        return None
    pixels = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    is_float = image.is_float
    if not had_data:
        image.buffers_free()
    if is_float:
        return Pixels(_as_rgba(pixels), True)
    rounded = np.empty(pixels.shape, np.uint8)
    # Row by row, which stays in the processor's cache.
    for row, values in zip(rounded, pixels, strict=True):
        row[:] = values * np.float32(255) + np.float32(0.5)
    return Pixels(_as_rgba(rounded), False)


def pixels_of_file(path: Path, like: bpy.types.Image) -> Pixels | None:
    """The file's pixels, read with the colour space and alpha mode of `like`. None if it cannot be read."""
    if not path.is_file():
        return None
    if pixels := bytes_of_file(path, like):
        return pixels
    with _temp_data() as scratch, suppress(RuntimeError):
        image = scratch.images.load(str(path))
        _take_color_space(image, like)
        image.alpha_mode = like.alpha_mode
        return pixels_in_memory(image)
    return None


def _take_color_space(image: bpy.types.Image, like: bpy.types.Image) -> None:
    """An image that Blender has never shown may have none yet. Then nothing is converted."""
    if name := like.colorspace_settings.name:
        image.colorspace_settings.name = name
    else:
        image.colorspace_settings.is_data = True


def bytes_of_file(path: Path, like: bpy.types.Image) -> Pixels | None:
    """The uint8 pixels of an 8-bit PNG or JPEG, read without a float copy. None for files that Blender must read."""
    if path.suffix.lower() not in _BYTE_SUFFIXES or not path.is_file():
        return None
    library = _image_library()
    if library is None:
        return _bytes_by_imbuf(path, like)
    config = library.ImageSpec()
    config.attribute("oiio:UnassociatedAlpha", 1)
    file = library.ImageInput.open(str(path), config)
    if file is None:
        library.geterror()
        return None
    try:
        is_plain = file.spec().format == library.UINT8 and file.format_name() in ("png", "jpeg")
        is_plain &= like.alpha_mode != "PREMUL" or file.spec().alpha_channel < 0
        pixels = file.read_image(library.UINT8) if is_plain else None
    finally:
        file.geterror()
        file.close()
    return None if pixels is None else Pixels(_as_rgba(pixels[::-1]), False)


def _bytes_by_imbuf(path: Path, like: bpy.types.Image) -> Pixels | None:
    """For builds without OpenImageIO's module. Only newer versions of Blender give access to these bytes."""
    if not hasattr(imbuf.types.ImBuf, "with_buffer"):
        return None
    try:
        picture: Any = imbuf.load(str(path))
    except (OSError, ValueError):
        return None
    try:
        has_alpha = picture.planes not in (8, 24)
        if (
            picture.file_type not in ("PNG", "JPEG")
            or picture.buffer_type != "BYTE"
            or (has_alpha and like.alpha_mode == "PREMUL")
        ):
            return None
        with picture.with_buffer() as buffer:
            return Pixels(np.array(buffer, np.uint8).reshape(*picture.size[::-1], 4), False)
    finally:
        picture.free()


def bytes_of_image(image: bpy.types.Image) -> Pixels | None:
    """As `bytes_of_file`, for the image's file on disk or its packed one."""
    if image.packed_file is None:
        return bytes_of_file(path_of(image), image)
    if path_of(image).suffix.lower() not in _BYTE_SUFFIXES:
        return None
    with _unpacked(image, image.packed_file) as path:
        return bytes_of_file(path, image)


@contextmanager
def _unpacked(image: bpy.types.Image, packed: bpy.types.PackedFile) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "packed" + path_of(image).suffix)
        path.write_bytes(packed.data)
        yield path


def to_scene_linear(rgba: np.ndarray, color_space: str) -> np.ndarray:
    """`rgba`, (height, width, 4) float32, converted in place from `color_space` to scene linear.

    It goes through a temporary OpenEXR file, since Blender applies the user's OpenColorIO configuration on loading.
    """
    with _temp_data() as scratch, tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "encoded.exr"))
        encoded = scratch.images.new("encoded", *rgba.shape[1::-1], alpha=True, float_buffer=True, is_data=True)
        encoded.pixels.foreach_set(rgba.ravel())
        encoded.file_format = "OPEN_EXR"
        encoded.save(filepath=path)
        image = scratch.images.load(path)
        image.colorspace_settings.name, image.alpha_mode = color_space, "CHANNEL_PACKED"
        image.pixels.foreach_get(rgba.ravel())
    return rgba


def path_of(image: bpy.types.Image) -> Path:
    return Path(bpy.path.abspath(image.filepath_raw, library=image.library))


def pixels_of_tile(image: bpy.types.Image, tile: bpy.types.UDIMTile) -> Pixels | None:
    # Blender 4.2 does not say which tiles are generated.
    is_generated = getattr(tile, "is_generated_tile", not (image.filepath_raw or image.packed_files))
    if tile == image.tiles[0] and (image.is_dirty or is_generated):
        return pixels_in_memory(image)
    if is_generated:
        return _generated(image, tile)
    packed = next((each for each in image.packed_files if each.tile_number == tile.number), None)
    if packed is None:
        return pixels_of_file(tile_path(image, tile.number), image)
    with _unpacked(image, packed.packed_file) as path:
        return pixels_of_file(path, image)


def _generated(like: bpy.types.Image, tile: bpy.types.UDIMTile) -> Pixels | None:
    with _temp_data() as scratch:
        image = scratch.images.new("tile", tile.generated_width, tile.generated_height, alpha=True)
        image.use_generated_float = tile.use_generated_float
        _take_color_space(image, like)
        image.generated_type, image.generated_color = tile.generated_type, tile.generated_color
        return pixels_in_memory(image)


def tile_path(image: bpy.types.Image, number: int) -> Path:
    path, (row, column) = path_of(image), divmod(number - FIRST_TILE, TILES_ACROSS)
    return path.parent / path.name.replace("<UDIM>", str(number)).replace("<UVTILE>", f"u{column + 1}_v{row + 1}")


def frame_number(user: bpy.types.ImageUser, scene_frame: int) -> int:
    """The frame of an image sequence that is shown at `scene_frame`."""
    frame, length = scene_frame - user.frame_start + 1, user.frame_duration
    if length == 0:
        return 0
    return ((frame - 1) % length + 1 if user.use_cyclic else min(max(frame, 0), length)) + user.frame_offset


def frame_path(image: bpy.types.Image, frame: int) -> Path:
    path = path_of(image)
    stem = re.sub(r"\d+(?=\D*$)", lambda digits: f"{frame:0{len(digits[0])}}", path.stem, count=1)
    return path.parent / (stem + path.suffix)
