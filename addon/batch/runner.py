"""Runs jobs. Only this process writes outputs, so a job that is repeated or interrupted cannot corrupt one."""

import hashlib
import os
import queue
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

from ..atomic import KeptElsewhereError, write_atomically
from ..errors import TristimError
from .messages import Reply, Request
from .plan import Job
from .process import stop_all

Submit = Callable[[Request], Future[Reply]]


@contextmanager
def local_executor(processes: int) -> Iterator[Executor]:
    """A pool of threads that each drive one Blender process. On exit, the processes are killed at once."""
    executor = ThreadPoolExecutor(processes)
    try:
        yield executor
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        stop_all()


def is_present(path: Path) -> bool:
    """Whether the output exists. An empty file does not count: it is Blender's placeholder for an unfinished frame."""
    return path.is_file() and path.stat().st_size > 0


def is_stale(job: Job) -> bool:
    """Whether the job's picture, which must exist, is older than one of its inputs."""
    return cast(Path, job.output).stat().st_mtime < job.dates.newest


class Runner:
    def __init__(self, render: Submit, assemble: Submit, resume: bool) -> None:
        self._render, self._assemble, self._resume = render, assemble, resume
        self._answered: queue.SimpleQueue[tuple[Job, Request, Future[Reply]]] = queue.SimpleQueue()
        self._unanswered = 0
        self._missing_parts: dict[int, set[int]] = {}

    def run(self, jobs: Iterable[Job]) -> Iterator[Job | None]:
        """Yields each job as it ends, and None in between, at least twice a second."""
        for job in jobs:
            self._start(job)
        while self._unanswered:
            try:
                job, request, future = self._answered.get(timeout=0.5)
            except queue.Empty:
                yield None
                continue
            self._unanswered -= 1
            was_pending = job.status == "pending"
            self._handle_reply(job, request, _reply_of(future))
            yield job if was_pending and job.status != "pending" else None

    def pieces_done(self, jobs: Sequence[Job]) -> int:
        return sum(job.regions - (len(self._missing_parts[id(job)]) if job.status == "pending" else 0) for job in jobs)

    def _start(self, job: Job) -> None:
        missing = set(range(job.regions))
        if self._resume and job.regions > 1:
            missing -= {region for region, path in enumerate(_part_paths(job)) if is_present(path)}
        self._missing_parts[id(job)] = missing
        for region in sorted(missing):
            self._submit(self._render, job, Request("render", job.setup, job.frame or 0, region, job.regions))
        if not missing:
            self._submit_assembly(job)

    def _submit(self, submit: Submit, job: Job, request: Request) -> None:
        self._unanswered += 1
        submit(request).add_done_callback(lambda future: self._answered.put((job, request, future)))

    def _submit_assembly(self, job: Job) -> None:
        parts = [str(path) for path in _part_paths(job)]
        self._submit(self._assemble, job, Request("assemble", job.setup, job.frame or 0, parts=parts))

    def _handle_reply(self, job: Job, request: Request, reply: Reply) -> None:
        job.seconds += reply.seconds
        job.warnings = list(dict.fromkeys([*job.warnings, *reply.warnings]))
        job.hosts = list(dict.fromkeys(filter(None, [*job.hosts, reply.host])))
        try:
            if reply.error:
                raise TristimError(reply.error)
            if request.regions > 1:
                self._keep_part(job, request.region, reply.picture)
            else:
                _save(job, reply)
                shutil.rmtree(_parts_folder(job), ignore_errors=True)
                job.status = "rendered"
        except TristimError as error:
            job.status, job.error = "failed", job.error or str(error)

    def _keep_part(self, job: Job, region: int, picture: bytes) -> None:
        write_atomically(_part_paths(job)[region], picture)
        missing = self._missing_parts[id(job)]
        missing.remove(region)
        if not missing:
            self._submit_assembly(job)


def _save(job: Job, reply: Reply) -> None:
    """Write the job's files. One that is in use does not keep the others from being written."""
    output = cast(Path, job.output)
    # The picture comes last, since it is what --resume looks for.
    files = {output.with_suffix(f".{ending}"): content for ending, content in reply.spectra.items()}
    kept_elsewhere = []
    for path, content in (files | {output: reply.picture}).items():
        try:
            write_atomically(path, content)
        except KeptElsewhereError as error:
            kept_elsewhere.append(str(error))
    if kept_elsewhere:
        raise TristimError(" ".join(kept_elsewhere))
    with suppress(OSError):
        if Path(job.setup.source).stat().st_mtime != job.dates.source:
            job.warnings.append("The file was saved during the batch, so its pictures may show either version.")
            # Dated before that change, the picture is one that --resume warns of.
            os.utime(output, (job.dates.source, job.dates.source))


def _reply_of(future: Future[Reply]) -> Reply:
    try:
        return future.result()
    except Exception as error:  # Whatever went wrong, it costs only this job.
        return Reply(error=f"{type(error).__name__}: {error}")


def _parts_folder(job: Job) -> Path:
    output = cast(Path, job.output)
    return output.with_name(f".{output.name}.regions")


def _part_paths(job: Job) -> list[Path]:
    """The file of each region. Their names hash the job's inputs, so that a resumed frame never joins stale bands."""
    settings = {path: value for path, value in job.setup.settings.items() if not path.startswith("render.threads")}
    inputs = replace(job.setup, batch="", settings=settings), job.frame, job.regions, job.dates
    key = hashlib.sha256(repr(inputs).encode()).hexdigest()[:12]
    return [_parts_folder(job) / f"{key}-{region}.exr" for region in range(job.regions)]
