"""Keeps the exported scene of a viewport in step with its depsgraph."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy

from ...color.viewing import Viewing
from ...measure.false_color import FalseColor
from ...scene.measuring import measuring_settings
from ...scene.settings import Mist, Quantity, Settings
from ..export.exporter import Contents, Exporter
from ..export.false_color import read_false_color
from ..export.reuse import reuse_if_equal
from ..export.settings import read_settings
from ..export.viewing import read_viewing


class SceneSync:
    """Exports only what the depsgraph reports as changed. The rest stays equal, so it does not restart the render."""

    def __init__(self) -> None:
        self.contents: Contents | None = None
        self.settings = Settings()
        self.viewing: Viewing | FalseColor = Viewing()
        self.warnings: list[str] = []
        """The warnings about the settings, and about the contents that were exported last."""
        self._content_warnings: list[str] = []
        self._new_warnings: list[str] = []
        self._exporter: Exporter | None = None
        self._source: tuple[int, str] | None = None
        self._frame = 0

    def update(self, depsgraph: Any, is_shown: Callable[[bpy.types.Object], bool] | None = None) -> None:
        """Call this for every depsgraph update. If it raises, `contents` is None."""
        before, self.contents, self.warnings = self.contents, None, []
        scene, warn = depsgraph.scene_eval, self.warnings.append
        settings = read_settings(scene, depsgraph.view_layer_eval, warn)
        settings = replace(settings, samples=scene.tristim.viewport_samples, passes=frozenset(), mist=Mist())
        settings = replace(settings, denoising=scene.tristim.use_viewport_denoising)
        viewing: Viewing | FalseColor
        if quantity := Quantity.__members__.get(scene.tristim.false_color):
            settings = measuring_settings(settings, quantity)
            viewing = read_false_color(scene, quantity, settings.color_model)
        else:
            viewing = read_viewing(scene, settings.color_model, warn)
        self.settings, self.viewing = reuse_if_equal(self.settings, settings), reuse_if_equal(self.viewing, viewing)

        source = depsgraph.as_pointer(), settings.color_model.space
        if self._exporter is None or before is None or source != self._source:
            self._exporter, self._source = Exporter(depsgraph, self._new_warnings.append), source
        else:
            self._forget_changes(self._exporter, depsgraph)
        self._frame = scene.frame_current
        self._new_warnings.clear()
        self.contents = self._exporter.export(is_shown)
        if self.contents != before:
            self._content_warnings = list(dict.fromkeys(self._new_warnings))
        self.warnings += self._content_warnings

    def _forget_changes(self, exporter: Exporter, depsgraph: Any) -> None:
        changed = [
            update.id
            for update in depsgraph.updates
            if update.is_updated_geometry or not isinstance(update.id, bpy.types.Object)
        ]
        if depsgraph.id_type_updated("IMAGE") and not any(isinstance(each, bpy.types.Image) for each in changed):
            # Blender 4.2 does not say which image.
            changed += bpy.data.images
        if depsgraph.scene_eval.frame_current != self._frame:
            # Or else playing would keep every frame of a sequence in memory.
            changed += [image for image in bpy.data.images if image.source == "SEQUENCE"]
        for each in changed:
            exporter.forget(each)
