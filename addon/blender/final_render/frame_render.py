"""Renders a frame for F12, the command line or a preview, and updates Blender's render result as tiles finish."""

import math
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any

import bpy
import numpy as np

from ...errors import TristimError
from ...render.compute.cancellation import Cancelled
from ...render.compute.memory import require_memory, return_freed_memory
from ...render.film.denoiser import Denoiser, can_denoise, exposure_of, with_guides, with_margin
from ...render.film.film import Film
from ...render.film.oidn import OidnError
from ...render.integrator.scheduler import steps_of
from ...render.limits import limitations
from ...render.renderer import Job, Renderer
from ...scene.attributes import ACTIVE_UV, OBJECT_INDEX
from ...scene.camera import Frame, Region
from ...scene.description import Scene
from ...scene.readings import Reading
from ...scene.settings import Pass, Settings
from ..common import write_state
from ..common.denoising import oidn_paths
from ..export.camera import read_aspect, read_camera, read_frame
from ..export.exporter import Contents, Exporter
from ..export.settings import PASSES, read_settings
from ..export.shot import Shot, remember_render
from ..export.shot import state as shot_state
from ..export.shutter import read_moments
from ..export.viewing import read_viewing
from ..properties.base import MATCH_CYCLES_HINT, is_untouched
from .measured_passes import MeasuredPasses
from .progress import Status
from .spectral_output import SpectralOutput, spectral_path

_POLL_SECONDS = 0.05
_SHOW_SECONDS = 0.25
_MAX_FILM_PIXELS = 1 << 22
"""A larger frame is rendered in bands, so that only Blender holds all of it."""
_METER_PIXELS, _METER_SAMPLES = 64, 4
"""The longer side and the samples of the small picture that tells the denoiser how bright the frame is."""
_PASS_ATTRIBUTES = {Pass.UV: ACTIVE_UV, Pass.OBJECT_INDEX: OBJECT_INDEX}


@dataclass
class _AnimationCache:
    """What an animation keeps from frame to frame, since Blender makes a new engine for each."""

    warnings: set[str] = field(default_factory=set)
    contents: dict[str, Contents] = field(default_factory=dict)
    """The last export of each view layer. Holding it lets the next frame reuse the BVHs of unchanged meshes."""


_animation = _AnimationCache()


def end_animation(scene: bpy.types.Scene | None) -> None:
    _animation.warnings.clear()
    if not (scene and scene.render.use_persistent_data):
        _animation.contents.clear()


def render(engine: bpy.types.RenderEngine, depsgraph: bpy.types.Depsgraph) -> None:
    write_state.rendered.set()
    if shot_state.depsgraph_reader and not engine.is_preview:
        shot_state.depsgraph_reader(depsgraph)
        return
    # Only a reported error keeps Blender from saving the frame and exiting with 0.
    try:
        _FrameRender(engine, depsgraph).run()
    except Cancelled:
        pass
    except TristimError as error:
        engine.report({"ERROR"}, f"Tristim: {error}")
    except MemoryError:
        engine.report({"ERROR"}, "Tristim ran out of memory. Lower the resolution, subdivision or texture sizes.")
    except Exception as error:
        traceback.print_exc()
        engine.report({"ERROR"}, f"Tristim failed with {type(error).__name__}: {error}. Please report this.")


