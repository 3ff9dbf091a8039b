"""The sky as one of the scene's `Lights`."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...scene.rays import Rays
from ..bsdfs.slots import LightKind
from ..film.palette import WHOLE, Source
from .emitters import EmittedRays, EmittingLight, Stage, Target, from_afar
from .light import DirectLight, LitPoints
from .sky import Sky, beside_openings, cell_brightness, in_cells


class SkyLight:
    kind = LightKind.SKY

    def __init__(self, sky: Sky, primaries: int, color: int) -> None:
        """These are its numbers in the palette."""
        self._sky, self._primaries, self._color = sky, primaries, color

    def sample_li(self, at: LitPoints) -> Iterator[DirectLight]:
        """In the open, the lobes' own samples are ideal for a sky of one colour."""
        sky, position = self._sky, at.points.position
        if sky.varies:
            sample, radiance = sky.sample(at.state, at.sampler)
            sample = beside_openings(sample, position, openings=at.openings) if at.openings else sample
            yield DirectLight(sample, Source(self._primaries, radiance))
        if at.openings:
            sample, colors = sky.sample_through(at.openings, position, at.state, at.sampler)
            # It stands in for the paths, so what stops those stops it, whether or not that casts shadows.
            yield DirectLight(
                sample, Source(self._primaries if sky.varies else self._color, colors), Rays.DIFFUSE.value
            )

    def emitting_lights(self) -> list[EmittingLight]:
        light = EmittingLight("The sky", self._primaries + WHOLE, Rays.SHADOW.value, 0, is_distant=True)
        return [light] if self._sky.varies and len(self._bright_cells) else []

    def sample_le(
        self, light: np.ndarray, target: Target, aim: np.ndarray, rest: np.ndarray, stage: Stage
    ) -> EmittedRays:
        cells = self._sky.map.cells
        radiance = cells[self._bright_cells, :3]
        shares = abs(radiance).sum(axis=1, dtype=float) / abs(radiance).sum(dtype=float)
        picked = np.searchsorted(shares.cumsum(), rest[0]).clip(max=len(shares) - 1)
        direction, area = -in_cells(self._bright_cells[picked], rest[1:3]), np.pi * np.square(target.radius)
        flux = (radiance / shares[:, None]).T[:, picked] * (4 * np.pi / len(cells)) * area
        return EmittedRays(
            from_afar(direction, target, aim, stage.box), direction, flux.astype(np.float32), area, area * 0
        )

    @cached_property
    def _bright_cells(self) -> np.ndarray:
        """Only these emit rays. Paths find the rest."""
        return np.flatnonzero(cell_brightness(self._sky.map.cells.T) > np.float32(self._sky.bright_level))
