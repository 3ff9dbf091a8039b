"""Renders films one after another for a measurement, which another thread may watch and cancel."""

import threading

from ..render.compute.cancellation import Cancelled
from ..render.film.film import Film
from ..render.integrator.scheduler import steps_of
from ..render.renderer import Renderer
from ..scene.camera import Frame
from ..scene.description import Scene
from ..scene.settings import Settings

_POLL_SECONDS = 0.05


class Bench:
    def __init__(self, backend: str, threads: int) -> None:
        self.renderer, self.threads = Renderer(backend, threads), threads
        self.cancelled = threading.Event()
        self.progress = 0.0
        """The sum of the shares that are done."""

    def expose(self, scene: Scene, settings: Settings, frame: Frame, share: float = 0.0) -> Film:
        """`share` is this film's part of the whole measurement."""
        film, before = Film(frame, settings), self.progress
        job = self.renderer.start(scene, settings, film, steps_of(range(settings.samples)))
        try:
            while not job.wait(_POLL_SECONDS):
                self.progress = before + share * job.progress
                if self.cancelled.is_set():
                    raise Cancelled
        finally:
            job.cancel()
        self.progress = before + share
        return film

    def close(self) -> None:
        self.renderer.close()
