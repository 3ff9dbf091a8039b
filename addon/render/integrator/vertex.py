"""A batch of path vertices, with all that light sampling and scattering both need to know about them."""

from functools import cached_property

import numpy as np

from ..bsdfs.bsdf import Bsdf, LobeBatch, LobeSamples, Optics
from ..bsdfs.lobe import Component
from ..compute import fused
from ..compute.batches import add_at, full, look_up, search
from ..compute.vectors import Array
from ..sampling.sampler import Dimension, draw_2d
from .regularization import alpha_after_blur, alpha_for_lamps
from .roulette import lobe_rates
from .tile import Interaction, TileWork


class Vertex:
    def __init__(self, work: TileWork, interaction: Interaction) -> None:
        self.work, self.interaction = work, interaction
        self.paths, self.surface = paths, surface = interaction
        self.points, prepared = surface.points, work.prepared
        self.crossing = prepared.media.cross(paths.extras.media, self.points) if prepared.media else None
        self.channel: np.ndarray | None = None
        """The channel that each path keeps if it is dispersed here."""
        wavelength = refracted = paths.extras.wavelength
        if wavelength is not None:
            self.channel, drawn = self._draw_wavelength()
            refracted = np.where(wavelength > 0, wavelength, drawn)
        has_gloss = any(slot.component is Component.GLOSSY for slot in prepared.materials.slots)
        min_alpha = alpha_after_blur(interaction) if has_gloss else None
        self.optics = Optics(min_alpha, self.crossing and self.crossing.outer_ior, wavelength, refracted)
        self.bsdf = Bsdf(surface, -paths.rays.direction, self.optics)
        self.rates = lobe_rates(prepared, interaction, self.bsdf)

    def sample(
        self, batch: LobeBatch, rate: np.ndarray, dimension: Dimension, min_alpha: np.ndarray | None = None
    ) -> tuple[LobeSamples, np.ndarray]:
        """As `Bsdf.sample`, and with the `clamp_scale` of a path that follows each sample."""
        work, state, scale = self.work, self.paths.state.sampler_state, self.paths.extras.clamp_scale
        is_measurement = work.prepared.settings.quantity is not None
        samples, is_kept = self.bsdf.sample(batch, rate, state, dimension, work.sampler, min_alpha, is_measurement)
        if scale is not None:
            scale = _clamp_scale(batch.points, batch.strength, rate, before=scale, total=self._total_strength)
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
        if not any(batch.slot.component is Component.GLOSSY for batch in self.bsdf.lobes):
            return None
        # A rough bounce has widened the lobes already, by more than curvature would.
        return self.optics.min_alpha if self.paths.is_scattered else alpha_for_lamps(self.work, self.interaction)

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

    def _draw_wavelength(self) -> tuple[np.ndarray, np.ndarray]:
        """A channel for each path, the more often the more it matters, and a wavelength in nm within it."""
        palette = self.work.prepared.palette
        model = palette.model
        u, within = draw_2d(self.paths.state.sampler_state, Dimension.WAVELENGTH, sampler=self.work.sampler)
        count = len(model.wavelengths)
        channel = search(np.cumsum(palette.shares), u, full(u.size, 0, np.int32), count - 1, count)
        width = float(model.step) if model.kind == "SPECTRAL" else 100.0
        return channel, look_up(channel, table=model.wavelengths.astype(np.float32)) + (within - 0.5) * width


@fused
def _clamp_scale(index: Array, strength: Array, rate: Array, *, before: Array, total: Array) -> Array:
    return before[index] * strength / np.maximum(total[index] * abs(rate), 1e-12)


@fused
def _lit_normal(normal: Array, material: Array, *, is_lit_from_behind: Array) -> Array:
    return np.where(is_lit_from_behind[material], 0, normal)
