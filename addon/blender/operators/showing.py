"""Shows a figure in an image editor."""

from collections.abc import Callable
from typing import Any

import bpy
import numpy as np

from ...figures.pictures import resized
from ..common.text_layout import ui_scale

_MARGIN_PIXELS = 5
_LEGIBLE_SCALE = 0.6
"""A figure that would have to be smaller than this keeps its size, and is panned."""
DrawWithin = Callable[[tuple[int, int]], np.ndarray]


def show_picture(context: Any, name: str, picture: np.ndarray, draw_within: DrawWithin | None = None) -> None:
    """Show it in an image editor that is open, or else in a new window. The picture is sRGB with alpha, top row first.

    The editor zooms by dropping or repeating pixels, which breaks letters unless the zoom is a whole number. So a
    figure that can be drawn for a given width and height, by `draw_within`, is drawn for the editor's.
    """
    if bpy.app.background:
        _as_image(name, picture)
        return
    opened = _open_editor(context, name)
    window, area = opened or _editor_in_new_window(context)
    space, region = area.spaces.active, next(region for region in area.regions if region.type == "WINDOW")
    room = np.maximum(np.array([region.width, region.height]) - 2 * _MARGIN_PIXELS, 2 * _MARGIN_PIXELS)
    if draw_within:
        zoom = max(round(ui_scale()), 1)
        picture = _shrunk_to_fit(draw_within(tuple(room // zoom)), room // zoom)
    else:
        scale = _fitting_scale(picture, room)
        zoom = int(scale) or scale
    space.image = _as_image(name, picture)
    # This centres the image. Blender 4.3 has crashed after running it in a window that had only just been opened.
    if opened:
        with context.temp_override(window=window, area=area, region=region):
            bpy.ops.image.view_all()
    space.zoom_percentage = 100 * zoom


def _fitting_scale(picture: np.ndarray, room: np.ndarray) -> Any:
    return (room / picture.shape[1::-1]).min()


def _shrunk_to_fit(picture: np.ndarray, room: np.ndarray) -> np.ndarray:
    scale, (height, width, _) = _fitting_scale(picture, room), picture.shape
    return resized(picture, int(scale * width), int(scale * height)) if _LEGIBLE_SCALE <= scale < 1 else picture


def _as_image(name: str, picture: np.ndarray) -> Any:
    """An Image that replaces any of this name. It is packed, so that it survives undo and saving."""
    height, width, _ = picture.shape
    before: Any = bpy.data.images.get((name, None))
    image: Any = bpy.data.images.new(name, width, height)
    image.pixels.foreach_set(np.ascontiguousarray(picture[::-1]).ravel())
    image.pack()
    if before is not None:
        before.user_remap(image)
        bpy.data.images.remove(before)
        image.name = name
    return image


def _open_editor(context: Any, name: str) -> tuple[Any, Any] | None:
    """The window and area of the image editor that shows the image of this name, or else of the widest."""
    places = [(window, area) for window in context.window_manager.windows for area in window.screen.areas]
    editors = [(window, area) for window, area in places if area.ui_type == "IMAGE_EDITOR"]
    return max(
        editors,
        key=lambda place: (getattr(place[1].spaces.active.image, "name", "") == name, place[1].width),
        default=None,
    )


def _editor_in_new_window(context: Any) -> tuple[Any, Any]:
    parent = context.window or context.window_manager.windows[0]
    # `window_new` moves the context to the new window, and Blender would go on handling the parent's event there.
    # An override moves it back only if it has itself changed the window, hence the detour through None.
    with context.temp_override(window=None), context.temp_override(window=parent):
        bpy.ops.wm.window_new()
    window = context.window_manager.windows[-1]
    window.screen.areas[0].ui_type = "IMAGE_EDITOR"
    return window, window.screen.areas[0]
