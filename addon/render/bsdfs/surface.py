"""The values of materials at a batch of points, with their node graphs run."""

from collections.abc import Callable

import numpy as np

from ...color.optics import fresnel_dielectric
from ...scene.rays import Rays
from ..compute import fused, rows
from ..compute.batches import take
from ..compute.vectors import Array, dot
from ..film.palette import Shade
from ..geometry.points import Points
from ..geometry.queries import SurfaceQuery
from ..nodes import PointData, evaluate_into
from .materials import Materials
from .slots import Slot, parameter_rows


@fused
def look_up(index: Array, *, table: Array) -> Array:
    """`table[index]`, as (N,) or (k, N)."""
    return rows(table, index)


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
        if materials.has_graph.any():
            surface._run_graphs(query, wanted)
        if materials.culls:
            culled = points.backfacing & (ray_kind == Rays.CAMERA.value) & materials.culls_back[points.material]
            surface.erase(culled)
            surface["transparency"][:, culled] = 1
            surface.shade("transparency").basis[culled] = 0
        return surface

    def __getitem__(self, name: str) -> np.ndarray:
        """One of `Materials.values`: (3, N) for a colour, else (N,)."""
        return self._looked_up(name, self.materials.values[name])

    def has(self, name: str) -> bool:
        """Whether this field can be other than zero at any of the points."""
        if name == "transparency" and self.materials.culls:
            return True
        return name in self.materials.terms and bool(self.flags(name).any())

    def flags(self, name: str) -> np.ndarray:
        """(N,) bool: where this field can be other than zero."""
        return self._looked_up(f"has {name}", self.materials.has[name])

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

    def erase(self, mask: np.ndarray) -> None:
        """Makes these points black, and leaves them only their transparency."""
        self.drop_lobes(mask)
        for name in ("transmission", "emission", "holdout"):
            self[name][..., mask] = 0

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

    def _run_graphs(self, query: Callable[[], SurfaceQuery], wanted: tuple[str, ...] | None) -> None:
        materials, points = self.materials, self.points
        counts = np.bincount(points.material, minlength=len(materials.has_graph))
        work = []
        for number in np.flatnonzero(counts * materials.has_graph).tolist():
            graph = materials.graphs[number]
            assert graph is not None
            if names := [name for name in graph.outputs if wanted is None or name in wanted]:
                work.append((number, graph, names))
        if not work:
            return
        # Short integers are sorted in linear time.
        order = np.argsort(points.material.astype(np.min_scalar_type(len(counts))), kind="stable").astype(np.int32)
        data, ends = PointData(query()), counts.cumsum().tolist()
        targets = {name: self._target(name) for name in {name for _, _, names in work for name in names}}
        for number, graph, names in work:
            chosen = order[ends[number - 1] if number else 0 : ends[number]]
            evaluate_into({name: targets[name] for name in names}, graph, data, chosen)

    def _target(self, output: str) -> np.ndarray:
        """The array that a graph's output is written into."""
        if output == "normal":
            return self.points.normal
        if "." not in output:
            return self[output]
        number, name = output.split(".")
        slot = self.materials.slots[int(number)]
        return self._looked_up(number, slot.values)[parameter_rows(slot.layout)[name]]

    def _looked_up(self, key: str, table: np.ndarray) -> np.ndarray:
        if key not in self._values:
            self._values[key] = look_up(self.points.material, table=table)
        return self._values[key]


@fused
def _through_face(weights: Array, eta: Array, normal: Array, direction: Array) -> Array:
    """A pane passes (1 - R) / (1 + R), with all the reflections between its faces. Each face gets the root of that."""
    reflected = fresnel_dielectric(abs(dot(normal, direction)), np.maximum(eta, 1 / np.maximum(eta, 1e-3)))
    return weights * np.sqrt(np.maximum(1 - reflected, 0) / (1 + reflected))
