"""A batch of path vertices, with all that light sampling and scattering both need to know about them."""

from functools import cached_property, partial

import numpy as np

from ...scene.description import Shading
from ..bsdfs.bsdf import Bsdf, LobeBatch, LobeSamples, Optics, Rate
from ..bsdfs.lobe import Component
from ..bsdfs.media import Crossing
from ..compute import fused
from ..compute.batches import add_at, full, look_up, search, surely_all
from ..compute.vectors import Array
from ..lights.light import LitPoints
from ..sampling.sampler import Dimension, draw_2d
from .regularization import alpha_after_blur, alpha_for_lamps
from .roulette import Rates, lobe_rates
from .tile import Interaction, TileWork


class Vertex:
    """N places where paths scatter. They need lie on no surface: a sensor hangs in the air, and has no instance."""

    def __init__(self, work: TileWork, interaction: Interaction) -> None:
        self.work, self.interaction = work, interaction
        self.paths, self.surface = paths, surface = interaction
        self.points, prepared = surface.points, work.prepared
        self.crossing = self._crossing()
        self.channel: np.ndarray | None = None
        """The channel that each path keeps if it is dispersed here."""
        wavelength = refracted = paths.extras.wavelength
        if wavelength is not None:
            self.channel, drawn = self._draw_wavelength()
            refracted = np.where(wavelength > 0, wavelength, drawn)
        has_gloss = any(slot.component is Component.GLOSSY for slot in prepared.materials.slots)
        min_alpha = alpha_after_blur(interaction) if has_gloss and prepared.policy.widens_after_bounce else None
        outer_ior, scales = self.crossing and self.crossing.outer_ior, self._scales_by_index()
        self.optics = Optics(min_alpha, outer_ior, wavelength, refracted, paths.is_scattered, scales)
        self.bsdf = Bsdf(surface, -paths.rays.direction, self.optics)

    @cached_property
    def rates(self) -> list[Rates]:
        """One for each of `bsdf.lobes`."""
        return lobe_rates(self.work.prepared, self.interaction, self.bsdf)

    def part(self, mask: np.ndarray, weight: float = 1.0) -> "Vertex":
        """The vertices where the mask is true, with their throughput times the weight."""
        if weight == 1 and surely_all(mask):
            return self
        paths, surface = self.interaction.where(mask)
        return type(self)(self.work, Interaction(paths.weighted(np.float32(weight)), surface))

    def receives(self, receivers: int | np.ndarray, index: np.ndarray | None = None) -> np.ndarray | None:
        """Where a light with these sets of receivers lights the vertices, or those at `index`. None for everywhere."""
        return None

    def is_interpolated(self) -> np.ndarray | None:
        """Where the shading is flat or Gouraud's. None for nowhere."""
        return None

    def sample(
        self, batch: LobeBatch, rate: Rate, dimension: Dimension, min_alpha: np.ndarray | None = None
    ) -> tuple[LobeSamples, np.ndarray]:
        """As `Bsdf.sample`, and with the `clamp_scale` of a path that follows each sample."""
        work, state, scale = self.work, self.paths.state.sampler_state, self.paths.extras.clamp_scale
        conserves = not work.prepared.policy.follows_cycles
        samples, is_kept = self.bsdf.sample(batch, rate, state, dimension, work.sampler, min_alpha, conserves)
        if scale is not None:
            scale = _clamp_scale(batch.points, batch.strength, rate.odds, before=scale, total=self._total_strength)
        return samples._replace(clamp_scale=scale), is_kept

    @cached_property
    def _total_strength(self) -> np.ndarray:
        """(N,): of all that a path could follow from here."""
        total = 1 - self.surface.opacity() if self.surface.has("transparency") else full(self.paths.count, 0)
        for batch in self.bsdf.lobes:
            add_at(total, batch.points, batch.strength)
        return total

    @cached_property
    def lamp_alpha(self) -> np.ndarray | None:
        """(N,): the least `alpha` of glossy lobes for the light of lamps."""
        return self.optics.min_alpha

    @cached_property
    def lit_points(self) -> LitPoints:
        work, paths = self.work, self.paths
        shade = partial(work.surface, wanted=("emission",))
        state, kind = paths.state.sampler_state, paths.rays.kind
        return LitPoints(
            self.points, self.lit_normal, kind, state, work.sampler, work.viewpoint.openings, work.pixel_angle, shade
        )

    @cached_property
    def smooth_normal(self) -> np.ndarray:
        return self.points.normal if self.points.unbumped is None else self.points.unbumped

    @cached_property
    def lit_normal(self) -> np.ndarray:
        """(3, N): the normal for the light tree, which is zero where light may come from behind."""
        is_lit_from_behind = self.work.prepared.materials.is_lit_from_behind
        if not is_lit_from_behind.any():
            return self.smooth_normal
        return _lit_normal(self.smooth_normal, self.points.material, is_lit_from_behind=is_lit_from_behind)

    def _crossing(self) -> Crossing | None:
        return None

    def _scales_by_index(self) -> bool:
        return not self.work.prepared.policy.follows_cycles

    def _draw_wavelength(self) -> tuple[np.ndarray, np.ndarray]:
        """A channel for each path, the more often the more it matters, and a wavelength in nm within it."""
        model = self.work.prepared.palette.model
        u, within = draw_2d(self.paths.state.sampler_state, Dimension.WAVELENGTH, sampler=self.work.sampler)
        channel = self._pick_channel(u)
        width = float(model.step) if model.kind == "SPECTRAL" else 100.0
        return channel, look_up(channel, table=model.wavelengths.astype(np.float32)) + (within - 0.5) * width

    def _pick_channel(self, u: np.ndarray) -> np.ndarray:
        palette = self.work.prepared.palette
        count = len(palette.model.wavelengths)
        return search(np.cumsum(palette.shares), u, full(u.size, 0, np.int32), count - 1, count)


class SurfaceVertex(Vertex):
    def receives(self, receivers: int | np.ndarray, index: np.ndarray | None = None) -> np.ndarray | None:
        linking, instance = self.work.prepared.receivers, self.points.instance
        if not linking.exist or (isinstance(receivers, int) and not receivers):
            return None
        return linking.include(receivers, instance if index is None else instance[index])

    def is_interpolated(self) -> np.ndarray | None:
        prepared = self.work.prepared
        if not prepared.has_classic_shading:
            return None
        return look_up(self.points.instance, table=prepared.geometry.shading != Shading.PHONG)

    @cached_property
    def lamp_alpha(self) -> np.ndarray | None:
        if not any(batch.slot.component is Component.GLOSSY for batch in self.bsdf.lobes):
            return None
        # A rough bounce has widened the lobes already, by more than curvature would.
        if self.paths.is_scattered or not self.work.prepared.policy.widens_glints:
            return self.optics.min_alpha
        return alpha_for_lamps(self.work, self.interaction)

    def _crossing(self) -> Crossing | None:
        media = self.work.prepared.media
        return media.cross(self.paths.extras.media, self.points) if media else None


@fused
def _clamp_scale(index: Array, strength: Array, rate: Array, *, before: Array, total: Array) -> Array:
    return before[index] * strength / np.maximum(total[index] * rate, 1e-12)


@fused
def _lit_normal(normal: Array, material: Array, *, is_lit_from_behind: Array) -> Array:
    return np.where(is_lit_from_behind[material], 0, normal)
