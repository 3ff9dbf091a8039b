"""The materials of a scene as tables, and their values at points."""

from collections.abc import Callable

import numpy as np

from ...scene.material import WHITE, Color, Material, Sides
from ...scene.rays import Rays
from ..cameras.view import View
from ..compute import fused, rows
from ..compute.batches import take
from ..compute.vectors import Array
from ..film.palette import Palette, Shade
from ..geometry.instances import Geometry
from ..geometry.points import Points
from ..geometry.queries import SurfaceQuery
from ..geometry.rays import FILTERED_SHADOW, RayBatch
from ..nodes import PointData, evaluate_into

REFLECTANCES = ("diffuse", "ambient", "specular", "mirror", "transmission", "transparency")
_NUMBERS = ("shininess", "fresnel", "roughness", "ior", "holdout", "abbe", "pass_index")
_CHOICES = ("highlight", "highlight_form", "sides")


def _color(material: Material, term: str) -> Color:
    return getattr(material, term) or material.diffuse


class Materials:
    def __init__(self, materials: list[Material], palette: Palette) -> None:
        self.materials, self.palette = materials, palette
        self.values = {
            **{term: self._column(lambda each, t=term: _color(each, t).rgb) for term in (*REFLECTANCES, "emission")},
            **{name: self._column(lambda each, n=name: getattr(each, n)) for name in _NUMBERS},
            **{name: self._column(lambda each, n=name: getattr(each, n), np.int32) for name in _CHOICES},
        }
        self.bases = {
            term: self._column(lambda each, t=term: palette.basis(_color(each, t).spectrum), np.int32)
            for term in REFLECTANCES
        }
        self.lights = self._column(lambda each: palette.primaries(each.emission.spectrum), np.int32)
        """The primaries of each material's emission."""
        self.absorption = self._column(lambda each: _absorption(each, palette))
        """(M, C) for each unit of length."""
        self.absorbs = np.array([row.any() for row in self.absorption], bool)
        self.has = {term: self._column(lambda each, t=term: _has(each, t), bool) for term in self.values}
        """Whether each material's value can be other than zero."""
        self.terms = {term for term, flags in self.has.items() if flags.any()}
        self.terms_of_all = {term for term, flags in self.has.items() if flags.all()}
        self.has_own_ambient = any(each.ambient is not None for each in materials)
        self.tints = self.absorbs.any() or any(_tints(each) for each in materials)
        """Whether a mirrored or transmitted path may need a whole spectrum."""
        self.has_graph = self._column(lambda each: each.graph is not None, bool)
        self.culls_back = self.values["sides"] == Sides.CULL_BACK
        self.culls = bool(self.culls_back.any())

    def _column(self, value_of: Callable[..., object], dtype: type = np.float32) -> np.ndarray:
        return np.array([value_of(material) for material in self.materials], dtype)


def _has(material: Material, name: str) -> bool:
    value = getattr(material, name)
    driven = material.graph is not None and name in material.graph.outputs
    return driven or (not value.is_black if isinstance(value, Color) else bool(value))


def _tints(material: Material) -> bool:
    driven = material.graph.outputs if material.graph else ()
    colors = {term: getattr(material, term) for term in ("mirror", "transmission", "transparency")}
    return bool(material.abbe) or any(
        term in driven or color.spectrum is not None or len(set(color.rgb)) > 1 for term, color in colors.items()
    )


def _absorption(material: Material, palette: Palette) -> np.ndarray:
    left = np.clip(palette.channels(material.absorption if material.has("transmission") else WHITE), 1e-12, 1)
    return np.where(left < 1 - 1e-6, -np.log(left), 0) / max(material.absorption_distance, 1e-9)


@fused
def _look_up(index: Array, *, table: Array) -> Array:
    return rows(table, index)


