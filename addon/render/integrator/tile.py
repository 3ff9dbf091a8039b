"""What the steps of rendering share while one thread works on one tile."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ..bsdfs.surface import Surface
from ..cameras.view import View
from ..compute import fused
from ..compute.batches import indices, surely_equal
from ..compute.vectors import Array
from ..film.palette import Shade
from ..geometry.points import Points
from ..geometry.rays import Hits, RayBatch
from ..lights.bright_spots import BrightSpots
from ..lights.openings import Openings
from ..lights.photon_map import PhotonMap
from ..nodes.queries import SurfaceQuery
from ..prepared_scene import PreparedScene
from ..sampling.sampler import Sampler
from .paths import Guidance, Paths
from .tile_film import TileFilm


class Interaction(NamedTuple):
    """Paths at the surfaces that they hit. Their `travelled` and `t_max` count from there."""

    paths: Paths
    surface: Surface

    def take(self, index: np.ndarray) -> "Interaction":
        is_all = surely_equal(index.size, self.paths.count)
        return self if is_all else Interaction(self.paths.take(index), self.surface.take(index))

    def where(self, mask: np.ndarray) -> "Interaction":
        return self.take(indices(mask))


class ShadowQuery(NamedTuple):
    """N shadow rays. Those with a negative `t_max` are off, and count as unblocked."""

    rays: RayBatch
    points: Points
    """Where they start."""
    lamps: int | np.ndarray | None
    """The number of the lamp that all of them or each of them leads to; None for other lights."""
    stops_at_glass: np.ndarray | None
    media: np.ndarray | None
    is_coherent: bool


class Transmittance(NamedTuple):
    """What shadow rays keep of their light: a grey share, times what each coloured layer lets through."""

    share: np.ndarray
    """(N,)"""
    filters: tuple[np.ndarray, Shade, Shade] | None = None
    """For each coloured surface: the ray that crosses it, in sorted order, and two shades whose sum it passes."""
    stretches: tuple[tuple[np.ndarray, np.ndarray, np.ndarray], ...] = ()
    """Lists of stretches in absorbing media. For each: the ray, in sorted order, the medium's material, the length."""

    @property
    def is_tinted(self) -> bool:
        return self.filters is not None or bool(self.stretches)


class Visibility(Protocol):
    """The part in which the ray tracer and the rasterizer differ."""

    def nearest(self, work: "TileWork", paths: Paths, layer: int) -> Hits:
        """`layer` is how many surfaces the paths have met before."""

    def locate(self, work: "TileWork", rays: RayBatch, hits: Hits) -> Points: ...

    def transmittance(self, work: "TileWork", query: ShadowQuery) -> Transmittance: ...


class Viewpoint(NamedTuple):
    """All that differs between the pictures of one prepared scene. It is an argument of the plans."""

    view: View
    pixel_angle: float
    """The width of one sample's share of a pixel, in the camera's window."""
    openings: Openings = ()
    shadows_diverge: bool = False
    """Whether even the shadow rays of neighbouring pixels part too soon for packets."""
    neighbours: tuple[View, ...] = ()
    """For motion vectors: the views a frame earlier and a frame later."""
    bright_spots: BrightSpots | None = None
    photons: tuple[PhotonMap, ...] = ()
    gather_stride: int = 1
    """Of the paths from the camera, one in so many gathers photons where it first lands. It is a power of two."""

    @property
    def guidance(self) -> Guidance:
        return Guidance(bool(self.openings), self.bright_spots is not None)

    @classmethod
    def of(cls, view: View, samples: int) -> "Viewpoint":
        return cls(view, max(view.pixel) / samples**0.5)


class TileWork(NamedTuple):
    prepared: PreparedScene
    viewpoint: Viewpoint
    sampler: Sampler
    film: TileFilm
    visibility: Visibility

    @property
    def view(self) -> View:
        return self.viewpoint.view

    @property
    def pixel_angle(self) -> float:
        return self.viewpoint.pixel_angle

    def blur_angle(self, paths: Paths, spread: float = 0.5) -> np.ndarray:
        """(N,): the angle that each path stands for. `spread` scales what rough surfaces add to it."""
        own = self.pixel_angle if self.view.perspective else 0.0
        spread *= self.prepared.policy.blurs_lookups
        return own + paths.previous_or_camera().blur * np.float32(spread / self.prepared.settings.samples**0.5)

    def surface(
        self,
        rays: RayBatch,
        hits: Hits,
        points: Points,
        footprint: Callable[[], np.ndarray],
        wanted: tuple[str, ...] | None = None,
    ) -> Surface:
        def query() -> SurfaceQuery:
            geometry, samples = self.prepared.geometry, self.prepared.settings.samples
            return SurfaceQuery(self.view, rays, footprint(), geometry, points, hits.distance, samples**0.5)

        return Surface.evaluated(self.prepared.materials, points, rays.kind, query, wanted)

    def interact(self, paths: Paths, hits: Hits, wanted: tuple[str, ...] | None = None) -> Interaction:
        """Moves paths that all hit up to their surfaces. Graphs give only the `wanted` fields, if those are named."""
        rays, state, previous = paths[:3]
        points = self.visibility.locate(self, rays, hits)
        travelled, t_max = _advance(state.travelled, rays.t_max, hits.distance)
        if previous is not None:
            previous = previous._replace(distance=previous.distance + hits.distance)

        def footprint() -> np.ndarray:
            width = _pixel_width(travelled, self.pixel_angle, self.view.perspective)
            if previous is None:
                return width * self.view.pixel_scale(rays.direction)
            return width + hits.distance * self.blur_angle(paths)

        moved = paths._replace(
            rays=rays._replace(t_max=t_max), state=state._replace(travelled=travelled), previous=previous
        )
        return Interaction(moved, self.surface(rays, hits, points, footprint, wanted))


@fused
def _pixel_width(travelled: Array, angle: Array, is_perspective: bool) -> Array:
    return travelled * angle if is_perspective else angle


@fused
def _advance(travelled: Array, t_max: Array, distance: Array) -> tuple[Array, Array]:
    return travelled + distance, t_max - distance
