"""Progressive rendering of a scene that keeps changing: a low-resolution picture at once, then more samples."""

import math
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...color.viewing import Viewing
from ...measure.false_color import FalseColor
from ...render.compute.cancellation import Cancelled
from ...render.denoiser import Denoiser, can_denoise, exposure_of, with_guides
from ...render.film.film import Film
from ...render.film.oidn import OidnError, Quality
from ...render.integrator.scheduler import SAMPLES_PER_STEP, steps_of
from ...render.renderer import Job, Renderer
from ...scene.camera import Frame, Region
from ...scene.description import Scene
from ...scene.settings import Settings
from ..export.shot import Shot

_COARSE_SECONDS = 0.04
_MIN_COARSE_PIXELS = 8_000
"""Below this a picture hardly gets faster, and shows too little."""
_FIRST_COARSE_PIXELS = 24_000
_SHOW_SECONDS = 0.2
_POLL_SECONDS = 0.005
_LEGEND_FRAME_HEIGHT = 560
"""The legend has the size that it would have in such a frame, whatever the view's size."""


class Picture(NamedTuple):
    request: Shot
    frame: Frame
    """The request's frame, or a coarser one that covers the same view."""
    pixels: np.ndarray
    """The frame's region, as `Film.picture` gives it, after the viewing steps."""
    samples: int
    """The number of samples that every pixel has so far; 0 in a coarse picture."""
    error: float | None = None
    """The relative standard error of a typical pixel of a measurement."""
    legend: np.ndarray | None = None


def coarsened(frame: Frame, pixel_size: float) -> Frame:
    """The frame with pixels `pixel_size` times as wide. Its region is rounded outward."""
    width, height = math.ceil(frame.width / pixel_size), math.ceil(frame.height / pixel_size)
    x, y, columns, rows = frame.region
    left, right = x * width // frame.width, -(-(x + columns) * width // frame.width)
    bottom, top = y * height // frame.height, -(-(y + rows) * height // frame.height)
    return Frame(width, height, Region(left, bottom, right - left, top - bottom))


def _growing_steps(samples: int) -> list[range]:
    """Ranges of sample indices that start short and double, since the first samples improve the picture most."""
    early = [0, *(2**power for power in range(SAMPLES_PER_STEP.bit_length()) if 2**power < samples)]
    return [range(*ends) for ends in pairwise(early)] + steps_of(range(early[-1], samples))


def _denoised_runs(samples: int) -> list[list[range]]:
    """The steps between one denoised picture and the next. Four times the samples halve the noise."""
    ends = [0, *(4**power for power in range(samples.bit_length()) if 4**power < samples), samples]
    return [steps_of(range(*pair)) for pair in pairwise(ends)]


