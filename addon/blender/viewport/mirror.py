"""The renderer's copy of a viewport's scene."""

from collections.abc import Callable
from dataclasses import replace

import bpy

from ...scene.settings import Settings
from ..export.exporter import Contents, Exporter
from ..export.settings import read_settings


class SceneMirror:
    """Reads only what the depsgraph reports as changed. What did not change stays equal, so it restarts nothing."""

    def __init__(self) -> None:
        self.contents: Contents | None = None
        self.settings = Settings()
        self.warnings: list[str] = []
        """From the latest update that changed anything."""
        self._new_warnings: list[str] = []
        self._exporter: Exporter | None = None
        self._source: tuple[int, str] | None = None
        self._frame = 0

    def update(
        self, depsgraph: bpy.types.Depsgraph, is_shown: Callable[[bpy.types.Object], bool] | None = None
    ) -> None:
        """Call for every update of the depsgraph. After an error there are no contents."""
        before, self.contents = (self.contents, self.settings), None
        scene, warn = depsgraph.scene_eval, self._new_warnings.append
        self._new_warnings.clear()
        settings = read_settings(scene, depsgraph.view_layer_eval, warn)
        self.settings = replace(settings, samples=scene.tristim.viewport_samples, passes=frozenset())
        source = depsgraph.as_pointer(), settings.color_model.space
        if self._exporter is None or before[0] is None or source != self._source:
            self._exporter, self._source = Exporter(depsgraph, warn), source
        else:
            self._forget_changes(self._exporter, depsgraph)
        self._frame = scene.frame_current
        self.contents = self._exporter.export(is_shown)
        if (self.contents, self.settings) != before:
            self.warnings = list(dict.fromkeys(self._new_warnings))

    def _forget_changes(self, exporter: Exporter, depsgraph: bpy.types.Depsgraph) -> None:
        for update in depsgraph.updates:
            if update.is_updated_geometry or not isinstance(update.id, bpy.types.Object):
                exporter.forget(update.id)
        if depsgraph.scene_eval.frame_current != self._frame:
            # Or else playing would keep every frame of a sequence in memory.
            for each in depsgraph.ids:
                if isinstance(each, bpy.types.Image) and each.source == "SEQUENCE":
                    exporter.forget(each)
