"""A comparison that also answers whether the materials of the selected objects match."""

from typing import Any

from ...errors import Warn
from ...measure.comparison import MatchQuestion
from ..export.comparison import ComparisonJob


def selected_pairs(view_layer: Any) -> tuple[tuple[str, str], ...]:
    """The name of the active object's material, paired with that of each other material of the selected objects.

    Objects that all have the same material give that name twice. One object alone gives no pair.
    """
    objects = [obj for obj in view_layer.objects.selected if obj.active_material]
    objects.sort(key=lambda obj: obj != view_layer.objects.active)
    slots = [slot.material for obj in objects for slot in obj.material_slots if slot.material]
    if len(objects) < 2:
        return ()
    first = objects[0].active_material.name
    others = [name for name in dict.fromkeys(material.name for material in slots) if name != first]
    return tuple((first, name) for name in others or [first])


class SelectionComparison(ComparisonJob):
    def __init__(self, scene: Any, view_layer: Any, title: str, warn: Warn) -> None:
        super().__init__(scene, view_layer.name, title, warn)
        self._options["question"] = MatchQuestion(selected_pairs(view_layer), scene.tristim.compare_tolerance)
