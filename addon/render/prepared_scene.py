"""A scene made ready for rendering from any viewpoint."""

from functools import cached_property

from ..scene.camera import Frame
from ..scene.description import Scene, Shading
from ..scene.glazing import with_panes
from ..scene.light import LightShape
from ..scene.material import WHITE
from ..scene.measuring import METER, as_measured
from ..scene.settings import Ambient, Method, Pass, RasterView, Settings
from .bsdfs.materials import Materials
from .bsdfs.media import Media
from .bvh.hierarchy import hierarchy_of
from .bvh.wide_scene import wide_scene
from .cameras.view import View
from .compute import Backend
from .compute.vectors import floats
from .compute.worker_pool import WorkerPool
from .film.cryptomatte import matte_ids
from .film.palette import Palette
from .geometry.instances import Geometry
from .lights.clearance import clear_of_surfaces
from .lights.emitters import Emitters, Stage
from .lights.glowing_meshes import GlowingMeshes
from .lights.lamp_set import LampSet
from .lights.light import Lights
from .lights.linking import Receivers, blocker_sets, glow_shadow_masks
from .lights.mesh_lights import MeshLights
from .lights.sky import Sky
from .lights.sky_light import SkyLight
from .raster.clusters import Clusters
from .raster.shadow_maps import ShadowMapper, ShadowMaps, map_size
from .shapes.tessellation import with_triangles


class PreparedScene:
    """What has not changed since the previous one is taken from it."""

    def __init__(
        self, scene: Scene, settings: Settings, frame: Frame, pool: WorkerPool, previous: "PreparedScene | None"
    ) -> None:
        self.scene, self.settings = scene, settings
        if settings.quantity:
            scene = as_measured(scene, settings.quantity)
        self.traces = settings.method is Method.RAYTRACE
        self.policy = settings.transport
        self.has_caustics = self.traces and self.policy.traces_photons
        self.ambient = settings.ambient if self.traces else Ambient.CONSTANT
        self.view = RasterView.SHADED if self.traces else settings.raster_view
        models = scene.models if self.traces else tuple(map(with_triangles, scene.models))
        models = tuple(model for model in models if len(model.mesh.triangles))
        if self.has_caustics and not settings.quantity:
            models = with_panes(models)
        blockers = blocker_sets(scene)
        geometry = Geometry(models, scene.camera.matrix[:3, 3], previous.geometry if previous else None, blockers)
        self.geometry: Geometry = geometry
        self.hierarchy = (
            hierarchy_of(geometry, pool.spread) if self.traces or Pass.OCCLUSION in settings.passes else None
        )
        if self.hierarchy and pool.backend is Backend.NUMBA and self.ambient is Ambient.BOUNCED:
            # The rest of the preparation keeps only one core busy.
            pool.start(wide_scene, self.hierarchy)
        self.has_classic_shading = bool((geometry.shading != Shading.PHONG).any())
        self.has_holdout, self.has_catchers = bool(geometry.holdout.any()), bool(geometry.is_catcher.any())

        self.palette = palette = Palette(settings.color_model, settings.readings, settings.light_groups)
        self.materials = materials = Materials(
            [*geometry.materials, *[METER] * bool(settings.quantity)],
            palette,
            self.ambient,
            self.traces,
            self.has_caustics,
        )
        self.media = Media(geometry, materials) if Media.matter(geometry, materials) else None
        self.glows_or_passes_light = geometry.has_any("emission", "transparency", "transmission")
        """By instance."""
        self.receivers = Receivers(geometry, scene.lights)
        self.glow_shadow_masks = glow_shadow_masks(geometry, blockers)
        self.matte_ids = {matte: matte_ids(geometry, matte) for matte in settings.mattes}
        lights = clear_of_surfaces(scene.lights, self.hierarchy, geometry.origin)
        self.lamps = LampSet(lights, settings, geometry.origin, palette, self.receivers, blockers)
        self.mesh_lights = MeshLights.of(geometry, materials) if self.traces and "emission" in materials.terms else None

        same_world = previous is not None and previous.scene.world is scene.world
        self.sky: Sky = (
            previous.sky
            if previous and same_world
            else Sky(scene.world, View.of(scene.camera, frame, geometry.origin), pool.spread)
        )
        self.sky_primaries = palette.primaries(scene.world.emission.spectrum, scene.world.light_group)
        self.sky_light = palette.light(scene.world.emission, scene.world.light_group)
        self.fog_light = palette.light(settings.fog.color) if settings.fog else None
        self.white_light = palette.light(WHITE)
        self.surrounding_lights: list[Lights] = []
        """Those that paths can run into, and that only the ray tracer samples."""
        if self.traces:
            self.surrounding_lights.append(SkyLight(self.sky, self.sky_primaries, self.sky_light))
        if self.mesh_lights is not None:
            linking = self.receivers, self.glow_shadow_masks
            self.surrounding_lights.append(GlowingMeshes(self.mesh_lights, geometry, materials, *linking))
        emits = settings.quantity or self.has_caustics
        self.emitters = Emitters([self.lamps, *self.surrounding_lights] if emits else ())

        self.shadow_maps: dict[int, ShadowMaps] = {}
        """By the number of each lamp."""
        shading = [entry for entry in self.lamps.entries if entry.shadow_mask]
        if shading and not self.traces and self.view is RasterView.SHADED:
            mapper = ShadowMapper(geometry, self.clusters, materials, pool)
            size = map_size(settings.shadow_map_size, len(shading))
            self.shadow_maps = {entry.number: mapper.maps(entry.lamp, entry.shadow_mask, size) for entry in shading}

    def stage(self, view: View) -> Stage:
        return Stage(view, floats(self.hierarchy.tables.top_nodes[0, :6] if self.hierarchy else [0] * 6))

    @cached_property
    def clusters(self) -> Clusters:
        return Clusters.of(self.geometry.meshes)

    @cached_property
    def local_power(self) -> float:
        """About the watts of all glowing meshes and lamps, suns aside."""
        lights = (entry.light for entry in self.lamps.entries if entry.light.shape is not LightShape.SUN)
        power = sum(abs(light.power) * sum(map(abs, light.color.rgb)) / 3 for light in lights)
        return power + (self.mesh_lights.power if self.mesh_lights else 0)

    def shows(self, scene: Scene, settings: Settings) -> bool:
        """Whether the scene differs from this one's by its camera at most."""
        own = self.scene
        return (own.models, own.lights, own.world, self.settings) == (scene.models, scene.lights, scene.world, settings)
