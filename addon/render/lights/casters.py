"""The objects that can make a caustic, as spheres for photons to aim at."""

from typing import NamedTuple

import numpy as np

from ..bsdfs.bsdf import Bsdf, Optics
from ..bsdfs.energy import one_of_each
from ..bsdfs.lobe import ROUGH
from ..bsdfs.materials import Materials
from ..compute import Backend, using
from ..geometry.instances import Geometry
from ..geometry.rays import FAR, NOTHING

_SHAPING = {"roughness", "shininess", "ior"}
"""Where nodes vary one of these, a lobe may be specular in places."""
_SHELL = 4
"""A caster far larger than what is looked at, such as a glossy ground, is cut into shells that grow by this factor."""


class Casters(NamedTuple):
    """T targets. A photon counts only if it first meets its own, so targets may overlap."""

    centre: np.ndarray
    """(3, T)"""
    radius: np.ndarray
    group: np.ndarray
    inner: np.ndarray
    outer: np.ndarray
    """A target is the part of a group of instances that lies between these distances from the focus."""
    focus: np.ndarray
    group_of: np.ndarray
    """By instance; NOTHING for one that makes no caustic."""

    def are_met(self, target: np.ndarray, instance: np.ndarray, position: np.ndarray) -> np.ndarray:
        distance = np.linalg.norm(position - self.focus[:, None], axis=0)
        is_within = (distance >= self.inner[target]) & (distance < self.outer[target])
        return is_within & (self.group_of[instance] == self.group[target])


def specular_materials(materials: Materials) -> np.ndarray:
    """By material: whether it may have a specular lobe."""
    is_specular = np.zeros(len(materials.materials), bool)
    with using(Backend.NUMPY):
        surface = one_of_each(materials)
        lobes = Bsdf(surface, surface.points.normal, Optics(is_after_rough_bounce=True)).lobes
    for batch in lobes:
        is_specular[batch.points] |= batch.alpha < ROUGH
        for row, lobe in batch.slot.lobes.items():
            is_specular[row] |= lobe.kind != "diffuse" and not _SHAPING.isdisjoint(lobe.driven)
    return is_specular


def find_casters(geometry: Geometry, materials: Materials, focus: np.ndarray, size: float, most: int) -> Casters | None:
    """In at most so many groups. `focus` and `size` are the centre and the radius of what is looked at."""
    instances, low, high = _boxes(geometry, specular_materials(materials))
    if not len(instances):
        return None
    group_of, rows = np.full(len(geometry.model_of), NOTHING, np.int32), []
    for number, members in enumerate(_groups(low, high, most)):
        group_of[instances[members]] = number
        corners = low[members].min(axis=0), high[members].max(axis=0)
        centre, radius = np.mean(corners, axis=0), 0.505 * np.linalg.norm(corners[1] - corners[0])
        inner, outer = 0.0, size
        while 0 < 2 * outer < radius:
            rows.append((*focus, 1.01 * outer, number, inner, outer))
            inner, outer = outer, _SHELL * outer
        rows.append((*centre, radius, number, inner, FAR))
    table = np.array(rows, np.float32).T.copy()
    return Casters(table[:3], table[3], table[4].astype(np.int32), table[5], table[6], focus, group_of)


def _boxes(geometry: Geometry, is_specular: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The instances that have specular faces, and the lowest and the highest corners (n, 3) of those faces."""
    specular = {material for material, flag in zip(geometry.materials, is_specular, strict=False) if flag}
    firsts = np.searchsorted(geometry.model_of, np.arange(len(geometry.models) + 1))
    found = [(np.empty(0, int), np.empty((0, 3)), np.empty((0, 3)))]
    for model, first, end in zip(geometry.models, firsts, firsts[1:], strict=False):
        slots, mesh = np.array([not specular.isdisjoint(each.front_and_back) for each in model.materials]), model.mesh
        instances = first + np.flatnonzero(geometry.usable[first:end])
        is_used = slots[0 if mesh.slots is None else mesh.slots.clip(0, len(slots) - 1)]
        if not (len(instances) and is_used.any() and model.visibility):
            continue
        if mesh.shapes is not None or is_used.all():
            low, high = geometry.boxes(instances)
        else:
            corners = np.nan_to_num(mesh.positions[mesh.triangles[is_used]].reshape(-1, 3), posinf=0, neginf=0)
            own = (
                np.tile(each / 2, (len(instances), 1))
                for each in (corners.max(0) + corners.min(0), np.ptp(corners, axis=0))
            )
            centre, half = geometry.placed(instances, *own)
            low, high = centre - half, centre + half
        found.append((instances, low, high))
    instances, low, high = (np.concatenate(each) for each in zip(*found, strict=True))
    return instances, low, high


def _groups(low: np.ndarray, high: np.ndarray, most: int) -> list[np.ndarray]:
    """Splits the boxes' numbers, always the widest group in two. Boxes that differ much in size are parted first."""
    features = np.column_stack([low + high, np.linalg.norm(high - low, axis=1) * 2])
    groups = [np.arange(len(low))]
    while len(groups) < most:
        spreads = np.array([np.ptp(features[each], axis=0) for each in groups])
        widest, axis = np.unravel_index(spreads.argmax(), spreads.shape)
        members = groups[widest]
        values = features[members, axis]
        if not (is_low := values < (values.min() + values.max()) / 2).any():
            break
        groups[widest : widest + 1] = members[is_low], members[~is_low]
    return groups
