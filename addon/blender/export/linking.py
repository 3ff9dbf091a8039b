"""Reads light linking and shadow linking."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import bpy

from ...errors import Warn
from ...scene.description import Links, Model, blocker_names
from ...scene.light import MOST_BLOCKER_SETS, Light


class _Members(NamedTuple):
    """Objects, by their `session_uid`."""

    included: frozenset[int]
    excluded: frozenset[int]

    def admit(self, uids: set[int]) -> bool:
        """A collection that includes nothing stands for all objects but those that it excludes."""
        return self.excluded.isdisjoint(uids) and not (self.included and self.included.isdisjoint(uids))


def _members(collection: Any) -> _Members:
    found: dict[str, set[int]] = {"INCLUDE": set(), "EXCLUDE": set()}
    for obj, entry in zip(collection.objects, collection.collection_objects, strict=True):
        found[entry.light_linking.link_state].add(obj.session_uid)
    for child, entry in zip(collection.children, collection.collection_children, strict=True):
        found[entry.light_linking.link_state].update(obj.session_uid for obj in child.all_objects)
    return _Members(frozenset(found["INCLUDE"]), frozenset(found["EXCLUDE"]))


def collection_names(obj: bpy.types.Object) -> tuple[str | None, str | None]:
    """The names of the object's receiver collection and of its blocker collection."""
    receivers, blockers = (each and each.name_full for each in _collections(obj.original))
    return receivers, blockers


def warn_of_too_many_blockers(lights: Iterable[Light], models: Iterable[Model], warn: Warn) -> None:
    for name in blocker_names(lights, models)[MOST_BLOCKER_SETS:]:
        warn(
            f"Shadow linking to '{name}' is ignored, since a scene can use only {MOST_BLOCKER_SETS} such collections. "
            "Let lamps share them."
        )


def _collections(obj: Any) -> tuple[Any, Any]:
    return obj.light_linking.receiver_collection, obj.light_linking.blocker_collection


class Linking:
    """The linking collections of these objects."""

    def __init__(self, objects: Iterable[bpy.types.Object]) -> None:
        pairs = {_collections(obj) for obj in objects}
        self._receivers, self._blockers = (
            {pair[side].name_full: _members(pair[side]) for pair in pairs if pair[side]} for side in (0, 1)
        )

    def __bool__(self) -> bool:
        return bool(self._receivers or self._blockers)

    def links(self, obj: bpy.types.Object, instancer: bpy.types.Object | None, glows: bool) -> Links:
        """An instance is a member of a collection if its instancer is. Its glow goes by its own collections."""
        uids = {each.original.session_uid for each in (obj, instancer) if each}
        unlit, unshadowing = (
            frozenset(name for name, members in sets.items() if not members.admit(uids))
            for sets in (self._receivers, self._blockers)
        )
        return Links(unlit, unshadowing, *(collection_names(obj) if glows else ()))