class Surface:
    """The materials at a batch of points. Node graphs run once, for the terms that were asked for."""

    def __init__(self, materials: Materials, points: Points, values: dict[str, np.ndarray] | None = None) -> None:
        self.materials, self.points = materials, points
        self._values = values or {}

    @classmethod
    def evaluated(
        cls,
        materials: Materials,
        geometry: Geometry,
        view: View,
        rays: RayBatch,
        points: Points,
        footprint: Callable[[], np.ndarray],
        wanted: tuple[str, ...] | None = None,
    ) -> "Surface":
        surface = cls(materials, points)
        if materials.has_graph.any():
            kind = np.where(rays.kind == FILTERED_SHADOW, np.int32(Rays.SHADOW), rays.kind)
            surface._run_graphs(SurfaceQuery(view, rays._replace(kind=kind), footprint(), geometry, points), wanted)
        if materials.culls:
            surface._cull(points.backfacing & (rays.kind == Rays.CAMERA.value) & (surface["sides"] == Sides.CULL_BACK))
        return surface

    def __getitem__(self, name: str) -> np.ndarray:
        """A field of Material: (3, N) for a colour's `rgb`, else (N,)."""
        return self._looked_up(name, self.materials.values[name])

    def has(self, term: str) -> bool:
        """Whether any of the points may have this term."""
        if term in self.materials.terms_of_all or (term == "transparency" and self.materials.culls):
            return True
        return term in self.materials.terms and bool(self.flags(term).any())

    def flags(self, term: str) -> np.ndarray:
        if term in self.materials.terms_of_all or term not in self.materials.terms:
            return np.full(len(self.points.material), term in self.materials.terms)
        return self._looked_up(f"has {term}", self.materials.has[term])

    @property
    def sharpest(self) -> np.ndarray | None:
        """The highest exponent that the samples can resolve at each point, if one is known."""
        return self._values.get("sharpest")

    @sharpest.setter
    def sharpest(self, exponents: np.ndarray) -> None:
        self._values["sharpest"] = exponents

    def shade(self, term: str) -> Shade:
        term = "diffuse" if term == "ambient" and not self.materials.has_own_ambient else term
        return Shade(self[term], self._looked_up(f"basis of {term}", self.materials.bases[term]))

    def take(self, index: np.ndarray) -> "Surface":
        values = {name: value.take(index, axis=-1) for name, value in self._values.items()}
        return Surface(self.materials, take(self.points, index), values)

    def erase(self, mask: np.ndarray) -> None:
        """Make these points black, and leave them only their transparency."""
        for name in ("diffuse", "ambient", "specular", "mirror", "transmission", "emission", "fresnel", "holdout"):
            self[name][..., mask] = 0

    def _run_graphs(self, query: SurfaceQuery, wanted: tuple[str, ...] | None) -> None:
        materials, points, data = self.materials, self.points, PointData(query)
        counts = np.bincount(points.material, minlength=len(materials.has_graph))
        if not len(present := np.flatnonzero(counts * materials.has_graph)):
            return
        # Short integers are sorted in linear time.
        order = np.argsort(points.material.astype(np.min_scalar_type(len(counts))), kind="stable").astype(np.int32)
        ends = counts.cumsum()
        for number in present.tolist():
            material, chosen = materials.materials[number], order[ends[number] - counts[number] : ends[number]]
            assert material.graph is not None
            names = [name for name in material.graph.outputs if wanted is None or name in wanted]
            if "normal" in names and self.points is points:
                self.points = points._replace(normal=points.normal.copy(), unbumped=points.normal)
            targets = {name: self.points.normal if name == "normal" else self[name] for name in names}
            evaluate_into(targets, material.graph, data, chosen)
            if "diffuse" in names and material.ambient is None and materials.has_own_ambient:
                self["ambient"][:, chosen] = self["diffuse"][:, chosen]

    def _looked_up(self, key: str, table: np.ndarray) -> np.ndarray:
        if key not in self._values:
            self._values[key] = _look_up(self.points.material, table=table)
        return self._values[key]

    def _cull(self, culled: np.ndarray) -> None:
        self.erase(culled)
        self["transparency"][:, culled] = 1
        self.shade("transparency").basis[culled] = 0
