"""Draws the probe's card and a mark in the region that was clicked."""

from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ...figures.canvas import Canvas

_MARGIN = 12
_BOTTOM_MARGIN = 40
"""In pixels. It keeps the card above the Adjust Last Operation panel."""
_LINEAR_IMAGE: Any = "IMAGE" if bpy.app.version < (5, 0) else "IMAGE_SCENE_LINEAR_TO_REC709_SRGB"
"""The shader that shows a texture of linear light."""
_OVERLAY_GAMMA = 2.2
"""Blender encodes what is drawn over a view by this power, and not by the curve of sRGB."""
_CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)], np.float32)


def _mark() -> np.ndarray:
    canvas = Canvas(25, 25, (0, 0, 0, 0))
    for color, thickness in (((0, 0, 0), 3.5), ((1, 1, 1), 1.2)):
        for way in np.array([(1, 0), (-1, 0), (0, 1), (0, -1)]):
            canvas.line([12.5 + 4 * way, 12.5 + 10 * way], color, thickness)
    return canvas.picture()


def _texture(picture: np.ndarray) -> Any:
    linear = np.concatenate([picture[..., :3] ** _OVERLAY_GAMMA, picture[..., 3:]], axis=-1, dtype=np.float32)
    data = gpu.types.Buffer("FLOAT", linear.size, linear[::-1].ravel())  # type: ignore[call-arg]
    return gpu.types.GPUTexture(picture.shape[1::-1], format="RGBA16F", data=data)  # type: ignore[call-arg]


class ProbeOverlay:
    def __init__(self, space: Any) -> None:
        self._space = type(space)
        self._handle = self._space.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        self._region, self._point = 0, (0, 0)
        self._pictures: list[np.ndarray] = []
        self._textures: list[Any] = []

    def show(self, region: Any, point: tuple[int, int], card: np.ndarray) -> None:
        self._region, self._point = region.as_pointer(), point
        self._pictures, self._textures = [card, _mark()], []
        region.tag_redraw()

    def close(self) -> None:
        self._space.draw_handler_remove(self._handle, "WINDOW")

    def _draw(self) -> None:
        region, area = bpy.context.region, bpy.context.area
        if region.as_pointer() != self._region:
            return
        self._textures = self._textures or [*map(_texture, self._pictures)]
        card, mark = self._textures
        covered = {each.type: each.width for each in area.regions}
        left, right = covered.get("TOOLS", 0) + _MARGIN, region.width - covered.get("UI", 0) - _MARGIN
        scale = max(min(1, 0.6 * (right - left) / card.width, 0.85 * region.height / card.height), 0.1)
        x, y = self._point
        # On the far side from the point.
        _draw_texture(
            card, (left if x > (left + right) / 2 else right - round(scale * card.width), _BOTTOM_MARGIN), scale
        )
        _draw_texture(mark, (x - mark.width // 2, y - mark.height // 2), 1)


def _draw_texture(texture: Any, corner: tuple[int, int], scale: float) -> None:
    shader = gpu.shader.from_builtin(_LINEAR_IMAGE)
    places = corner + _CORNERS * (texture.width, texture.height) * scale
    batch = batch_for_shader(shader, "TRI_STRIP", {"pos": places.tolist(), "texCoord": _CORNERS.tolist()})
    shader.uniform_sampler("image", texture)
    gpu.state.blend_set("ALPHA")
    batch.draw(shader)
    gpu.state.blend_set("NONE")
