"""Takes the noise out of a picture for display. The film, and so every measured number, keeps its samples."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from ..scene.camera import Frame, Region
from ..scene.settings import Ambient, Method, RasterView, Settings
from .compute.cancellation import Cancelled
from .film.film import Film, sum_blocks
from .film.guides import ALBEDO_SPECK, NORMAL_SPECK, noisiness
from .film.oidn import Device, Quality
from .film.retouching import limit_to_samples, restore_tint
from .film.windows import local_range
from .renderer import Job

_MARGIN = 96
"""Pixels around a region that are rendered with it, so that its edge is denoised as in the whole frame.

The network sees about this far from each pixel.
"""
_GRID = 16
"""The network halves the picture four times, so its result depends on where a grid of this size lies."""
_METER_BLOCK = 4
_MIDDLE_GREY = 0.18
_FAINTEST_SURFACE = 0.01
"""As a share of all the light in a block of the meter."""
_DESATURATE = (np.eye(3) / 2 + 1 / 6).astype(np.float32)
"""Mixes each colour with its grey. The library clips negative values, and is inexact in channels near zero."""
_SATURATE = np.linalg.inv(_DESATURATE)
_NEGLIGIBLE = 1e-4
"""Where middle grey is 0.18."""
_GUIDE_MARGIN = 48
"""Pixels around the noisy part of a guide that are denoised with it."""
_FEWEST_SAMPLES_FOR_HIGH = 128
"""With bounced light, what HIGH adds takes as long as 3 to 12 samples."""
_STRONG_SPECK = 3 * ALBEDO_SPECK
"""Fainter specks in the albedo do little harm to the network that expects noisy guides."""


def can_denoise(settings: Settings) -> bool:
    """The rasterizer's views of depth, normals and so on are data, and have no noise."""
    return settings.method is Method.RAYTRACE or settings.raster_view is RasterView.SHADED


def final_quality(settings: Settings) -> Quality:
    """HIGH where it adds at most about a tenth to the render's time. No clock decides, so a picture is repeatable."""
    has_bounces = settings.method is Method.RAYTRACE and settings.ambient is Ambient.BOUNCED
    return Quality.HIGH if has_bounces and settings.samples >= _FEWEST_SAMPLES_FOR_HIGH else Quality.BALANCED


def with_guides(settings: Settings) -> Settings:
    return replace(settings, has_guides=True)


