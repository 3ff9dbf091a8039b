"""Renders tiles on worker threads, while the caller stays free to show progress or cancel."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial

import numpy as np

from ..scene.camera import Camera, Frame, Region
from ..scene.description import Scene
from ..scene.settings import Settings
from .compute import Backend, choose_backend, using
from .compute.cancellation import Cancelled, CancelToken, watching
from .compute.worker_pool import WorkerPool
from .film.film import Film
from .integrator.scheduler import CameraWavefronts, TileScheduler
from .limits import with_usable_method
from .prepared_scene import PreparedScene


class Job:
    """A render under way."""

    def __init__(self) -> None:
        self.cancelled = CancelToken()
        self.progress = 0.0
        """From 0 to 1. It stays 0 while the scene is being prepared."""
        self.samples_done = 0
        """That every pixel has got."""
        self.future: Future[None] = Future()
        self._finished_tiles: deque[Region] = deque()

    def wait(self, seconds: float | None = None) -> bool:
        """Whether the job has ended. Raises what made it fail."""
        if not wait([self.future], seconds).done:
            return False
        with suppress(Cancelled):
            self.future.result()
        return True

    def cancel(self) -> None:
        """Returns at once. The threads stop at their next step."""
        self.cancelled.set()

    def new_tiles(self) -> Iterator[Region]:
        """Those that changed on the film since the last call."""
        for _ in range(len(self._finished_tiles)):
            yield self._finished_tiles.popleft()


Task = Callable[[PreparedScene, WorkerPool, Job], None]


class Renderer:
    """Runs one job after another, and keeps from each what the next can use."""

    def __init__(self, wanted_backend: str, threads: int) -> None:
        self._wanted_backend = wanted_backend
        self.backend: Backend | None = None
        """Chosen by the first job, because loading Numba takes a moment."""
        self.notice: str | None = None
        """Why the back end is not the fastest."""
        self._driver = ThreadPoolExecutor(1, "Tristim")
        self._threads = max(threads, 1)
        self._workers = ThreadPoolExecutor(self._threads, "Tristim worker")
        self._prepared: PreparedScene | None = None
        self._wavefronts: CameraWavefronts | None = None
        # glibc keeps freed memory up to twice the largest block that it has seen freed, if that was under 32 MB.
        # Without this, every tile's arrays go back to the system, and a quarter of the time is page faults.
        np.empty(31 << 20, np.uint8)

    def start(
        self, scene: Scene, settings: Settings, film: Film, steps: Sequence[range], is_draft: bool = False
    ) -> Job:
        """Each step is a run of sample numbers that the whole film gets before the next. See `scheduler.steps_of`.

        A draft starts sooner, and has more noise in a room that the sky lights.
        """
        task = partial(self._expose, scene.camera, film, steps, is_draft)
        return self.start_task(scene, settings, film.frame, task)

    def start_task(self, scene: Scene, settings: Settings, frame: Frame, task: Task) -> Job:
        """Prepares the scene and calls the task, which sets the job's progress."""
        job = Job()
        job.future = self._driver.submit(self._run, job, scene, with_usable_method(scene, settings), frame, task)
        return job

    def close(self) -> None:
        """Lets the threads end without waiting for them. Cancel a running job first."""
        self._driver.submit(self._release)
        self._driver.shutdown(wait=False)

    def _release(self) -> None:
        self._prepared = self._wavefronts = None
        self._workers.shutdown()

    def _run(self, job: Job, scene: Scene, settings: Settings, frame: Frame, task: Task) -> None:
        if self.backend is None:
            self.backend, self.notice = choose_backend(self._wanted_backend)
        pool = WorkerPool(self._workers, self._threads, self.backend, job.cancelled)
        with using(self.backend), watching(job.cancelled):
            if self._prepared is None or not self._prepared.shows(scene, settings):
                self._wavefronts = None
                self._prepared = PreparedScene(scene, settings, frame, pool, self._prepared)
            task(self._prepared, pool, job)

    def _expose(
        self,
        camera: Camera,
        film: Film,
        steps: Sequence[range],
        is_draft: bool,
        prepared: PreparedScene,
        pool: WorkerPool,
        job: Job,
    ) -> None:
        self._wavefronts = self._wavefronts or CameraWavefronts(prepared)
        scheduler = TileScheduler(self._wavefronts, camera, film, pool, is_draft)
        total = sum(map(len, steps)) * film.exposed.width * film.exposed.height
        for samples in steps:
            for tile in scheduler.expose(samples):
                job.progress += len(samples) * tile.width * tile.height / total
                job._finished_tiles.append(tile.overlap(film.frame.region))
            job.samples_done = samples.stop
