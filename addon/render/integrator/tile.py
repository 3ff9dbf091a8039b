"""What the steps of rendering share while one thread works on one tile."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..bsdfs.materials import Surface
from ..cameras.view import View
from ..compute import fused
from ..compute.vectors import Array
from ..film.tile_film import TileFilm
from ..geometry.points import Points
from ..geometry.rays import Hits, RayBatch
from ..prepared_scene import LampEntry, PreparedScene
from ..sampling.sampler import Sampler
from .paths import Paths
from .scattering import Interaction, Scatterer


class Visibility(Protocol):
    """The part in which the ray tracer and the rasterizer differ."""

    def nearest(self, paths: Paths, layer: int) -> Hits:
        """`layer` is how many surfaces the paths have met before."""

    def locate(self, rays: RayBatch, hits: Hits) -> Points: ...

    def shadow(
        self, rays: RayBatch, interaction: Interaction, entry: LampEntry | None
    ) -> tuple[np.ndarray, list[Paths]]:
        """The share of each ray's light that arrives in its own colour, and paths for the light that is tinted.

        The `slot` of such a path is the number of its ray.
        """


@dataclass
class TileWork:
    prepared: PreparedScene
    view: View
    sampler: Sampler
    scatterer: Scatterer
    film: TileFilm
    visibility: Visibility = field(init=False)

    @property
    def pixel_angle(self) -> float:
        """The width of one sample's share of a pixel, in the camera's window."""
        return max(self.view.pixel) / self.prepared.settings.samples**0.5

    def blur_angle(self, paths: Paths, spread: float = 0.5) -> np.ndarray:
        """The angle that each path stands for. `spread` scales what rough surfaces add to it."""
        own = self.pixel_angle if self.view.perspective else 0.0
        return own + paths.past().blur * np.float32(spread / self.prepared.settings.samples**0.5)

    def surface(
        self, rays: RayBatch, points: Points, footprint: Callable[[], np.ndarray], wanted: tuple[str, ...] | None = None
    ) -> Surface:
        return Surface.evaluated(
            self.prepared.materials, self.prepared.geometry, self.view, rays, points, footprint, wanted
        )

    def meet(self, paths: Paths, hits: Hits, wanted: tuple[str, ...] | None = None) -> Interaction:
        """Moves paths that all hit up to their surfaces. Graphs give only the `wanted` fields, if those are named."""
        rays, state, history, tint = paths
        points = self.visibility.locate(rays, hits)
        travelled, t_max = _advance(state.travelled, rays.t_max, hits.distance)
        if history is not None:
            history = history._replace(since_bounce=history.since_bounce + hits.distance)
            if tint is not None and (inside := np.flatnonzero(history.medium >= 0)).size:
                tint = tint.copy()
                depth = self.prepared.materials.absorption[history.medium[inside]] * hits.distance[inside, None]
                tint[inside] *= np.exp(-np.minimum(depth, 40))

        def footprint() -> np.ndarray:
            width = (
                travelled * np.float32(self.pixel_angle)
                if self.view.perspective
                else np.full_like(travelled, self.pixel_angle)
            )
            return width if history is None else width + hits.distance * self.blur_angle(paths)

        moved = Paths(rays._replace(t_max=t_max), state._replace(travelled=travelled), history, tint)
        return Interaction(moved, self.surface(rays, points, footprint, wanted))


@fused
def _advance(travelled: Array, t_max: Array, distance: Array) -> tuple[Array, Array]:
    return travelled + distance, t_max - distance
