"""Reads an object's exact shape, and the tree of exact shapes that its Boolean modifiers make."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...errors import Warn
from ...render.shapes.solids import Combination, Operation, Part, Solid, solid_mesh
from ...scene.attributes import ACTIVE_UV
from ...scene.mesh import Mesh
from ...scene.shapes import ShapeKind
from .arrays import read_array, read_positions
from .attributes import stored_name

MOST_LEVELS, MOST_SHAPES = 64, 1024
_ROUNDING = 2.0**-22
"""Of an object's place in the world."""
_NO_TRIANGLES = Mesh(np.empty((0, 3), np.float32), np.empty((0, 3), np.int32))


@dataclass(frozen=True)
class _Shape:
    obj: Any = field(compare=False)
    kind: ShapeKind | None
    """None for Exact Sphere, which is round whatever its bounds."""
    slots: tuple[int, ...]
    """The slot that each of its object's own material slots becomes."""
    levels = 0


@dataclass(frozen=True)
class _Boolean:
    operation: Operation
    operands: tuple["Body", ...]
    levels: int


Body = _Shape | _Boolean
"""What an object is made of, before any mesh is read. It serves as a key of the mesh."""


class _InexactError(Exception):
    """Its message says why, and then what to do. It has none if nothing needs doing."""


def read_body(obj: Any, depsgraph: Any, materials: list[Any], warn: Warn) -> Body | None:
    """None if the mesh is to be rendered. It adds to `materials` those that operands bring."""
    source = obj.original.evaluated_get(depsgraph)
    if not source.tristim.is_exact:
        return None
    own = _Shape(source, _kind(source), tuple(range(len(materials))))
    if not _modifiers(source, depsgraph):
        return own
    try:
        body, used = _TreeReader(depsgraph).read(source, ())
    except _InexactError as error:
        if own.kind is None and not any(each.type == "BOOLEAN" for each in _modifiers(source, depsgraph)):
            return own
        if reason := str(error):
            warn(f"'{source.name}' is rendered as {'its mesh' if own.kind else 'a plain sphere'}, because {reason}.")
        return None if own.kind else own
    materials += [each for each in dict.fromkeys(used) if each not in materials]
    return _with_slots(body, [materials.index(each) for each in used])


def _kind(obj: Any) -> ShapeKind | None:
    return None if obj.tristim.exact_shape == "NONE" else ShapeKind[obj.tristim.exact_shape]


def _modifiers(obj: Any, depsgraph: Any) -> list[Any]:
    """Those that are on. A Boolean modifier without an operand is off."""
    shown = (each for each in obj.modifiers if (each.show_render if depsgraph.mode == "RENDER" else each.show_viewport))
    return [each for each in shown if each.type != "BOOLEAN" or _operands(obj, each)]


def _operands(obj: Any, modifier: Any) -> list[Any]:
    """The original objects."""
    if modifier.operand_type == "OBJECT":
        found = [modifier.object.original] if modifier.object else []
    else:
        found = list(modifier.collection.original.all_objects) if modifier.collection else []
    return [each for each in found if each.type == "MESH" and each != obj.original]


def _with_slots(body: Body, slots: list[int]) -> Body:
    if isinstance(body, _Shape):
        return replace(body, slots=tuple(slots[each] for each in body.slots))
    return replace(body, operands=tuple(_with_slots(each, slots) for each in body.operands))


class _TreeReader:
    def __init__(self, depsgraph: Any) -> None:
        self._depsgraph, self._count = depsgraph, 0

    def read(self, obj: Any, users: tuple[Any, ...]) -> tuple[Body, list[Any]]:
        """The body, and the materials that its slots stand for. `users` are the objects that it is a part of."""
        modifiers = _modifiers(obj, self._depsgraph)
        self._check(obj, modifiers, users)
        # The evaluated object also has the slots that its modifiers have added.
        own = [slot.material for slot in obj.original.material_slots] or [None]
        materials = [each and each.evaluated_get(self._depsgraph) for each in own]
        body: Body = _Shape(obj, _kind(obj), tuple(range(len(materials))))
        for modifier in modifiers:
            operation, operands = Operation[modifier.operation], []
            for each in _operands(obj, modifier):
                operand, its_materials = self.read(each.evaluated_get(self._depsgraph), (*users, obj))
                slots = [_slot_for(modifier, materials, *slot) for slot in enumerate(its_materials)]
                operands.append(_with_slots(operand, slots))
            first = body.operands if isinstance(body, _Boolean) and body.operation is operation else (body,)
            body = _Boolean(operation, (*first, *operands), 1 + max(each.levels for each in (*first, *operands)))
            _check_levels(body.levels)
        return body, materials

    def _check(self, obj: Any, modifiers: list[Any], users: tuple[Any, ...]) -> None:
        self._count += 1
        _check_levels(len(users))
        if self._count > MOST_SHAPES:
            raise _InexactError(f"it combines over {MOST_SHAPES} shapes. Split it into several objects")
        if obj in users:
            raise _InexactError(f"'{obj.name}' is an operand of its own operand. Remove one of those Boolean modifiers")
        if not obj.tristim.is_exact:
            raise _InexactError(f"the operand '{obj.name}' is no exact shape. Set its Exact Shape in the Object tab")
        if other := next((each for each in modifiers if each.type != "BOOLEAN"), None):
            raise _InexactError(
                f"the modifier '{other.name}' of '{obj.name}' is no Boolean. "
                "Remove it or turn it off, or set Exact Shape to None"
            )
        mesh = obj.original.data
        if mesh.shape_keys:
            raise _InexactError(f"'{obj.name}' has shape keys, which exact Booleans do not follow. Remove them")
        if mesh.is_editmode and self._depsgraph.mode != "RENDER":
            raise _InexactError
        matrix = np.array(obj.matrix_world)
        if not (len(_vertices(mesh)) and np.isfinite(matrix).all() and np.linalg.det(matrix)):
            raise _InexactError(f"'{obj.name}' has no volume. Give it vertices, and a scale that is not zero")