def with_margin(frame: Frame) -> Frame:
    """Returns the frame with the larger region that must be rendered for its own region to show no seams."""
    x, y, width, height = frame.region
    left, bottom = (max(start - _MARGIN, 0) // _GRID * _GRID for start in (x, y))
    right, top = min(x + width + _MARGIN, frame.width), min(y + height + _MARGIN, frame.height)
    return frame._replace(region=Region(left, bottom, right - left, top - bottom))


def exposure_of(film: Film) -> float:
    """Returns the factor that brings the geometric mean of the lit surfaces to middle grey.

    The world and glowing surfaces count only if nothing else is lit. The network would leave the noise on an object
    that is far brighter than middle grey, if the background has none.
    """
    color = film.unshadowed()[..., :3]
    whole, reflected = (_block_means(abs(each).mean(axis=2)) for each in (color, color - film.guides().emission))
    for means in reflected[reflected > _FAINTEST_SURFACE * whole], whole:
        if len(lit := means[means > 1e-8]):
            return _MIDDLE_GREY / float(np.exp(np.log(lit).mean()))
    return 1.0


def _block_means(values: np.ndarray) -> np.ndarray:
    return sum_blocks(values, _METER_BLOCK) / sum_blocks(np.ones_like(values), _METER_BLOCK)


class Denoising(Job):
    picture: np.ndarray
    """Once the job has ended without a cancel: RGBA, as `Film.picture` gives it."""


class Denoiser:
    """Denoises one film after another on a thread of its own. It raises OidnError where the library cannot run.

    FAST takes the guides as they are. BALANCED first denoises the albedo where it is very noisy. HIGH denoises both
    guides wherever they are noisy, and then uses the large network, which needs clean guides.
    """

    def __init__(self, library_paths: Sequence[str], threads: int, quality: Quality) -> None:
        self._device, self._quality = Device(library_paths, max(threads, 1)), quality
        self._driver = ThreadPoolExecutor(1, "Tristim denoiser")

    def start(self, film: Film, exposure: float, is_blurred: bool = False) -> Denoising:
        """The film needs the settings of `with_guides`, and must not change until the job ends.

        Parts of one frame must share one `exposure`, from `exposure_of`. `is_blurred` says that depth of field or
        motion has put noise all over the guides.
        """
        job = Denoising()
        job.future = self._driver.submit(self._run, job, film, exposure, is_blurred)
        return job

    def close(self) -> None:
        """Lets the thread end without waiting for it. Cancel a running job first."""
        self._driver.submit(self._device.close)
        self._driver.shutdown(wait=False)

    def _filter(
        self,
        job: Job,
        quality: Quality,
        scale: float | None = None,
        are_guides_clean: bool = False,
        **images: np.ndarray,
    ) -> np.ndarray:
        result = self._device.filter(images, quality, job.cancelled.is_set, scale, are_guides_clean)
        if job.cancelled.is_set():
            raise Cancelled
        return result

    def _clean(self, job: Job, name: str, guide: np.ndarray, share: np.ndarray) -> None:
        """Mixes in this share of the denoised guide, in place. Only the part where it is not zero takes time."""
        if share.any():
            part = _span(share.max(axis=1)), _span(share.max(axis=0))
            denoised = self._filter(job, Quality.BALANCED, None, False, **{name: guide[part]})
            guide[part] += share[part][..., None] * (denoised - guide[part])

    def _guides(self, job: Job, film: Film, is_blurred: bool) -> tuple[np.ndarray, np.ndarray]:
        albedo, normal = film.guides().pictures()
        if self._quality is Quality.HIGH:
            for name, guide, speck in ("albedo", albedo, ALBEDO_SPECK), ("normal", normal, NORMAL_SPECK):
                share = np.ones(guide.shape[:2], np.float32) if is_blurred else noisiness(guide, speck)
                self._clean(job, name, guide, share)
        elif self._quality is Quality.BALANCED:
            self._clean(job, "albedo", albedo, noisiness(albedo, _STRONG_SPECK))
        return albedo, normal

    def _run(self, job: Denoising, film: Film, exposure: float, is_blurred: bool) -> None:
        (albedo, normal), are_clean = self._guides(job, film, is_blurred), self._quality is Quality.HIGH
        picture, shadows = film.unshadowed(), film.shadows()
        denoise = partial(
            self._filter, job, self._quality, exposure, are_clean, albedo=_mixed(_DESATURATE, albedo), normal=normal
        )
        # Colour is multiplied by alpha, so none may spread into a hole.
        color = _denoised_color(picture[..., :3], denoise, _NEGLIGIBLE / exposure)
        np.copyto(picture[..., :3], color, where=picture[..., 3:] > 0)
        if shadows is not None:
            images = {"color": _grey(shadows.alpha), "albedo": _grey(shadows.coverage), "normal": normal}
            alpha = self._filter(job, min(self._quality, Quality.BALANCED), 1.0, False, **images)[..., 1]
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
    limit_to_samples(denoised, noisy, darkest)
    return denoised


def _span(shares: np.ndarray) -> slice:
    """The rows or columns from the first with a share to the last, with a margin, and starting on the grid."""
    first, last = np.flatnonzero(shares)[[0, -1]]
    return slice(max(first - _GUIDE_MARGIN, 0) // _GRID * _GRID, last + 1 + _GUIDE_MARGIN)


def _grey(values: np.ndarray) -> np.ndarray:
    return np.dstack([values] * 3)


def _mixed(matrix: np.ndarray, color: np.ndarray) -> np.ndarray:
    return (color.reshape(-1, 3) @ matrix.T).reshape(color.shape)
