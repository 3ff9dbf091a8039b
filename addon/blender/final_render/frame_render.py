"""Renders a frame for F12, the command line or a preview, and updates Blender's render result as tiles finish."""

import math
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...errors import TristimError
from ...render.compute.cancellation import Cancelled
from ...render.compute.memory import require_memory, return_freed_memory
from ...render.denoiser import Denoiser, can_denoise, exposure_of, final_quality, with_guides, with_margin
from ...render.film.film import Film
from ...render.film.oidn import OidnError
from ...render.integrator.scheduler import steps_of
from ...render.limits import limitations
from ...render.renderer import Job, Renderer
from ...scene.camera import Frame, Region
from ...scene.cryptomatte import matte_names, metadata
from ...scene.description import Scene, stored_triangles
from ...scene.readings import Reading
from ...scene.settings import Pass, Settings
from ..common.denoising import oidn_paths
from ..export.camera import read_frame
from ..export.exporter import Contents, Exporter
from ..export.freestyle import is_stroke_scene, stroke_settings, stroke_viewing
from ..export.missing_passes import warn_of_missing_passes
from ..export.settings import matte_name, read_settings, slot_of
from ..export.shot import Shot, remember_render
from ..export.shot import state as shot_state
from ..export.shutter import Moment, Span, read_moments, read_shutter
from ..export.viewing import read_viewing
from ..properties.base import MATCH_CYCLES_HINT, is_untouched
from .footage import Footage, FootageReader
from .measured_passes import MeasuredPasses
from .progress import Status
from .spectral_output import SpectralOutput, spectral_path

