"""The materials of a scene as tables with a row for each."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...color.optics import extinction_of
from ...scene.graph import Graph
from ...scene.material import WHITE, Material, Sides
from ...scene.settings import Ambient
from ..film.palette import Palette
from .graph_groups import GraphGroups
from .lobe import Component
from .slots import SlotTable, make_slots

FILTER_FIELDS = ("transparency", "transmission", "ior")
"""The fields of a Material that decide what a straight ray keeps."""
_COLORS = ("emission", "transparency", "transmission")
_NUMBERS = ("ior", "holdout", "abbe", "pass_index")


class Materials:
    def __init__(
        self, materials: list[Material], palette: Palette, ambient: Ambient, refracts: bool, has_caustics: bool = False
    ) -> None:
        self.materials, self.palette = materials, palette
        self.slots = make_slots(materials, palette, ambient, refracts, has_caustics)
        self.slot_table = SlotTable.of(self.slots)
        self.has_white_parts = any(slot.is_measured and slot.component is Component.GLOSSY for slot in self.slots)
        """Whether a lobe's `Reflectance.white` must be kept apart from its measured colour."""
        self.values = {
            **{name: self._column(lambda each, n=name: getattr(each, n).rgb).reshape(-1, 3) for name in _COLORS},
            **{name: self._column(lambda each, n=name: getattr(each, n)) for name in _NUMBERS},
        }
        """The fields that no lobe holds."""
        self.bases = {
            name: self._column(lambda each, n=name: palette.basis(getattr(each, n).spectrum), np.int32)
            for name in ("transparency", "transmission")
        }
        self.lights = self._column(lambda each: palette.primaries(each.emission.spectrum, each.light_group), np.int32)
        """The palette's primaries of each material's emission."""
        self.extinction = palette.padded(self._column(lambda each: _extinction(each, palette)))
        """(M, C) per unit of length."""
        self.absorbs = np.array([row.any() for row in self.extinction], bool)
        self.has = {name: self._column(lambda each, n=name: each.has(n), bool) for name in self.values}
        """Whether each material's field can be other than zero."""
        self.terms = {name for name, flags in self.has.items() if flags.any()}
        self.graphs = [self._graph(row) for row in range(len(materials))]
        self._graph_groups: dict[tuple[str, ...] | None, GraphGroups] = {}
        self.tilts_normals = any("normal" in graph.outputs for graph in self.graphs if graph)
        self.culls_back = self._column(lambda each: each.sides is Sides.CULL_BACK, bool)
        self.culls = bool(self.culls_back.any())
        self.blocks_light = self._column(
            lambda each: each.has("transparency") and not each.has_transparent_shadow, bool
        )
        """Whether shadow rays stop at a material that other rays pass through."""
        self.lets_shadows_cross = self._column(lambda each: each.is_pane or not has_caustics, bool)
        """Whether shadow rays cross a material's glass, if it has any."""
        self.is_lit_from_behind = np.zeros(len(materials), bool)
        for slot in self.slots:
            if slot.kind.is_behind or slot.key.is_one_sided:
                self.is_lit_from_behind |= slot.is_present[:-1]

    def graph_groups(self, wanted: tuple[str, ...] | None) -> GraphGroups:
        """The graphs that drive any of these fields, or any at all."""
        if wanted not in self._graph_groups:
            self._graph_groups[wanted] = GraphGroups(self.graphs, wanted)
        return self._graph_groups[wanted]

    def _column(self, value_of: Callable[..., object], dtype: type = np.float32) -> np.ndarray:
        return np.array([value_of(material) for material in self.materials], dtype)

    def _graph(self, row: int) -> Graph | None:
        """The material's graph with only the outputs that are shaded. A parameter's is named "slot number.name"."""
        graph = self.materials[row].graph
        if graph is None:
            return None
        outputs = {name: node for name, node in graph.outputs.items() if name in self.values or name == "normal"}
        for slot in self.slots:
            if lobe := slot.lobes.get(row):
                outputs |= {f"{slot.number}.{name}": graph.outputs[output] for name, output in lobe.driven.items()}
        return replace(graph, outputs=outputs) if outputs else None


def _extinction(material: Material, palette: Palette) -> np.ndarray:
    left = palette.channels(material.absorption if material.has("transmission") else WHITE)
    return np.where(left < 1 - 1e-6, extinction_of(left, material.absorption_distance), 0)
