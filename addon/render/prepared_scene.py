"""A scene made ready for rendering from any viewpoint."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..scene.balls import with_triangles
from ..scene.camera import Frame
from ..scene.description import Scene, Shading
from ..scene.material import WHITE
from ..scene.settings import Ambient, Method, RasterView, Settings
from .bsdfs.materials import Materials
from .cameras.view import View
from .compute.worker_pool import WorkerPool
from .film.palette import Palette
from .geometry.instances import Geometry
from .geometry.rays import FILTERED_SHADOW
from .integrator.transmittance import PlainFilters
from .lights.lamps import Lamp
from .lights.mesh_lights import MeshLights
from .lights.sky import Sky
from .raster.clusters import Clusters
from .raster.shadow_maps import ShadowMapper, ShadowMaps, map_size
from .sampling.sampler import SAMPLES_PER_STEP, Dimension

WHOLE = 3
"""From a spectrum's first primary in the palette to the spectrum itself."""


class LampEntry(NamedTuple):
    lamp: Lamp
    light: int
    """In the palette."""
    use: int
    """Its own number for the sampler."""
    casts_shadow: bool
    seen_by: int
    """The kinds of ray that show the lamp itself."""


def _teams(lamps: int, settings: Settings) -> int:
    """How many teams the lamps form: a power of two that divides the samples of every step."""
    if settings.noise_threshold or not settings.lamps_per_sample:
        return 1
    wanted = 1 << max(math.ceil(lamps / settings.lamps_per_sample) - 1, 0).bit_length()
    return math.gcd(wanted, settings.samples, SAMPLES_PER_STEP)


class PreparedScene:
    """What did not change since the previous stage is taken from it."""

    def __init__(
        self, scene: Scene, settings: Settings, frame: Frame, pool: WorkerPool, previous: "PreparedScene | None"
    ) -> None:
        self.scene, self.settings = scene, settings
        self.traces = settings.method is Method.RAYTRACE
        self.ambient = settings.ambient if self.traces else Ambient.CONSTANT
        self.view = RasterView.SHADED if self.traces else settings.raster_view
        models = scene.models if self.traces else tuple(map(with_triangles, scene.models))
        geometry = Geometry(models, scene.camera.matrix[:3, 3], previous.geometry if previous else None)
        self.geometry: Geometry = geometry
        self.hierarchy = geometry.hierarchy(pool.spread) if self.traces else None
        self.has_classic_shading = bool((geometry.shading != Shading.PHONG).any())
        self.has_holdout = bool(geometry.holdout.any())

        self.palette = palette = Palette(settings.color_model, settings.readings)
        self.materials = Materials(geometry.materials, palette)
        lamps = [
            LampEntry(
                Lamp.of(light, geometry.origin),
                palette.light(light.color),
                Dimension.LAMPS.value + number,
                light.casts_shadow and settings.shadows,
                light.seen_by.value,
            )
            for number, light in enumerate(scene.lights)
            if light.power and not light.color.is_black and np.isfinite(light.matrix).all()
        ]
        self.lamps = sorted(lamps, key=lambda entry: entry.light)
        has_filters = self.traces and geometry.kinds & FILTERED_SHADOW and PlainFilters.suffice(self.materials)
        self.filters = PlainFilters(geometry, self.materials) if has_filters else None
        self.lamp_teams = _teams(len(lamps), settings)
        mesh_lights = (
            MeshLights(geometry, self.materials) if self.traces and "emission" in self.materials.terms else None
        )
        self.mesh_lights = mesh_lights if mesh_lights and mesh_lights.exist else None

        same_world = previous is not None and previous.scene.world is scene.world
        self.sky: Sky = (
            previous.sky
            if previous and same_world
            else Sky(scene.world, View.of(scene.camera, frame, geometry.origin), pool.spread)
        )
        self.sky_primaries = palette.primaries(scene.world.emission.spectrum)
        self.sky_light = palette.light(scene.world.emission)
        self.fog_light = palette.light(settings.fog.color) if settings.fog else None
        self.white_light = palette.light(WHITE)

        self.shadow_maps: dict[int, ShadowMaps] = {}
        """By the `use` of each lamp."""
        shading = [entry for entry in self.lamps if entry.casts_shadow]
        if shading and not self.traces and self.view is RasterView.SHADED:
            mapper = ShadowMapper(geometry, self.clusters, self.materials, pool)
            size = map_size(settings.shadow_map_size, len(shading))
            self.shadow_maps = {entry.use: mapper.maps(entry.lamp, size) for entry in shading}

    @cached_property
    def clusters(self) -> Clusters:
        return Clusters.of(self.geometry.meshes)

    def shows(self, scene: Scene, settings: Settings) -> bool:
        """Whether the scene differs from this stage's by its camera at most."""
        own = self.scene
        return (own.models, own.lights, own.world, self.settings) == (scene.models, scene.lights, scene.world, settings)