def _bands(region: Region, settings: Settings) -> list[Region]:
    """Horizontal bands of the region, from the top down, each small enough for one film."""
    depth = 1 + sum(len(reading.matrix) for reading in settings.readings) / 8
    count = min(math.ceil(depth * region.width * region.height / _MAX_FILM_PIXELS), region.height)
    edges = [region.y + region.height * number // count for number in range(count + 1)]
    return [region._replace(y=bottom, height=top - bottom) for bottom, top in pairwise(edges)][::-1]


class _FrameRender:
    def __init__(self, engine: bpy.types.RenderEngine, depsgraph: bpy.types.Depsgraph) -> None:
        self._engine, self._depsgraph = engine, depsgraph
        self._cache = _AnimationCache() if engine.is_preview else _animation
        scene: Any = depsgraph.scene_eval
        layer: Any = depsgraph.view_layer_eval
        self._layer = layer.name
        self._settings = read_settings(scene, layer, self._warn)
        if bpy.app.background and is_untouched(scene):
            self._warn(MATCH_CYCLES_HINT)
        self._viewing = read_viewing(scene, self._settings.color_model, self._warn)
        self._frame = read_frame(scene.render, engine.resolution_x, engine.resolution_y)
        self._time = scene.frame_current + scene.frame_subframe
        self._moments = read_moments(scene, layer, self._settings.samples, may_blur=not engine.is_preview)
        if len(self._moments) > 1:
            # A pixel that stopped early would miss some of the moments.
            self._settings = replace(self._settings, noise_threshold=0.0)
        if scene.tristim.use_spectral_exr and not engine.is_preview:
            self._request_spectra()
        self._measured_passes = MeasuredPasses(scene, layer, self._settings)
        self._measured: dict[str, np.ndarray] = {}
        attributes = frozenset(name for kind, name in _PASS_ATTRIBUTES.items() if kind in self._settings.passes)
        self._exporter = Exporter(depsgraph, self._warn, attributes)
        self._renderer = Renderer(scene.tristim.backend, scene.render.threads)
        self._denoiser: Denoiser | None = None
        self._contents: Contents | None = None
        self._exports_left = 0
        self._status, self._work, self._work_done = Status(self._settings.samples), 1, 0

    def run(self) -> None:
        engine, region = self._engine, self._frame.region
        try:
            if region.width > 0 and region.height > 0:
                views = self._views()
                self._require_memory(len(views))
                self._load_denoiser()
                rendered = [self._frame_for(band).region for band in _bands(region, self._settings)]
                self._work = len(views) * sum(each.width * each.height for each in rendered) * self._settings.samples
                self._exports_left = len(views) * len(rendered) * len(self._moments)
                for view in views:
                    engine.active_view_set(view)
                    self._render_view(view)
        finally:
            self._renderer.close()
            if self._denoiser:
                self._denoiser.close()
            del self._exporter  # It refers back to this object, which would keep the meshes until a collection.
            if len(self._moments) > 1:
                self._set_time(self._time)

    def _require_memory(self, views: int) -> None:
        """Fail early if the render result will not fit, since Blender's memory for it is committed only as it fills."""
        width, height = self._frame.region[2:]
        channels = 4 + sum(len(PASSES[kind].channels) for kind in self._settings.passes)
        need, remedy = f"A frame of {width} × {height} pixels", "Lower the resolution, or turn passes off."
        require_memory(4 * channels * width * height * views, need, remedy)

    def _load_denoiser(self) -> None:
        if self._settings.denoising and can_denoise(self._settings) and not self._engine.is_preview:
            with self._surviving_denoiser():
                self._denoiser = Denoiser(oidn_paths(), self._depsgraph.scene_eval.render.threads)
                self._settings = with_guides(self._settings)

    @contextmanager
    def _surviving_denoiser(self) -> Iterator[None]:
        try:
            yield
        except OidnError as error:
            self._warn(f"The picture is not denoised, since {error}. Turn Denoise off, and use more samples.")

    def _frame_for(self, band: Region) -> Frame:
        """Returns what must be rendered for a band."""
        frame = self._frame._replace(region=band)
        return with_margin(frame) if self._denoiser else frame

    def _request_spectra(self) -> None:
        """Add a film channel for each wavelength, for the spectral OpenEXR."""
        model = self._settings.color_model
        if model.kind == "SPECTRAL":
            self._settings = replace(self._settings, readings=(Reading(np.eye(len(model.wavelengths))),))
        else:
            self._warn("No spectral OpenEXR is saved, since this color model has no spectra. Choose Spectral.")

    def _render_view(self, view: str) -> None:
        spectra = None
        if self._settings.readings:
            path = spectral_path(
                self._depsgraph.scene, self._layer, view, self._time, self._frame.region, self._engine.is_animation
            )
            spectra = SpectralOutput(path, self._frame, self._settings.color_model)
        for band in _bands(self._frame.region, self._settings):
            film, scene = self._render_band(band, view)
            if spectra:
                spectra.add(film, band)
            if self._denoiser:
                with self._surviving_denoiser():
                    self._show(film, band, view, self._denoised(self._denoiser, film, scene))
        if spectra:
            self._engine.update_stats("", "Saving the spectra")
            spectra.save()

    def _views(self) -> list[str]:
        result = self._engine.begin_result(0, 0, 1, 1, layer=self._layer)
        names = [view.name for view in result.views]
        self._engine.end_result(result, cancel=True)
        return names or [""]

    def _set_time(self, moment: float) -> None:
        self._engine.frame_set(math.floor(moment), moment - math.floor(moment))

    def _render_band(self, band: Region, view: str) -> tuple[Film, Scene]:
        """Returns the film, which may reach beyond the band, and the scene at the last moment."""
        frame = self._frame_for(band)
        film, self._measured = Film(frame, self._settings), {}
        for moment, samples in self._moments:
            scene = self._export(moment)
            job = self._renderer.start(scene, self._settings, film, steps_of(samples))
            work = frame.region.width * frame.region.height * len(samples)
            try:
                for _ in self._poll(job, work):
                    if tiles := list(job.new_tiles()):
                        bottom = max(min(tile.y for tile in tiles), band.y)
                        top = min(max(tile.y + tile.height for tile in tiles), band.y + band.height)
                        if top > bottom:
                            self._show(film, band._replace(y=bottom, height=top - bottom), view)
            finally:
                job.cancel()
            self._work_done += work
        self._measured = self._measured_passes.render(frame._replace(region=band), partial(self._measure, scene))
        self._show(film, band, view)
        return film, scene

    def _measure(self, scene: Scene, settings: Settings, film: Film) -> None:
        self._engine.update_stats("", f"Measuring the {settings.quantity.name.lower()}")
        self._finish(self._renderer.start(scene, settings, film, steps_of(range(settings.samples))))

    def _denoised(self, denoiser: Denoiser, film: Film, scene: Scene) -> np.ndarray:
        """Returns the film's picture. The exposure is that of the whole frame, so that all its parts agree."""
        self._engine.update_stats("", "Denoising")
        scale = min(_METER_PIXELS / max(self._frame[:2]), 1)
        meter = Film(Frame.whole(*(math.ceil(size * scale) for size in self._frame[:2])), self._settings)
        samples = range(min(_METER_SAMPLES, self._settings.samples))
        self._finish(self._renderer.start(scene, self._settings, meter, [samples]))
        job = denoiser.start(film, exposure_of(meter.picture()))
        self._finish(job)
        return job.picture

    def _finish(self, job: Job) -> None:
        try:
            while not job.wait(_POLL_SECONDS):
                self._raise_if_cancelled()
        finally:
            job.cancel()

    def _export(self, moment: float) -> Scene:
        engine = self._engine
        if len(self._moments) > 1:
            self._set_time(moment)
            self._exporter.forget()
        if self._contents is None or len(self._moments) > 1:
            if self._contents is None:
                engine.update_stats("", "Reading the scene")
            self._contents = self._exporter.export(raise_if_cancelled=self._raise_if_cancelled)
            self._cache.contents[self._layer] = self._contents
        render = self._depsgraph.scene_eval.render
        aspect = read_aspect(render, self._frame.width, self._frame.height)
        camera = engine.camera_override or self._depsgraph.scene_eval.camera
        stereo: tuple[Any, ...] = ()
        camera = camera and camera.evaluated_get(self._depsgraph)
        if render.use_multiview and camera is not None and camera.type == "CAMERA":
            stereo = np.array(engine.camera_model_matrix(camera)), engine.camera_shift_x(camera)
        scene = Scene(read_camera(camera, aspect, self._warn, *stereo), *self._contents)
        for message in limitations(scene, self._settings):
            self._warn(message)
        if not engine.is_preview:
            remember_render(self._depsgraph, Shot(scene, self._settings, self._frame))
        self._exports_left -= 1
        if not (self._exports_left or engine.is_preview or len(self._moments) > 1):
            # Blender's evaluated meshes can be as large as all of ours. This ends the life of the depsgraph.
            engine.free_blender_memory()
            return_freed_memory()
        return scene

    def _poll(self, job: Job, work: int) -> Iterator[None]:
        """Report progress until the job ends, and yield whenever it is time to show the new tiles."""
        shown = 0.0
        while True:
            has_ended = job.wait(_POLL_SECONDS)
            if self._renderer.notice:
                self._warn(self._renderer.notice)
            self._raise_if_cancelled()
            if time.monotonic() - shown > _SHOW_SECONDS and self._renderer.backend:
                progress = (self._work_done + job.progress * work) / self._work
                self._engine.update_stats(
                    "", f"Tristim on {self._renderer.backend.value} | {self._status.text(progress)}"
                )
                self._engine.update_progress(progress)
                if not bpy.app.background:
                    yield
                shown = time.monotonic()
            if has_ended:
                return

    def _show(self, film: Film, rows: Region, view: str, denoised: np.ndarray | None = None) -> None:
        whole = self._frame.region
        result = self._engine.begin_result(0, rows.y - whole.y, rows.width, rows.height, layer=self._layer, view=view)
        kinds = {"Combined": None} | {PASSES[kind].name: kind for kind in self._settings.passes}
        for target in result.layers[0].passes:
            if target.name in self._measured:
                target.rect.foreach_set(np.ravel(self._measured[target.name]))
            elif target.name in kinds:
                pixels = film.picture(rows, kinds[target.name])
                if target.name == "Combined":
                    pixels = pixels if denoised is None else denoised[rows.within(film.frame.region)]
                    pixels = self._viewing.apply(pixels, (rows.x, rows.y))
                pixels = np.broadcast_to(pixels, (rows.height, rows.width, target.channels))
                target.rect.foreach_set(np.require(pixels, np.float32, ["C", "W"]).ravel())
        self._engine.end_result(result)

    def _raise_if_cancelled(self) -> None:
        if self._engine.test_break():
            raise Cancelled

    def _warn(self, message: str) -> None:
        if message not in self._cache.warnings and not self._engine.is_preview:
            self._cache.warnings.add(message)
            self._engine.report({"WARNING"}, f"Tristim: {message}")
