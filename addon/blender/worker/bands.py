"""Renders a frame in horizontal bands, and joins them.

A band holds all passes, raw. Joining plays the bands back through an engine, so that Blender draws Freestyle's
lines, composites, stamps, dithers and saves the whole frame as it would have in one render.
"""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...color.exr import read_text_attributes
from ..common.engine_id import ENGINE_ID
from ..export.freestyle import is_stroke_scene
from .output import render_to, temporarily_set
from .overrides import set_file_format


def frame_rows(scene: bpy.types.Scene) -> range:
    """The pixel rows within the scene's render region, truncated from a float32 product as Blender does."""
    render = scene.render
    low, high = (render.border_min_y, render.border_max_y) if render.use_border else (0, 1)
    return range(*(int(np.float32(share) * np.float32(_height(scene))) for share in (low, high)))


def render_band(scene: bpy.types.Scene, band: int, bands: int, path: Path) -> None:
    """Render one band to a multilayer OpenEXR. This changes the scene's format, so reopen the file for whole frames."""
    render, start = scene.render, frame_rows(scene).start
    # A quarter of a pixel keeps the product clear of the cut.
    low, high = ((start + edge + 0.25) / _height(scene) for edge in _edges(scene, bands)[band : band + 2])
    border = {"border_min_y": low, "border_max_y": min(high, 1.0)}
    if not render.use_border:
        border |= {"border_min_x": 0.0, "border_max_x": 1.0}
    set_file_format(render.image_settings, "OPEN_EXR_MULTILAYER")
    render.image_settings.color_mode, render.image_settings.color_management = "RGBA", "FOLLOW_SCENE"
    render.use_compositing = render.use_sequencer = render.use_stamp = False
    with temporarily_set(render, use_border=True, use_crop_to_border=True, use_freestyle=False, **border):
        render_to(scene, path)


def join_bands(scene: bpy.types.Scene, parts: Sequence[str], path: Path) -> None:
    edges = _edges(scene, len(parts))
    original: Any = bpy.types.RenderEngine.bl_rna_get_subclass_py(ENGINE_ID)

    class Playback(bpy.types.RenderEngine):
        bl_idname = "TRISTIM_PLAYBACK"
        bl_label = "Tristim"
        bl_use_custom_freestyle = True

        def update_render_passes(self, scene: Any = None, renderlayer: Any = None) -> None:
            original.update_render_passes(self, scene, renderlayer)

        def render(self, depsgraph: Any) -> None:  # type: ignore[override]
            if is_stroke_scene(depsgraph.scene):
                original.render(self, depsgraph)
                return
            for part, (low, high) in zip(parts, pairwise(edges), strict=True):
                result = self.begin_result(0, low, self.resolution_x, high - low, layer=depsgraph.view_layer.name)
                result.load_from_file(part)
                self.end_result(result)
            for name, value in read_text_attributes(Path(parts[0])).items():
                if name.startswith("cryptomatte/"):
                    self.get_result().stamp_data_add_field(name, value)

    bpy.utils.register_class(Playback)
    try:
        with temporarily_set(scene.render, engine=Playback.bl_idname, use_persistent_data=False):
            render_to(scene, path)
    finally:
        bpy.utils.unregister_class(Playback)


def _height(scene: bpy.types.Scene) -> int:
    return scene.render.resolution_y * scene.render.resolution_percentage // 100


def _edges(scene: bpy.types.Scene, bands: int) -> list[int]:
    """The rows at which the bands start and end, (bands + 1,), counted from the first row of the render region."""
    return [len(frame_rows(scene)) * band // bands for band in range(bands + 1)]
