"""Finds the attributes that Geometry Nodes stored on instances.

The depsgraph lists instances without them, but gives each a `persistent_id`, which is its way down through the nested
geometry. This module follows that way through each instancer's own geometry.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import bpy
import numpy as np

from ...errors import Warn
from .arrays import read_array, read_layer

_UNUSED_ID = 2**31 - 1
_COMPONENTS = {
    "mesh": ("MESH",),
    "curves": ("CURVE", "FONT", "CURVES"),
    "pointcloud": ("POINTCLOUD",),
    "volume": ("VOLUME",),
    "grease_pencil": ("GREASEPENCIL",),
}
"""The parts of a geometry, each with the types of object that draw it themselves, and not as an instance."""


class _Level:
    """The instances in one geometry."""

    def __init__(self, geometry: Any, object_type: str = "") -> None:
        self._geometry, self._cloud = geometry, geometry.instances_pointcloud()
        self.has_other_parts = any(
            object_type not in types and getattr(geometry, part) is not None for part, types in _COMPONENTS.items()
        )
        """If so, the way has one more step, which picks the part."""
        self._colors: dict[str, np.ndarray | None] = {}
        self._rows: dict[int, int | None] = {}
        self._repeats: Iterator[int] = iter(())
        if self._cloud is not None:
            layer = self._cloud.attributes.get("id")
            has_ids = layer is not None and layer.data_type == "INT"
            ids = read_array(layer.data, "value", dtype=np.int32) if has_ids else np.arange(len(self._cloud.points))
            unique, firsts = np.unique(ids, return_index=True)
            self._rows = dict(zip(unique.tolist(), firsts.tolist(), strict=True))
            self._repeats = iter(np.setdiff1d(np.arange(len(ids)), firsts).tolist())

    def row(self, number: int) -> int | None:
        """Ask in the depsgraph's order. Blender gives an instance that repeats an id a random one instead."""
        if number not in self._rows:
            self._rows[number] = next(self._repeats, None)
        return self._rows[number]

    def source(self, row: int) -> Any:
        """What an instance shows: an Object, a Collection, a further level, or None."""
        sources, numbers = self._sources
        return sources[numbers[row]]

    def colors(self, name: str) -> np.ndarray | None:
        """(instances, 4), or None if they lack the attribute."""
        if name not in self._colors:
            layer = self._cloud.attributes.get(name)
            values, colors = layer and read_layer(layer), None
            if values is not None:
                colors = np.tile(np.array((0, 0, 0, 1), np.float32), (len(values), 1))
                colors[:, : 3 if values.shape[1] == 1 else values.shape[1]] = values
            self._colors[name] = colors
        return self._colors[name]

    @cached_property
    def _sources(self) -> tuple[list[Any], list[int]]:
        sources = [
            each if each is None or isinstance(each, bpy.types.ID) else _Level(each)
            for each in self._geometry.instance_references()
        ]
        return sources, read_array(self._cloud.attributes[".reference_index"].data, "value", dtype=np.int32).tolist()


class InstanceAttributes:
    """For one walk over a depsgraph's instances. It reads nothing until an attribute is asked for."""

    def __init__(self, depsgraph: Any, warn: Warn) -> None:
        self._depsgraph, self._warn = depsgraph, warn
        self._levels: dict[Any, _Level | None] = {}
        self._members: dict[tuple[Any, bool], list[Any]] = {}

    def find(self, number: int, name: str) -> tuple[float, ...] | None:
        """RGBA for the depsgraph's instance with this number, from the innermost level that has the attribute."""
        for level, row in reversed(self._ways[number]):
            if (colors := level.colors(name)) is not None:
                return tuple(colors[row].tolist())
        return None

    @cached_property
    def _ways(self) -> list[list[tuple[_Level, int]]]:
        return [list(self._way(each)) if each.is_instance else [] for each in self._depsgraph.object_instances]

    def _way(self, instance: Any) -> Iterator[tuple[_Level, int]]:
        """From the outermost level in."""
        steps = [each for each in instance.persistent_id if each != _UNUSED_ID]
        place = instance.parent.original
        while steps and place is not None:
            if isinstance(place, bpy.types.Collection):
                # Within nodes, each visible member counts twice: for itself, and for its own instances.
                place = self._member(place, steps.pop() // 2, only_visible=True)
            elif level := place if isinstance(place, _Level) else self._level_of(place.original):
                if level.has_other_parts:
                    steps.pop()
                if not steps or (row := level.row(steps.pop())) is None:
                    return
                yield level, row
                place = level.source(row)
            elif place.instance_type == "COLLECTION" and place.instance_collection:
                place = self._member(place.instance_collection, steps.pop(), only_visible=False)
            else:
                # Particles, vertices or faces. The depsgraph names only the innermost object that they show.
                steps.pop()
                place = instance.instance_object

    def _level_of(self, obj: Any) -> _Level | None:
        if obj not in self._levels:
            self._levels[obj] = None
            if any(modifier.type == "NODES" for modifier in obj.modifiers):
                if hasattr(obj, "evaluated_geometry"):
                    self._levels[obj] = _Level(obj.evaluated_get(self._depsgraph).evaluated_geometry(), obj.type)
                else:
                    self._warn(
                        f"This Blender hides the attributes on the instances of '{obj.name}' from add-ons, so they are "
                        "zero. Use Blender 4.5 or later, or Realize Instances and the Attribute type Geometry."
                    )
        return self._levels[obj]

    def _member(self, collection: Any, number: int, only_visible: bool) -> Any:
        key = collection.original, only_visible
        if key not in self._members:
            switch = "hide_render" if self._depsgraph.mode == "RENDER" else "hide_viewport"
            shown = set(_shown_objects(collection.original, switch))
            self._members[key] = [each for each in collection.original.all_objects if each in shown or not only_visible]
        return self._members[key][number] if number < len(self._members[key]) else None


def _shown_objects(collection: Any, switch: str) -> Iterator[Any]:
    if not getattr(collection, switch):
        yield from (obj for obj in collection.objects if not getattr(obj, switch))
        for child in collection.children:
            yield from _shown_objects(child, switch)