def _check_levels(levels: int) -> None:
    if levels > MOST_LEVELS:
        raise _InexactError(f"its Booleans are nested over {MOST_LEVELS} deep. Put like operations next to each other")


def _slot_for(modifier: Any, materials: list[Any], slot: int, material: Any) -> int:
    """The slot that an operand's slot becomes, by the modifier's Materials setting. It may add to `materials`."""
    # Only the solvers that are not the fast one have that setting.
    if modifier.material_mode == "TRANSFER" and modifier.solver not in ("FAST", "FLOAT"):
        if material is not None and material not in materials:
            materials.append(material)
        return 0 if material is None else materials.index(material)
    if material is not None and material in materials:
        return materials.index(material)
    return slot if slot < len(materials) else 0


def read_solid(body: Body, name: str, mesh: Any, read_triangles: Callable[[], Mesh | None], warn: Warn) -> Mesh | None:
    """`mesh` is the evaluated one of the object with this name, which `read_triangles` reads."""
    first = body
    while isinstance(first, _Boolean):
        first = first.operands[0]
    own = mesh if body is first else first.obj.original.data
    if not len(_vertices(own)):
        return None
    uv_maps = ACTIVE_UV, *filter(None, [stored_name(own, ACTIVE_UV)])
    if body is first:
        return solid_mesh(_part(first, name, own, warn), _texture_space(first, own), uv_maps)
    placement = np.array(first.obj.matrix_world)
    scale = np.median(np.linalg.norm(placement[:3, :3], axis=0))
    uncertainty = _ROUNDING * abs(placement[:3, 3]).max() / scale
    solid = _solid(body, np.linalg.inv(placement), warn)
    combined = solid_mesh(solid, _texture_space(first, own), uv_maps, uncertainty)
    return replace(combined, stand_in=read_triangles() or _NO_TRIANGLES)


def _solid(body: Body, from_world: np.ndarray, warn: Warn) -> Solid:
    if isinstance(body, _Boolean):
        return Combination(body.operation, tuple(_solid(each, from_world, warn) for each in body.operands))
    part = _part(body, body.obj.name, body.obj.original.data, warn)
    return part.transformed(from_world @ np.array(body.obj.matrix_world))


def _vertices(mesh: Any) -> np.ndarray:
    # In Edit Mode, the attributes have no arrays.
    positions = read_array(mesh.vertices, "co", 3) if mesh.is_editmode else read_positions(mesh)
    return positions[np.isfinite(positions).all(axis=1)]


def _texture_space(shape: _Shape, mesh: Any) -> np.ndarray:
    if shape.kind is None:
        part = _round_sphere(mesh)
        centre, radii = part.centre, np.diag(part.axes)
    else:
        space = mesh.texture_mesh or mesh
        centre, radii = np.array(space.texspace_location), np.array(space.texspace_size)
    return np.array([centre - radii, np.where(radii == 0, 1, 2 * radii)])


def _round_sphere(mesh: Any) -> Part:
    part = Part.filling(ShapeKind.SPHERE, _vertices(mesh))
    return replace(part, axes=np.eye(3) * part.axes.max())


def _part(shape: _Shape, name: str, mesh: Any, warn: Warn) -> Part:
    """Each face has the material that covers most of the polygons on it."""
    if shape.kind is None:
        return replace(_round_sphere(mesh), slots=shape.slots[:1])
    part = Part.filling(shape.kind, _vertices(mesh))
    slots = read_array(mesh.polygons, "material_index", dtype=np.int32).clip(0, len(shape.slots) - 1)
    areas = np.zeros((len(part.slots), len(shape.slots)))
    if slots.any():
        faces = part.nearest_faces(read_array(mesh.polygons, "center", 3))
        np.add.at(areas, (faces, slots), np.nan_to_num(read_array(mesh.polygons, "area")))
        if (np.count_nonzero(areas, axis=1) > 1).any():
            warn(
                f"'{name}' has several materials on one face of its exact shape, which shows only the largest. "
                "Set Exact Shape to None, or mix them in one material."
            )
        areas += areas.sum(axis=0) * 1e-9
    return replace(part, slots=tuple(shape.slots[each] for each in areas.argmax(axis=1)))
