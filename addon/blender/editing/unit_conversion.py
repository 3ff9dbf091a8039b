"""Changes the unit of a lamp or of a glow, and converts its amount so that it gives the same light."""

import math
from typing import Any

import bpy
import numpy as np

from ...color.colorimetry import LUMENS_PER_WATT
from ...errors import TristimError, Warn
from ...scene.rays import Rays
from ..export.lights import read_light
from ..export.materials import MaterialReader
from ..export.phong import read_phong
from ..export.settings import metres_per_unit
from ..export.units import luminance_of
from .apply import check_editable, read_nodes


def convert_lamp(light: Any, unit: str, scene: Any) -> None:
    check_editable(light)
    if unit != "WATT" and (unit == "LUX") != (light.type == "SUN"):
        fitting = "Watt or Lux" if light.type == "SUN" else "Watt, Lumen or Candela"
        raise TristimError(f"'{light.name}' cannot be set in {unit.lower()}. Choose {fitting}.")
    obj, settings = _user_of(light, scene), light.tristim
    glow = MaterialReader(bpy.context.evaluated_depsgraph_get(), _ignore).read_glow(light)

    def power() -> float:
        return read_light(obj, np.array(obj.matrix_world), Rays.ALL, glow, metres_per_unit(scene), _ignore).power

    owner, name = (light, "energy") if unit == "WATT" else (settings, "output")
    wanted, amount = power(), getattr(owner, name)
    settings.unit = unit
    setattr(owner, name, 1.0)
    setattr(owner, name, wanted / per_unit if (per_unit := power()) else amount)


def convert_glow(material: Any, unit: str, scene: Any, warn: Warn) -> None:
    check_editable(material)
    settings = material.tristim.emission
    is_by_area = "LUMEN" in (unit, settings.unit)
    lumens_per_nit = math.pi * _area(material, scene) if is_by_area else 1.0
    nits = _own_nits(material) if settings.unit == "STRENGTH" else settings.output
    nits /= lumens_per_nit if settings.unit == "LUMEN" else 1
    settings.unit = unit
    if unit != "STRENGTH":
        # A material that did not glow starts with the amount that it has stored.
        settings.output = nits * (lumens_per_nit if unit == "LUMEN" else 1) or settings.output
    elif (own := _own_nits(material)) and (strength := _strength(material)):
        setattr(*strength, getattr(*strength) * nits / own)
    else:
        warn(f"'{material.name}' has no single emission strength to convert to, so its own emission counts again.")


def _ignore(_message: str) -> None:
    """A render will give the same warning."""


def _user_of(data: Any, scene: Any) -> Any:
    """The active object if it has this lamp or material, or else the first that does."""
    for obj in filter(None, [bpy.context.view_layer.objects.active, *scene.objects]):
        if obj.data == data or any(slot.material == data for slot in obj.material_slots):
            return obj
    raise TristimError(f"No object of this scene has '{data.name}', so its amount cannot be converted. Give it to one.")


def _own_nits(material: Any) -> float:
    """While its unit is STRENGTH. A glow that varies keeps its pattern, which a unit scales from 1."""
    side = read_phong(material, read_nodes(material, _ignore), _ignore)
    is_varying = side.graph is not None and "emission" in side.graph.outputs
    return LUMENS_PER_WATT * (1.0 if is_varying else luminance_of(side.emission))


def _area(material: Any, scene: Any) -> float:
    """In square metres, of the faces of one object."""
    obj = _user_of(material, scene).evaluated_get(bpy.context.evaluated_depsgraph_get())
    slots = [number for number, slot in enumerate(obj.material_slots) if slot.name == material.name]
    mesh = obj.to_mesh()
    try:
        mesh.transform(obj.matrix_world)
        area = sum(face.area for face in mesh.polygons if face.material_index in slots)
    finally:
        obj.to_mesh_clear()
    if not area > 0:
        raise TristimError(f"No face of '{obj.name}' has '{material.name}', so it has no lumens. Assign it to faces.")
    return area * metres_per_unit(scene) ** 2


def _strength(material: Any) -> tuple[Any, str] | None:
    """The one number that scales the material's own emission, as its owner and its name."""
    if material.tristim.use_phong:
        return material.tristim.emission, "coefficient"
    nodes = material.node_tree.nodes if material.node_tree else ()
    sockets = [
        node.inputs["Strength" if node.type == "EMISSION" else "Emission Strength"]
        for node in nodes
        if node.type in ("EMISSION", "BSDF_PRINCIPLED") and node.outputs[0].is_linked
    ]
    used = [socket for socket in sockets if socket.is_linked or socket.default_value]
    return (used[0], "default_value") if len(used) == 1 and not used[0].is_linked else None
