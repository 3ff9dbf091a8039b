"""Renders films one after another for a measurement, which another thread may watch and cancel."""

import threading

from ..render.compute.cancellation import Cancelled
from ..render.film.film import Film
from ..render.integrator.scheduler import steps_of
from ..render.renderer import Job, Renderer, Task
from ..scene.camera import Frame
from ..scene.description import Scene
from ..scene.settings import Settings

_POLL_SECONDS = 0.05


class FilmRenderer:
    def __init__(self, backend: str, threads: int) -> None:
        self._renderer, self.threads = Renderer(backend, threads), threads
        self.cancelled = threading.Event()
        self.progress = 0.0
        """How much of the whole measurement is done, from 0 to 1."""

    @property
    def notice(self) -> str | None:
        """Why it fell back to numpy, if it did."""
        return self._renderer.notice

    def render(self, scene: Scene, settings: Settings, frame: Frame, share: float = 0.0) -> Film:
        """The finished film, or Cancelled is raised. `share` is how much this render adds to `progress`."""
        film = Film(frame, settings)
        self._see_through(self._renderer.start(scene, settings, film, steps_of(range(settings.samples))), share)
        return film

    def perform(self, scene: Scene, settings: Settings, frame: Frame, task: Task, share: float = 0.0) -> None:
        """As `render`, for a task that needs no film."""
        self._see_through(self._renderer.start_task(scene, settings, frame, task), share)

    def _see_through(self, job: Job, share: float) -> None:
        before = self.progress
        try:
            while not job.wait(_POLL_SECONDS):
                self.progress = before + share * job.progress
                if self.cancelled.is_set():
                    raise Cancelled
        finally:
            job.cancel()
        self.progress = before + share

    def close(self) -> None:
        self._renderer.close()
