"""Adds what paths find to the sums of a tile."""

import numpy as np

from ...scene.rays import Rays
from ...scene.settings import Pass, Settings
from ..compute import fused, stack
from ..compute.batches import add_to_rows, look_up, selected
from ..compute.vectors import Array
from ..film.cryptomatte import Sightings
from ..film.guides import sharpness
from ..film.palette import Palette, Shade, Source
from ..film.samples import add_samples
from ..film.tile_sums import LIGHT_PASSES, CatcherPlane, TileSums, data_passes, picture_planes
from .paths import Bounces, Paths

COMPONENT_PASSES = (Pass.DIFFUSE, Pass.SPECULAR, Pass.TRANSMISSION)
"""For the lobes of each `Component`."""
_EMITTED = (Pass.EMISSION, Pass.ENVIRONMENT)


def _plane(light_pass: Pass) -> int:
    return 1 + LIGHT_PASSES.index(light_pass)


class TileFilm:
    def __init__(self, sums: TileSums, palette: Palette, settings: Settings) -> None:
        self.sums, self._palette, self._settings = sums, palette, settings
        self.slots, self.light, self.holes, self.caught = sums[:4]
        self.data = dict(zip(data_passes(settings), sums.data, strict=True))
        self.picture_planes = picture_planes(settings)
        self.has_light_passes = self.picture_planes > 1

    def routed(self, paths: Paths, light_passes: tuple[Pass, ...], choice: np.ndarray | None = None) -> Paths:
        """Sends each path's light to `light_passes[choice]`. Paths keep the plane that they were first given."""
        if not self.has_light_passes:
            return paths
        planes = [_plane(each) for each in light_passes]
        plane = planes[0] if choice is None else look_up(choice, table=np.array(planes, np.int32))
        return _with_slots(paths, _moved_slots(paths.state.slot, self.slots, 0, plane, True))

    def moved(self, paths: Paths, mask: np.ndarray, old: Pass, new: Pass) -> Paths:
        """Moves the masked paths that are on one light pass to another."""
        return _with_slots(paths, _moved_slots(paths.state.slot, self.slots, _plane(old), _plane(new), mask))

    def on_plane(self, paths: Paths, plane: CatcherPlane, mask: np.ndarray | bool = True) -> Paths:
        return _with_slots(paths, _moved_slots(paths.state.slot, self.slots, 0, self.picture_planes + plane, mask))

    def add(
        self,
        paths: Paths,
        light_pass: Pass,
        shade: Shade,
        source: Source,
        share: np.ndarray | None = None,
        extra_bounces: int = 0,
    ) -> None:
        """Adds throughput × shade × source × share. `extra_bounces` is 1 for light that the paths' surface scatters."""
        slot, limit = self.routed(paths, (light_pass,)).state.slot, self._limit(paths, extra_bounces)
        add_samples(self._palette, self.light, slot, paths.throughput, shade, source, share, limit)
        if self.sums.groups is not None:
            group_of, light = self._palette.group_of, source.light
            group = group_of[light] if isinstance(light, int) else look_up(light, table=np.array(group_of, np.int32))
            slot = _group_slots(slot, self.slots, self.picture_planes, group, len(self._settings.light_groups))
            add_samples(self._palette, self.sums.groups, slot, paths.throughput, shade, source, share, limit)
        if self.sums.guides is not None and light_pass in _EMITTED and not paths.is_scattered:
            blur = paths.previous and paths.previous.blur
            slot, share = _guide_shares(paths.state.slot, self.slots, self.picture_planes, blur, share)
            add_samples(self._palette, self.sums.guides.emission, slot, paths.throughput, shade, source, share, limit)

    def guide(self, paths: Paths, albedo: np.ndarray, normal: np.ndarray, white_light: int) -> None:
        """Adds surfaces to the denoiser's guides. `albedo` is RGB, and both are (3, N)."""
        guides = self.sums.guides
        assert guides is not None
        slot, share = _guide_shares(paths.state.slot, self.slots, self.picture_planes, None, None)
        add_samples(
            self._palette, guides.albedo, slot, paths.throughput, Shade.of_rgb(albedo), Source(white_light), share
        )
        add_to_rows(guides.normal, slot, _weighted_normals(normal, albedo, paths.grey_throughput()))

    def on_picture(self, paths: Paths) -> Paths:
        """The paths with their slots on the first plane."""
        return _with_slots(paths, _first_plane_slots(paths.state.slot, self.slots))

    def sight(self, paths: Paths, share: np.ndarray, ids: tuple[np.ndarray, ...]) -> None:
        """Notes that these shares of camera rays end on surfaces with these Cryptomatte ids."""
        assert self.sums.sightings is not None
        coverage = paths.grey_throughput() * share
        seen = selected(Sightings(paths.state.slot, coverage, ids), coverage > 0)
        self.sums.sightings.append(seen, Sightings.none(len(ids)))

    def cut(self, paths: Paths, share: np.ndarray | float) -> None:
        self._add_seen(self.holes, paths, share)

    def catch(self, paths: Paths) -> None:
        self._add_seen(self.caught, paths, 1.0)

    def record(self, kind: Pass, paths: Paths, values: np.ndarray | float) -> None:
        """Adds values of shape (channels, N) or (N,), of which only those that the camera sees directly count."""
        self._add_seen(self.data[kind], paths, values)

    def _limit(self, paths: Paths, extra_bounces: int) -> np.ndarray | None:
        """The clamp on the sum of red, green and blue. Light is direct if no more than one surface scattered it."""
        policy = self._settings.transport
        direct, indirect = (np.float32(3 * each or np.inf) for each in (policy.clamp_direct, policy.clamp_indirect))
        if direct == np.inf and (indirect == np.inf or paths.previous is None):
            return None
        return _limits(
            paths.previous_or_camera().bounces, 1 - extra_bounces, direct, indirect, paths.extras.clamp_scale
        )

    def _add_seen(self, table: np.ndarray | None, paths: Paths, values: np.ndarray | float) -> None:
        if not paths.is_scattered:
            values = paths.grey_throughput() * values
            if paths.previous is not None:
                values = np.where(paths.rays.kind == Rays.CAMERA.value, values, 0)
            add_to_rows(table, paths.state.slot, values)


