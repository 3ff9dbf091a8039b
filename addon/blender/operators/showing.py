"""Shows a figure in an image editor."""

from typing import Any

import bpy
import numpy as np

_MARGIN_PIXELS = 5


def show_picture(context: Any, name: str, picture: np.ndarray) -> None:
    """The picture is sRGB with alpha, top row first."""
    image = _as_image(name, picture)
    if not bpy.app.background:
        _show(context, image)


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


def _show(context: Any, image: Any) -> None:
    """Show the whole image in an image editor that is open, or else in a new window."""
    places = [(window, area) for window in context.window_manager.windows for area in window.screen.areas]
    editors = [(window, area) for window, area in places if area.ui_type == "IMAGE_EDITOR"]
    if not editors:
        _show_in_new_window(context, image)
        return
    window, area = max(editors, key=lambda place: (place[1].spaces.active.image == image, place[1].width))
    area.spaces.active.image = image
    with context.temp_override(window=window, area=area, region=_main_region(area)):
        bpy.ops.image.view_all(fit_view=True)


def _show_in_new_window(context: Any, image: Any) -> None:
    parent = context.window or context.window_manager.windows[0]
    # `window_new` moves the context to the new window, and Blender would go on handling the parent's event there.
    # An override moves it back only if it has itself changed the window, hence the detour through None.
    with context.temp_override(window=None), context.temp_override(window=parent):
        bpy.ops.wm.window_new()
    area = context.window_manager.windows[-1].screen.areas[0]
    area.ui_type = "IMAGE_EDITOR"
    space, region = area.spaces.active, _main_region(area)
    space.image = image
    # Not `image.view_all`: Blender 4.3 has crashed after running it in a window that had only just been opened.
    width, height = (size + 2 * _MARGIN_PIXELS for size in image.size)
    space.zoom_percentage = 100 * min(region.width / width, region.height / height)


def _main_region(area: bpy.types.Area) -> bpy.types.Region:
    return next(region for region in area.regions if region.type == "WINDOW")
