"""Takes the noise out of a picture for display. The film, and so every measured number, keeps its samples."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from ...scene.camera import Frame, Region
from ...scene.settings import Method, Pass, RasterView, Settings
from ..compute.cancellation import Cancelled
from ..renderer import Job
from .film import Film, sum_blocks
from .oidn import Device

_MARGIN = 96
"""Pixels around a region that are rendered with it, so that its edge is denoised as in the whole frame.

The network sees about this far from each pixel.
"""
_GRID = 16
"""The network halves the picture four times, so its result depends on where a grid of this size lies."""
_METER_BLOCK = 4
_MIDDLE_GREY = 0.18
_DESATURATE = (np.eye(3) / 2 + 1 / 6).astype(np.float32)
"""Mixes each colour with its grey. The library clips negative values, and is inexact in channels near zero."""
_SATURATE = np.linalg.inv(_DESATURATE)
_NEGLIGIBLE = 1e-4
"""Where middle grey is 0.18."""
_TINT_RADIUS = 12
"""Pixels over which a shift of colour is measured."""
_TINT_SIGMAS = 2.0
"""A smaller shift, in standard errors, is taken for noise."""
_FLAT_STEP = 0.05
"""A larger change from one pixel to the next, relative to the colour, is an edge."""


def can_denoise(settings: Settings) -> bool:
    """The rasterizer's views of depth, normals and so on are data, and have no noise."""
    return settings.method is Method.RAYTRACE or settings.raster_view is RasterView.SHADED


def with_guides(settings: Settings) -> Settings:
    """Returns the settings with the passes that guide the denoiser."""
    return replace(settings, passes=settings.passes | {Pass.ALBEDO, Pass.NORMAL})


def with_margin(frame: Frame) -> Frame:
    """Returns the frame with the larger region that must be rendered for its own region to show no seams."""
    x, y, width, height = frame.region
    left, bottom = (max(start - _MARGIN, 0) // _GRID * _GRID for start in (x, y))
    right, top = min(x + width + _MARGIN, frame.width), min(y + height + _MARGIN, frame.height)
    return frame._replace(region=Region(left, bottom, right - left, top - bottom))


def exposure_of(picture: np.ndarray) -> float:
    """Returns the factor that brings the geometric mean of the lit parts of an RGBA picture to middle grey."""
    values = np.dstack([abs(picture[..., :3]).mean(axis=2), np.ones(picture.shape[:2])])
    sums = sum_blocks(values, _METER_BLOCK)
    means = sums[..., 0] / sums[..., 1]
    lit = means[means > 1e-8]
    return _MIDDLE_GREY / float(np.exp(np.log(lit).mean())) if len(lit) else 1.0


class Denoising(Job):
    picture: np.ndarray
    """Once the job has ended without a cancel: RGBA, as `Film.picture` gives it."""


class Denoiser:
    """Denoises one film after another on a thread of its own. It raises OidnError where the library cannot run."""

    def __init__(self, library_paths: Sequence[str], threads: int, is_fast: bool = False) -> None:
        self._device, self._is_fast = Device(library_paths, max(threads, 1)), is_fast
        self._driver = ThreadPoolExecutor(1, "Tristim denoiser")

    def start(self, film: Film, exposure: float) -> Denoising:
        """The film needs the passes of `with_guides`, and must not change until the job ends.

        Parts of one frame must share one `exposure`, from `exposure_of`.
        """
        job = Denoising()
        job.future = self._driver.submit(self._run, job, film, exposure)
        return job

    def close(self) -> None:
        """Lets the thread end without waiting for it. Cancel a running job first."""
        self._driver.submit(self._device.close)
        self._driver.shutdown(wait=False)

    def _run(self, job: Denoising, film: Film, exposure: float) -> None:
        picture, albedo, normal = (film.picture(kind=kind) for kind in (None, Pass.ALBEDO, Pass.NORMAL))
        color = picture[..., :3]
        # The world has no albedo. With its own colour as the guide, an environment map stays sharp.
        is_world = ~(normal.any(axis=2) | albedo.any(axis=2))
        albedo[is_world] = color[is_world].clip(0, 1)
        color, albedo = _mixed(_DESATURATE, color), _mixed(_DESATURATE, albedo)

        def filtered(part: np.ndarray) -> np.ndarray:
            result = self._device.filter(part, albedo, normal, exposure, self._is_fast, job.cancelled.is_set)
            if job.cancelled.is_set():
                raise Cancelled
            return result

        # What is still negative, such as the light of a negative lamp, is denoised as a picture of its own.
        negative = np.maximum(-color, 0)
        if negative.max() * exposure > _NEGLIGIBLE:
            negative = filtered(negative)
        denoised = filtered(np.maximum(color, 0)) - negative
        _restore_tint(denoised, color, _NEGLIGIBLE / exposure)
        # Colour is multiplied by alpha, so none may spread into a hole.
        np.copyto(picture[..., :3], _mixed(_SATURATE, denoised), where=picture[..., 3:] > 0)
        job.picture = picture


def _restore_tint(denoised: np.ndarray, noisy: np.ndarray, darkest: float) -> None:
    """Gives `denoised` the hue and saturation that the samples around each pixel have, in place.

    The network shifts the colour of a flat patch by up to ΔE 2. Only a shift that stands out from the noise is undone,
    so no blotches come back.
    """
    level = np.sqrt(np.einsum("yxc,yxc->yx", denoised, denoised) + np.float32(darkest) ** 2)
    brightness = np.einsum("yxc,yxc->yx", noisy, denoised) / level**2
    # At an edge, the samples differ from the denoised colour for other reasons.
    is_flat = _largest_step(denoised) < _FLAT_STEP * level
    errors = [(noisy[..., channel] - denoised[..., channel] * brightness) * is_flat / level for channel in range(3)]
    count = np.maximum(_box_sum(is_flat), 1)
    shifts = [_box_sum(error) / count for error in errors]
    shift_squared = sum(map(np.square, shifts))
    variance_of_shift = (_box_sum(sum(map(np.square, errors))) / count - shift_squared) / count
    trust = np.clip(1 - _TINT_SIGMAS**2 * variance_of_shift / np.maximum(shift_squared, 1e-12), 0, 1)
    for channel, shift in enumerate(shifts):
        denoised[..., channel] += shift * trust * level


def _largest_step(color: np.ndarray) -> np.ndarray:
    """Returns how far each pixel's colour is from that of the most different of its four neighbours."""
    padded = np.pad(color, ((1, 1), (1, 1), (0, 0)), "edge")
    up, across = np.diff(padded[:, 1:-1], axis=0), np.diff(padded[1:-1], axis=1)
    up, across = (np.einsum("yxc,yxc->yx", each, each) for each in (up, across))
    return np.sqrt(np.maximum(np.maximum(up[1:], up[:-1]), np.maximum(across[:, 1:], across[:, :-1])))


def _box_sum(values: Any) -> np.ndarray:
    """Returns the sum over the square around each pixel of a (height, width) array."""
    side = 2 * _TINT_RADIUS + 1
    sums = np.pad(values, (_TINT_RADIUS + 1, _TINT_RADIUS), "symmetric").cumsum(axis=0, dtype=float)
    sums = (sums[side:] - sums[:-side]).cumsum(axis=1)
    return (sums[:, side:] - sums[:, :-side]).astype(np.float32)


def _mixed(matrix: np.ndarray, color: np.ndarray) -> np.ndarray:
    return (color.reshape(-1, 3) @ matrix.T).reshape(color.shape)
