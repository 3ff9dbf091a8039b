"""Turns Blender's images into textures, with their colour space and alpha as Cycles reads them."""

from typing import NamedTuple

import bpy
import numpy as np

from ...color import spaces
from ...errors import Warn
from ...render.nodes.mipmaps import as_floats, build_texture
from ...scene.texture import FIRST_TILE, Texture
from . import image_files
from .image_files import Pixels
from .settings import working_space

_PLAIN_SPACES = {
    "sRGB": (True, "REC709"),
    "Display P3": (True, "DISPLAY_P3"),
    "Linear DCI-P3 D65": (False, "DISPLAY_P3"),
    **{name: (False, space) for name, space in spaces.BLENDER_WORKING_SPACES.items()},
}
"""Whether each has sRGB's curve, and its primaries. Bytes in these spaces stay bytes."""


class Picture(NamedTuple):
    texture: Texture
    is_opaque: bool
    is_associated: bool
    """Whether the colours are multiplied by an alpha."""
    to_working_space: np.ndarray | None


class ImageReader:
    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._pictures: dict[int, dict[tuple, Picture | None]] = {}

    def forget(self, image: bpy.types.Image) -> None:
        self._pictures.pop(image.original.session_uid, None)

    def read(self, image: bpy.types.Image, user: bpy.types.ImageUser, frame: int, mipmapped: bool) -> Picture | None:
        """The image's texture at this scene frame. If the image is missing, warns and returns None."""
        image = image.original
        frame = image_files.frame_number(user, frame) if image.source == "SEQUENCE" else 0
        known = self._pictures.setdefault(image.session_uid, {})
        if (frame, True) in known:
            return known[frame, True]
        if (frame, mipmapped) not in known:
            tiles = self._tiles(image, frame)
            known[frame, mipmapped] = self._picture(image, tiles, mipmapped) if tiles else None
        return known[frame, mipmapped]

    def _tiles(self, image: bpy.types.Image, frame: int) -> dict[int, Pixels]:
        if image.source == "TILED":
            found = {
                tile.number: (image_files.pixels_of_tile(image, tile), image_files.tile_path(image, tile.number))
                for tile in image.tiles
            }
        elif image.source == "SEQUENCE":
            path = image_files.frame_path(image, frame)
            found = {FIRST_TILE: (image_files.pixels_of_file(path, image), path)}
        else:
            path = image_files.path_of(image)
            pixels = image_files.bytes_of_image(image) if image.source == "FILE" and not image.is_dirty else None
            found = {FIRST_TILE: (pixels or image_files.pixels_in_memory(image), path)}
        if image.source == "MOVIE":
            self._warn(f"Image '{image.name}' is a movie, and shows as a still. Convert it to an image sequence.")
        if image.source == "TILED" and image.is_dirty and len(found) > 1:
            self._warn(f"Image '{image.name}' has unsaved changes, which show on its first tile only. Save or pack it.")
        for pixels, path in found.values():
            if pixels is None:
                self._warn(
                    f"Image '{image.name}' cannot be read from {path}, and shows as magenta. "
                    "Use File > External Data > Find Missing Files."
                )
        return {number: pixels for number, (pixels, _) in found.items() if pixels}

    def _picture(self, image: bpy.types.Image, tiles: dict[int, Pixels], mipmapped: bool) -> Picture:
        settings = image.colorspace_settings
        is_srgb, space = False, working_space()
        if not settings.name:
            # Blender fills it in when it first shows the image.
            self._warn(
                f"Image '{image.name}' has no color space yet, so its values are taken as linear, as in Cycles. "
                "Choose its Color Space in the image's node."
            )
        elif not settings.is_data:
            if settings.name in _PLAIN_SPACES and not any(each.is_scene_linear for each in tiles.values()):
                is_srgb, space = _PLAIN_SPACES[settings.name]
            else:
                tiles = {number: self._scene_linear(image, each) for number, each in tiles.items()}
        if image.alpha_mode == "NONE":
            for each in tiles.values():
                each.rgba[..., 3] = 255 if each.rgba.dtype == np.uint8 else 1
        is_opaque = all(as_floats(each.rgba[..., 3].min()) == 1 for each in tiles.values())
        is_associated = not (is_opaque or settings.is_data or image.alpha_mode == "CHANNEL_PACKED")
        for each in tiles.values():
            if is_associated and not each.is_scene_linear:
                each.rgba[..., :3] = each.rgba[..., :3] * each.rgba[..., 3:].astype(np.uint16) // 255
        pictures = {number: each.rgba for number, each in tiles.items()}
        texture = build_texture(pictures, is_srgb, image.source == "TILED", mipmapped)
        matrix = None if space == working_space() else spaces.rgb_to_rgb(space, working_space())
        return Picture(texture, is_opaque, is_associated, matrix)

    def _scene_linear(self, image: bpy.types.Image, pixels: Pixels) -> Pixels:
        if pixels.is_scene_linear:
            return pixels
        rgba = image_files.to_scene_linear(as_floats(pixels.rgba), image.colorspace_settings.name)
        if image.alpha_mode in ("STRAIGHT", "PREMUL"):
            rgba[..., :3] *= rgba[..., 3:]
        return Pixels(rgba, True)