@fused
def _moved_slots(slot: Array, slots: Array, old_plane: Array, new_plane: Array, mask: Array) -> Array:
    within = slot - old_plane * slots
    return np.where((within >= 0) & (within < slots) & mask, within + new_plane * slots, slot)


@fused
def _first_plane_slots(slot: Array, slots: Array) -> Array:
    return slot % slots


@fused
def _group_slots(slot: Array, slots: Array, picture_planes: Array, group: Array, no_group: Array) -> Array:
    """The light on shadow catchers is no part of the picture, so it belongs to no group."""
    return slot % slots + np.where(slot < picture_planes * slots, group, no_group) * slots


@fused
def _guide_shares(slot: Array, slots: Array, picture_planes: Array, blur: Array, share: Array) -> tuple[Array, Array]:
    """The slots on the first plane, and each path's share. A shadow catcher has no colour in the picture."""
    share = np.where(slot < picture_planes * slots, 1.0 if share is None else share, 0.0)
    return slot % slots, share if blur is None else share * sharpness(blur)


@fused
def _weighted_normals(normal: Array, albedo: Array, throughput: Array) -> Array:
    weight = np.sum(albedo, axis=0) / 3 * throughput
    return stack(*normal * weight, weight)


@fused
def _limits(bounces: Bounces, most_direct: Array, direct: Array, indirect: Array, scale: Array) -> Array:
    """A path that was split off carries a part of one sample's light, so it gets that part of the limit."""
    return np.where(bounces.total <= most_direct, direct, indirect) * np.clip(scale, 1e-12, 1)


def _with_slots(paths: Paths, slot: np.ndarray) -> Paths:
    return paths._replace(state=paths.state._replace(slot=slot))