class LiveRender:
    """Renders the latest request on threads of its own. No method blocks, except those named `wait`."""

    def __init__(self, wanted_backend: str, threads: int, oidn_paths: Sequence[str] = ()) -> None:
        self.renderer = Renderer(wanted_backend, threads)
        self._threads, self._oidn_paths = threads, oidn_paths
        self._denoiser: Denoiser | None = None
        self._denoiser_notice: str | None = None
        self.request: Shot | None = None
        self.picture: Picture | None = None
        """The newest picture, which may still be of an earlier request."""
        self.error: Exception | None = None
        """What stopped the latest request."""
        self._viewing: Viewing | FalseColor = Viewing()
        self._unviewed: Picture | None = None
        self._scheduler = ThreadPoolExecutor(1, "Tristim viewport")
        self._changed = threading.Condition()
        self._task: Future[None] | None = None
        self._job: Job | None = None
        self._is_refining = False
        self._coarse_pixels: float = _FIRST_COARSE_PIXELS

    @property
    def notice(self) -> str | None:
        """Why the picture is not denoised as asked, or else why the back end is not the fastest."""
        request = self.request
        return (self._denoiser_notice if request and request.settings.denoising else None) or self.renderer.notice

    def show(self, scene: Scene, settings: Settings, frame: Frame) -> None:
        with self._changed:
            self.request, self.error = Shot(scene, settings, frame), None
            # A coarse picture is left to finish, or a steady stream of changes would show nothing.
            if self._job and self._is_refining:
                self._job.cancel()
            self._task = self._scheduler.submit(self._serve, self.request)

    def view_with(self, viewing: Viewing | FalseColor) -> None:
        """Change the white balance, tone mapping and other viewing steps, without rendering again."""
        if viewing is not self._viewing:
            self._viewing = viewing
            self._task = self._scheduler.submit(self._view_again)

    def clear(self) -> None:
        """Stop rendering, and drop the picture."""
        with self._changed:
            self.request = self.picture = self._unviewed = self.error = None
            if self._job:
                self._job.cancel()
            self._changed.notify_all()

    def close(self) -> None:
        self.clear()
        self._scheduler.submit(self._release)
        self._scheduler.shutdown(wait=False)

    def wait_for_picture(self, seconds: float | None = None) -> Picture | None:
        """Any picture of the latest request, or None after `seconds`. Raises the error that stopped the render."""

        def current() -> Picture | None:
            return self.picture if self.picture and self.picture.request is self.request else None

        with self._changed:
            self._changed.wait_for(lambda: current() or self.error or not self.request, seconds)
            if self.error:
                raise self.error
            return current()

    def wait_until_refined(self, seconds: float | None = None) -> Picture | None:
        """As `wait_for_picture`, but for the picture with all samples."""
        return None if self._task is None or wait([self._task], seconds).not_done else self.wait_for_picture(0)

    def _release(self) -> None:
        self.renderer.close()
        if self._denoiser:
            self._denoiser.close()

    def _serve(self, request: Shot) -> None:
        try:
            with suppress(Cancelled):
                self._render(request)
        except Exception as error:
            with self._changed:
                if request is self.request:
                    self.picture, self._unviewed, self.error = None, None, error
                    self._changed.notify_all()

    def _render(self, request: Shot) -> None:
        region, started = request.frame.region, time.monotonic()
        pixels = region.width * region.height
        pixel_size = max(math.sqrt(pixels / self._coarse_pixels), 1)
        self._render_coarse(request, pixel_size, is_refining=False)
        # The change is limited, since one picture may have been slow only because a BVH was built.
        change = min(max(_COARSE_SECONDS / max(time.monotonic() - started, 1e-3), 0.5), 1.5)
        self._coarse_pixels = max(min(self._coarse_pixels * change, pixels), _MIN_COARSE_PIXELS)
        if pixel_size > 6:
            self._render_coarse(request, pixel_size / 3, is_refining=True)
        if self._denoises(request):
            try:
                self._refine_denoised(request)
                return
            except OidnError as error:
                self._denoiser_notice = f"Not denoised, since {error}"
        self._refine(request)

    def _denoises(self, request: Shot) -> bool:
        return request.settings.denoising and can_denoise(request.settings) and self._denoiser_notice is None

    def _settings_for(self, request: Shot) -> Settings:
        """Coarse pictures get the guides too, since other settings would have the scene prepared again."""
        return with_guides(request.settings) if self._denoises(request) else request.settings

    def _refine_denoised(self, request: Shot) -> None:
        """Renders and denoises by turns. Only the first sample is also shown noisy."""
        self._require_latest(request)
        denoiser = self._denoiser = self._denoiser or Denoiser(self._oidn_paths, self._threads, Quality.FAST)
        film = Film(request.frame, self._settings_for(request))
        for steps in _denoised_runs(request.settings.samples):
            self._finish(request, self._start(request, film, steps, is_refining=True))
            if steps[0].start == 0:
                self._publish(Picture(request, film.frame, film.picture(), 0))
            job = denoiser.start(film, exposure_of(film))
            self._finish(request, job)
            self._publish(Picture(request, film.frame, job.picture, steps[-1].stop))

    def _finish(self, request: Shot, job: Job) -> None:
        """Waits for a job. A newer request cancels it, and need not wait for it to stop."""
        try:
            while not job.wait(_POLL_SECONDS):
                self._require_latest(request)
            self._require_latest(request)
        finally:
            job.cancel()

    def _render_coarse(self, request: Shot, pixel_size: float, is_refining: bool) -> None:
        film = Film(coarsened(request.frame, pixel_size), self._settings_for(request))
        job = self._start(request, film, [range(1)], is_refining, is_draft=True)
        job.wait()
        if job.cancelled.is_set():
            raise Cancelled
        self._publish(Picture(request, film.frame, film.picture(), 0))

    def _refine(self, request: Shot) -> None:
        self._require_latest(request)
        film, region = Film(request.frame, request.settings), request.frame.region
        job = self._start(request, film, _growing_steps(request.settings.samples), is_refining=True)
        pixels, has_ended = None, False
        while not has_ended:
            has_ended = job.wait(_SHOW_SECONDS if job.samples_done else _SHOW_SECONDS / 10)
            self._require_latest(request)
            samples = job.samples_done
            if samples and (tiles := set(job.new_tiles())):
                # Tile by tile, because the others are being added to.
                pixels = film.picture() if pixels is None else pixels.copy()
                for tile in tiles:
                    pixels[tile.within(region)] = film.picture(tile)
            elif not has_ended:
                continue
            assert pixels is not None
            error = film.typical_error() if request.settings.quantity else None
            self._publish(Picture(request, film.frame, pixels, samples, error))

    def _require_latest(self, request: Shot) -> None:
        if request is not self.request:
            raise Cancelled

    def _start(self, request: Shot, film: Film, steps: list[range], is_refining: bool, is_draft: bool = False) -> Job:
        with self._changed:
            self._require_latest(request)
            self._job = self.renderer.start(request.scene, self._settings_for(request), film, steps, is_draft)
            self._is_refining = is_refining
            return self._job

    def _view_again(self) -> None:
        if picture := self._unviewed:
            self._publish(picture)

    def _publish(self, picture: Picture) -> None:
        viewing, legend = self._viewing, None
        if getattr(viewing, "quantity", None) is not picture.request.settings.quantity:
            return  # A picture that fits is on its way.
        pixels = viewing.apply(picture.pixels, picture.frame.region[:2])
        if isinstance(viewing, FalseColor):
            legend = viewing.legend(_LEGEND_FRAME_HEIGHT, picture.error)
        with self._changed:
            if self.request is not None:
                self._unviewed, self.picture = picture, picture._replace(pixels=pixels, legend=legend)
                self._changed.notify_all()
