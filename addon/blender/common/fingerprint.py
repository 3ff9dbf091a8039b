"""A short text that changes when anything changes that light in a scene depends on, so that old results can be told.

It reads the stored data and not the depsgraph, so it is the same after the file is saved and opened again.
"""

import hashlib
import zlib
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

_OF_OBJECTS = ("name", "type", "matrix_world", "hide_render", "instance_type", "instance_collection", "data", "color")
_WITHOUT_EFFECT = frozenset(
    (
        *bpy.types.ID.bl_rna.properties.keys(),
        *("location", "location_absolute", "width", "height", "dimensions", "select", "hide", "label", "is_active"),
        *("show_expanded", "show_options", "show_preview", "show_in_editmode", "show_viewport", "execution_time"),
        *("node_tree", "animation_data", "cycles", "version", "preview_render_type", "paint_active_slot"),
        *("is_editmode", "use_auto_texspace", "texspace_location", "texspace_size", "is_override_data"),
    )
)
_OF_NODES_ALONE = frozenset(bpy.types.Node.bl_rna.properties.keys()) - {"mute", "bl_idname"}
_MESH_ARRAYS = (
    ("vertices", "co", 3, np.float32),
    ("loops", "vertex_index", 1, np.int32),
    ("polygons", "material_index", 1, np.int32),
    ("polygons", "use_smooth", 1, bool),
)
_DEEPEST = 4
_known: dict[Any, str] = {}
"""By `session_uid`, and for whole scenes by that and the name of a view layer."""


def fingerprint(scene: Any, layer: str, is_fresh: bool = True) -> str:
    """Unless `is_fresh`, it trusts what it has read since the last update, as a panel can."""
    if is_fresh:
        _known.clear()
    if (key := (scene.session_uid, layer)) not in _known:
        _known[key] = _digest(_of_scene(scene, scene.view_layers.get(layer)))
    return _known[key]


@bpy.app.handlers.persistent
def _forget_changed(_scene: Any, depsgraph: Any) -> None:
    if not _known:
        return
    changed = {each.id.original for each in depsgraph.updates if each.is_updated_geometry or each.is_updated_shading}
    changed |= {each.data for each in changed if isinstance(each, bpy.types.Object) and each.data}
    changed |= {each.id.original for each in depsgraph.updates if not isinstance(each.id, bpy.types.Object)}
    for key in [*(each.session_uid for each in changed), *(key for key in _known if isinstance(key, tuple))]:
        _known.pop(key, None)
    if any(isinstance(each, bpy.types.NodeTree) for each in changed):
        _known.clear()


@bpy.app.handlers.persistent
def _forget_all(*_arguments: Any) -> None:
    _known.clear()


def _handlers() -> list[tuple[list, Any]]:
    lists = bpy.app.handlers
    resets = lists.undo_post, lists.redo_post, lists.load_pre, lists.frame_change_post
    return [(lists.depsgraph_update_post, _forget_changed), *((each, _forget_all) for each in resets)]


def register() -> None:
    for handlers, handler in _handlers():
        handlers.append(handler)


def unregister() -> None:
    for handlers, handler in _handlers():
        handlers.remove(handler)
    _known.clear()


def _digest(values: Iterator[Any]) -> str:
    return hashlib.sha256(repr(list(values)).encode(errors="replace")).hexdigest()[:16]


def _of_scene(scene: Any, layer: Any) -> Iterator[Any]:
    if layer is None:
        return
    yield scene.unit_settings.scale_length, _of_data(scene.world), _of_data(layer.material_override)
    collections = [layer.layer_collection]
    for each in collections:
        collections += each.children
        if each.collection.hide_render:
            yield sorted(obj.name_full for obj in each.collection.all_objects if obj.type != "CAMERA")
    objects = sorted(layer.objects, key=lambda obj: obj.name_full)
    listed = set(objects)
    for obj in objects:
        if obj.instance_collection:
            objects += (more := [each for each in obj.instance_collection.all_objects if each not in listed])
            listed.update(more)
        if obj.type != "CAMERA":
            yield [_plain(getattr(obj, name)) for name in _OF_OBJECTS], list(_settings(obj.tristim)), _of_data(obj.data)
            yield [_of_data(slot.material) for slot in obj.material_slots]
            yield [(list(_settings(each)), _inputs(each), scene.frame_current) for each in obj.modifiers]


def _inputs(modifier: Any) -> list[Any]:
    """Geometry Nodes keep their inputs as custom properties, until Blender 5.2."""
    try:
        return [_plain(value) for value in modifier.values()]
    except TypeError:
        return []


def _of_data(data: Any) -> str:
    if data is None:
        return ""
    if data.session_uid not in _known:
        _known[data.session_uid] = ""  # Data may refer to itself.
        _known[data.session_uid] = _digest(_contents(data))
    return _known[data.session_uid]


def _contents(data: Any) -> Iterator[Any]:
    if isinstance(data, bpy.types.Mesh):
        for collection, name, width, kind in _MESH_ARRAYS:
            values = np.empty(len(getattr(data, collection)) * width, kind)
            getattr(data, collection).foreach_get(name, values)
            yield zlib.crc32(values.tobytes())
        yield [key.value for key in data.shape_keys.key_blocks] if data.shape_keys else None
    elif isinstance(data, bpy.types.Image):
        yield data.source, data.filepath, data.colorspace_settings.name, data.generated_color[:]
    elif isinstance(data, bpy.types.NodeTree):
        yield from _nodes(data)
    else:
        yield from _settings(data)
        yield from _nodes(data.node_tree) if getattr(data, "node_tree", None) else ()


def _nodes(tree: Any) -> Iterator[Any]:
    for node in tree.nodes:
        yield list(_settings(node, skipped=_OF_NODES_ALONE)), _of_data(getattr(node, "node_tree", None))
        yield [_plain(getattr(socket, "default_value", None)) for socket in (*node.inputs, *node.outputs)]
    for link in tree.links:
        yield link.from_node.name, link.from_socket.identifier, link.to_node.name, link.to_socket.identifier
        yield link.is_muted


def _settings(owner: Any, depth: int = 0, skipped: frozenset[str] = _WITHOUT_EFFECT) -> Iterator[Any]:
    for name, definition in owner.bl_rna.properties.items():
        if name in skipped or name in ("rna_type", "node_tree"):
            continue
        value = getattr(owner, name, None)
        if isinstance(value, bpy.types.ID | None) or definition.type not in ("POINTER", "COLLECTION"):
            yield _plain(value) if not definition.is_readonly else None
        elif depth < _DEEPEST:
            for each in value if definition.type == "COLLECTION" else [value]:
                yield from () if isinstance(each, bpy.types.ID | None) else _settings(each, depth + 1)


def _plain(value: Any) -> Any:
    """As numbers and text. Objects and collections are read by themselves, so only their names count here."""
    if isinstance(value, bpy.types.Object | bpy.types.Collection | bpy.types.Scene):
        return value.name_full
    if isinstance(value, bpy.types.ID):
        return _of_data(value)
    if isinstance(value, set):
        return sorted(value)
    if isinstance(value, float):
        return f"{value + 0.0:.6g}"
    if isinstance(value, str | int | None):
        return value
    return [_plain(each) for each in value] if hasattr(value, "__len__") else None
