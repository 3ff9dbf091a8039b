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

    def lists(self, uid: int) -> bool:
        return uid in self.included or uid in self.excluded

    def admit(self, uid: int) -> bool:
        """A collection that includes nothing stands for all objects but those that it excludes."""
        return uid in self.included if self.included else uid not in self.excluded


def _members(collection: Any) -> _Members:
    """An object that is listed twice goes by its last entry, and objects come after child collections."""
    states: dict[int, str] = {}
    for child, entry in zip(collection.children, collection.collection_children, strict=True):
        states |= dict.fromkeys((obj.session_uid for obj in child.all_objects), entry.light_linking.link_state)
    for obj, entry in zip(collection.objects, collection.collection_objects, strict=True):
        states[obj.session_uid] = entry.light_linking.link_state
    included = frozenset(uid for uid, state in states.items() if state == "INCLUDE")
    return _Members(included, frozenset(states.keys() - included))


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


def _left_out_of(sets: dict[str, _Members], obj: Any, instancer: Any) -> frozenset[str]:
    """An instancer that any of the collections lists decides for its instances, in all of these collections."""
    uid = (instancer or obj).original.session_uid
    if not any(members.lists(uid) for members in sets.values()):
        uid = obj.original.session_uid
    return frozenset(name for name, members in sets.items() if not members.admit(uid))


class Linking:
    """The linking collections of the objects among these data-blocks."""

    def __init__(self, blocks: Iterable[bpy.types.ID]) -> None:
        pairs = {_collections(each.original) for each in blocks if isinstance(each, bpy.types.Object)}
        self._receivers, self._blockers = (
            {pair[side].name_full: _members(pair[side]) for pair in pairs if pair[side]} for side in (0, 1)
        )

    def __bool__(self) -> bool:
        return bool(self._receivers or self._blockers)

    def links(self, obj: bpy.types.Object, instancer: bpy.types.Object | None, glows: bool) -> Links:
        """An instance's glow goes by its own collections, and not by its instancer's."""
        unlit, unshadowing = (_left_out_of(sets, obj, instancer) for sets in (self._receivers, self._blockers))
        return Links(unlit, unshadowing, *(collection_names(obj) if glows else ()))