_POLL_SECONDS = 0.05
_SHOW_SECONDS = 0.25
_MAX_FILM_PIXELS = 1 << 22
"""A larger frame is rendered in bands, so that only Blender holds all of it."""
_MANY_TRIANGLES = 400_000
"""A smaller scene frees too little memory to be worth the page faults of taking it again."""
_METER_PIXELS, _METER_SAMPLES = 64, 4
"""The longer side and the samples of the small picture that tells the denoiser how bright the frame is."""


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
    extra = sum(len(slot_of(kind).channels) for kind in settings.passes if not isinstance(kind, Pass))
    depth = 1 + (extra + sum(len(reading.matrix) for reading in settings.readings)) / 8
    count = min(math.ceil(depth * region.width * region.height / _MAX_FILM_PIXELS), region.height)
    edges = [region.y + region.height * number // count for number in range(count + 1)]
    return [region._replace(y=bottom, height=top - bottom) for bottom, top in pairwise(edges)][::-1]


class _FrameRender:
    def __init__(self, engine: bpy.types.RenderEngine, depsgraph: bpy.types.Depsgraph) -> None:
        self._engine, self._depsgraph = engine, depsgraph
        self._is_aside = engine.is_preview or is_stroke_scene(depsgraph.scene)
        """Whether the scene is one of Blender's making, which must not replace what is kept of the user's."""
        scene: Any = depsgraph.scene_eval
        layer: Any = depsgraph.view_layer_eval
        self._layer = layer.name
        self._settings = read_settings(scene, layer, self._warn)
        if is_stroke_scene(depsgraph.scene):
            self._settings = stroke_settings(self._settings)
            self._viewing = stroke_viewing(scene, self._settings)
        else:
            if bpy.app.background and is_untouched(scene):
                self._warn(MATCH_CYCLES_HINT)
            self._viewing = read_viewing(scene, self._settings.color_model, self._warn)
        self._frame = read_frame(scene.render, engine.resolution_x, engine.resolution_y)
        self._time = scene.frame_current + scene.frame_subframe
        self._shutter = None if self._is_aside else read_shutter(scene, layer, self._settings.samples)
        self._moments = [Moment(0.0, range(self._settings.samples))]
        warn_of_missing_passes(layer, self._warn)
        if self._shutter and Pass.VECTOR in self._settings.passes:
            self._warn(f"The Vector pass of '{layer.name}' is empty with motion blur. Turn one of the two off.")
        if scene.tristim.use_spectral_exr and not self._is_aside:
            self._request_spectra()
        self._measured_passes = MeasuredPasses(scene, layer, self._settings)
        self._measured: dict[str, np.ndarray] = {}
        self._renderer = Renderer(scene.tristim.backend, scene.render.threads)
        self._denoiser: Denoiser | None = None
        self._status, self._work, self._work_done = Status(self._settings.samples, bpy.app.background), 1, 0

    def run(self) -> None:
        engine, region = self._engine, self._frame.region
        try:
            if region.width > 0 and region.height > 0:
                views = self._views()
                self._require_memory(len(views))
                self._load_denoiser()
                rendered = [self._frame_for(band).region for band in _bands(region, self._settings)]
                self._work = len(views) * sum(each.width * each.height for each in rendered) * self._settings.samples
                paths = [self._spectral_path(view) for view in views]
                footage = self._read_footage(views)
                if not engine.is_preview:
                    # Blender's evaluated meshes can be as large as all of ours. This ends the life of the depsgraph.
                    engine.free_blender_memory()
                    if stored_triangles(footage.contents.models) > _MANY_TRIANGLES:
                        return_freed_memory()
                self._describe_mattes(footage)
                for view, path in zip(views, paths, strict=True):
                    engine.active_view_set(view)
                    self._render_view(footage, view, path)
        finally:
            self._renderer.close()
            if self._denoiser:
                self._denoiser.close()

    def _require_memory(self, views: int) -> None:
        """Fail early if the render result will not fit, since Blender's memory for it is committed only as it fills."""
        width, height = self._frame.region[2:]
        channels = 4 + sum(len(slot_of(kind).channels) for kind in self._settings.passes)
        need, remedy = f"A frame of {width} × {height} pixels", "Lower the resolution, or turn passes off."
        require_memory(4 * channels * width * height * views, need, remedy)

    def _load_denoiser(self) -> None:
        if self._settings.denoising and can_denoise(self._settings) and not self._engine.is_preview:
            with self._surviving_denoiser():
                self._denoiser = Denoiser(
                    oidn_paths(), self._depsgraph.scene_eval.render.threads, final_quality(self._settings)
                )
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

    def _spectral_path(self, view: str) -> Path | None:
        if not self._settings.readings:
            return None
        scene, region = self._depsgraph.scene, self._frame.region
        return spectral_path(scene, self._layer, view, self._time, region, self._engine.is_animation)

    def _read_footage(self, views: list[str]) -> Footage:
        engine, depsgraph, shutter = self._engine, self._depsgraph, self._shutter
        engine.update_stats("", "Reading the scene")
        exporter = Exporter(depsgraph, self._warn, self._settings.passes, blurs=shutter is not None)
        reader = FootageReader(engine, depsgraph, exporter, views, self._warn, self._raise_if_cancelled)
        if shutter:
            footage = reader.moving(shutter, blurs=True)
        elif Pass.VECTOR in self._settings.passes:
            footage = reader.moving(Span(self._time, 1.0), blurs=False).for_vectors()
        else:
            footage = reader.still()
        if footage.moves:
            self._moments = read_moments(depsgraph.scene_eval, self._settings.samples)
            # A pixel that stopped early would miss some of the moments.
            self._settings = replace(self._settings, noise_threshold=0.0)
        scene = footage.at(views[-1], 0.0)
        for message in limitations(scene, self._settings):
            self._warn(message)
        if not self._is_aside:
            _animation.contents[self._layer] = footage.contents
            remember_render(depsgraph, Shot(scene, self._settings, self._frame))
        return footage

    def _describe_mattes(self, footage: Footage) -> None:
        for matte in self._settings.mattes:
            fields = metadata(f"{self._layer}.{matte_name(matte)}", matte_names(footage.contents.models, matte))
            for name, value in fields.items():
                self._engine.get_result().stamp_data_add_field(name, value)

    def _render_view(self, footage: Footage, view: str, spectral_file: Path | None) -> None:
        spectra = spectral_file and SpectralOutput(spectral_file, self._frame, self._settings.color_model)
        for band in _bands(self._frame.region, self._settings):
            film, scene = self._render_band(footage, band, view)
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

    def _render_band(self, footage: Footage, band: Region, view: str) -> tuple[Film, Scene]:
        """Returns the film, which may reach beyond the band, and the scene at the last moment."""
        frame = self._frame_for(band)
        film, self._measured = Film(frame, self._settings), {}
        for moment, samples in self._moments:
            scene = footage.at(view, moment)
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
        self._measured = self._measured_passes.render(
            frame._replace(region=band), partial(self._measure, footage, view)
        )
        self._show(film, band, view)
        return film, scene

    def _measure(self, footage: Footage, view: str, settings: Settings, film: Film) -> None:
        self._engine.update_stats("", f"Measuring the {settings.quantity.name.lower()}")
        for moment, samples in self._moments:
            self._finish(self._renderer.start(footage.at(view, moment), settings, film, steps_of(samples)))

    def _denoised(self, denoiser: Denoiser, film: Film, scene: Scene) -> np.ndarray:
        """Returns the film's picture. The exposure is that of the whole frame, so that all its parts agree."""
        self._engine.update_stats("", "Denoising")
        scale = min(_METER_PIXELS / max(self._frame[:2]), 1)
        meter = Film(Frame.whole(*(math.ceil(size * scale) for size in self._frame[:2])), self._settings)
        samples = range(min(_METER_SAMPLES, self._settings.samples))
        self._finish(self._renderer.start(scene, self._settings, meter, [samples]))
        is_blurred = len(self._moments) > 1 or scene.camera.aperture is not None
        job = denoiser.start(film, exposure_of(meter), is_blurred)
        self._finish(job)
        return job.picture

    def _finish(self, job: Job) -> None:
        try:
            while not job.wait(_POLL_SECONDS):
                self._raise_if_cancelled()
        finally:
            job.cancel()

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
                if status := self._status.news(progress):
                    self._engine.update_stats("", f"Tristim on {self._renderer.backend.value} | {status}")
                self._engine.update_progress(progress)
                if not bpy.app.background:
                    yield
                shown = time.monotonic()
            if has_ended:
                return

    def _show(self, film: Film, rows: Region, view: str, denoised: np.ndarray | None = None) -> None:
        whole = self._frame.region
        result = self._engine.begin_result(0, rows.y - whole.y, rows.width, rows.height, layer=self._layer, view=view)
        kinds = {"Combined": None} | {slot_of(kind).name: kind for kind in self._settings.passes}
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
        if message not in _animation.warnings and not self._engine.is_preview:
            _animation.warnings.add(message)
            self._engine.report({"WARNING"}, f"Tristim: {message}")
