"""Takes the noise out of a picture for display. The film, and so every measured number, keeps its samples."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from ...scene.camera import Frame, Region
from ...scene.settings import Method, RasterView, Settings
from ..compute.cancellation import Cancelled
from ..renderer import Job
from .film import Film, sum_blocks
from .oidn import Device, Quality
from .retouching import limit_chromaticity, local_range, restore_tint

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
_MIRROR, _MANY_MIRRORS = 0.25, 0.02
"""A pixel that reflects or refracts so much sharply shows a mirror, and so large a share of such pixels is many."""


def can_denoise(settings: Settings) -> bool:
    """The rasterizer's views of depth, normals and so on are data, and have no noise."""
    return settings.method is Method.RAYTRACE or settings.raster_view is RasterView.SHADED


def with_guides(settings: Settings) -> Settings:
    return replace(settings, has_guides=True)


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


def shows_many_mirrors(film: Film) -> bool:
    """The guides are noisy in mirrors and glass, which blur, shrink and disperse what they show."""
    return bool((film.guides().mirrored > _MIRROR).mean() > _MANY_MIRRORS)


class Denoising(Job):
    picture: np.ndarray
    """Once the job has ended without a cancel: RGBA, as `Film.picture` gives it."""


class Denoiser:
    """Denoises one film after another on a thread of its own. It raises OidnError where the library cannot run."""

    def __init__(self, library_paths: Sequence[str], threads: int, is_fast: bool = False) -> None:
        self._device, self._is_fast = Device(library_paths, max(threads, 1)), is_fast
        self._driver = ThreadPoolExecutor(1, "Tristim denoiser")

    def start(self, film: Film, exposure: float, has_noisy_guides: bool = False) -> Denoising:
        """The film needs the settings of `with_guides`, and must not change until the job ends.

        Parts of one frame must share one `exposure`, from `exposure_of`, and `has_noisy_guides`. Such guides are
        denoised first, which doubles the time.
        """
        job = Denoising()
        job.future = self._driver.submit(self._run, job, film, exposure, has_noisy_guides)
        return job

    def close(self) -> None:
        """Lets the thread end without waiting for it. Cancel a running job first."""
        self._driver.submit(self._device.close)
        self._driver.shutdown(wait=False)

    def _run(self, job: Denoising, film: Film, exposure: float, has_noisy_guides: bool) -> None:
        def filtered(scale: float | None = None, are_guides_clean: bool = False, **images: np.ndarray) -> np.ndarray:
            quality = Quality.FAST if self._is_fast else Quality.HIGH if are_guides_clean else Quality.BALANCED
            result = self._device.filter(images, quality, job.cancelled.is_set, scale, are_guides_clean)
            if job.cancelled.is_set():
                raise Cancelled
            return result

        albedo, normal = film.guides().pictures()
        albedo = _mixed(_DESATURATE, albedo)
        if has_noisy_guides:
            albedo, normal = filtered(albedo=albedo), filtered(normal=normal)
        picture, shadows = film.unshadowed(), film.shadows()
        denoise = partial(filtered, exposure, not self._is_fast, albedo=albedo, normal=normal)
        # Colour is multiplied by alpha, so none may spread into a hole.
        color = _denoised_color(picture[..., :3], denoise, _NEGLIGIBLE / exposure)
        np.copyto(picture[..., :3], color, where=picture[..., 3:] > 0)
        if shadows is not None:
            alpha = filtered(1.0, color=_grey(shadows.alpha), albedo=_grey(shadows.coverage), normal=normal)[..., 1]
            shadows._replace(alpha=alpha.clip(*local_range(shadows.alpha))).cast_on(picture)
        job.picture = picture


def _denoised_color(noisy: np.ndarray, denoise: Callable[..., np.ndarray], darkest: float) -> np.ndarray:
    pale = _mixed(_DESATURATE, noisy)
    denoised = denoise(color=np.maximum(pale, 0))
    # What is still negative, such as the light of a negative lamp, is denoised as a picture of its own.
    if pale.min() < -darkest:
        denoised -= denoise(color=np.maximum(-pale, 0))
    restore_tint(denoised, pale, darkest)
    denoised = _mixed(_SATURATE, denoised)
    limit_chromaticity(denoised, noisy, darkest)
    return denoised


def _grey(values: np.ndarray) -> np.ndarray:
    return np.dstack([values] * 3)


def _mixed(matrix: np.ndarray, color: np.ndarray) -> np.ndarray:
    return (color.reshape(-1, 3) @ matrix.T).reshape(color.shape)
