"""The values of materials at a batch of points, with their node graphs run."""

from collections.abc import Callable

import numpy as np

from ...color.optics import fresnel_dielectric
from ...scene.rays import Rays
from ..compute import fused
from ..compute.batches import look_up, may_have_any, take
from ..compute.vectors import Array, dot
from ..film.palette import RGB_BASIS, Shade
from ..geometry.points import Points
from ..nodes.queries import SurfaceQuery
from .materials import Materials
from .slots import Slot, parameter_rows


class Surface:
    def __init__(self, materials: Materials, points: Points, values: dict[str, np.ndarray] | None = None) -> None:
        self.materials, self.points = materials, points
        self._values = values or {}

    @classmethod
    def evaluated(
        cls,
        materials: Materials,
        points: Points,
        ray_kind: np.ndarray,
        query: Callable[[], SurfaceQuery],
        wanted: tuple[str, ...] | None = None,
    ) -> "Surface":
        """Runs the graphs for all their outputs, or for the `wanted` fields only."""
        surface = cls(materials, points)
        if materials.tilts_normals:
            surface.points = points._replace(normal=points.normal.copy(), unbumped=points.normal)
        if graphs := materials.graph_groups(wanted):
            graphs.run(query(), surface._target)
        if materials.blocks_light.any():
            is_blocked = (ray_kind == Rays.SHADOW.value) & look_up(points.material, table=materials.blocks_light)
            surface._values["transparency"] = np.where(is_blocked, 0, surface["transparency"])
        if materials.culls:
            culled = points.backfacing & (ray_kind == Rays.CAMERA.value)
            culled = culled & look_up(points.material, table=materials.culls_back)
            surface._erase(culled)
            weights, basis = surface.shade("transparency")
            surface._values["transparency"] = np.where(culled, 1, weights)
            surface._values["basis of transparency"] = np.where(culled, RGB_BASIS, basis)
        return surface

    def __getitem__(self, name: str) -> np.ndarray:
        """One of `Materials.values`: (3, N) for a colour, else (N,)."""
        return self._looked_up(name, self.materials.values[name])

    def has(self, name: str) -> bool:
        """Whether this field can be other than zero at any of the points."""
        if name == "transparency" and self.materials.culls:
            return True
        return name in self.materials.terms and may_have_any(self.flags(name))

    def flags(self, name: str) -> np.ndarray:
        """(N,) bool: where this field can be other than zero."""
        table = self.materials.has[name]
        return self._looked_up(f"has {name}", table | self.materials.culls_back if name == "transparency" else table)

    def opacity(self) -> np.ndarray:
        """(N,): what transparency leaves, on average over red, green and blue."""
        return _opacity(self["transparency"])

    def shade(self, name: str) -> Shade:
        return Shade(self[name], self._looked_up(f"basis of {name}", self.materials.bases[name]))

    def driven_values(self, slot: Slot) -> np.ndarray | None:
        """(columns of `slot.values`, N) if a graph has set any of them. Else the slot's table holds for all points."""
        return self._values.get(str(slot.number))

    @property
    def shaded_material(self) -> np.ndarray:
        """(N,): as `points.material`, but one past the last material where the point has no lobes."""
        shaded = self._values.get("shaded")
        return self.points.material if shaded is None else shaded

    def drop_lobes(self, mask: np.ndarray) -> None:
        self._values["shaded"] = np.where(mask, np.int32(len(self.materials.materials)), self.shaded_material)

    def hold_out(self, mask: np.ndarray) -> None:
        """Makes these points cut a hole in the picture, as far as they are opaque."""
        self._erase(mask)
        self._values["holdout"] = np.where(mask, self.opacity(), self["holdout"])

    def _erase(self, mask: np.ndarray) -> None:
        """Makes these points black, and leaves them only their transparency."""
        self.drop_lobes(mask)
        for name in ("transmission", "emission", "holdout"):
            self._values[name] = np.where(mask, 0, self[name])

    def take(self, index: np.ndarray) -> "Surface":
        values = {name: value.take(index, axis=-1) for name, value in self._values.items()}
        return Surface(self.materials, take(self.points, index), values)

    def straight_through(self, direction: np.ndarray, eta: np.ndarray | None = None) -> tuple[Shade, Shade]:
        """What a ray keeps that crosses the surface unbent: the sum of a part by transparency and a part by glass.

        This is the one rule for shadow rays, shadow maps and the rasterizer's glass. `eta` is the ratio of the two
        indices of refraction, where the glass does not stand in air.
        """
        weights, basis = self.shade("transmission")
        passed = _through_face(weights, self["ior"] if eta is None else eta, self.points.normal, direction)
        return self.shade("transparency"), Shade(passed, basis)

    def _target(self, output: str) -> np.ndarray:
        """The array that a graph's output is written into."""
        if output == "normal":
            return self.points.normal
        if "." not in output:
            return self[output]
        number, name = output.split(".")
        slot = self.materials.slots[int(number) - 1]
        return self._looked_up(number, slot.values)[parameter_rows(slot.layout)[name]]

    def _looked_up(self, key: str, table: np.ndarray) -> np.ndarray:
        if key not in self._values:
            self._values[key] = look_up(self.points.material, table=table)
        return self._values[key]


@fused
def _opacity(transparency: Array) -> Array:
    return 1 - np.sum(transparency, axis=0) / 3


@fused
def _through_face(weights: Array, eta: Array, normal: Array, direction: Array) -> Array:
    """A pane passes (1 - R) / (1 + R), with all the reflections between its faces. Each face gets the root of that."""
    reflected = fresnel_dielectric(abs(dot(normal, direction)), np.maximum(eta, 1 / np.maximum(eta, 1e-3)))
    return weights * np.sqrt(np.maximum(1 - reflected, 0) / (1 + reflected))
