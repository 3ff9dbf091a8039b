"""Reports on a batch: lines and a progress bar for people, JSON for programs."""

import json
import re
import shutil
import sys
import time
from collections import Counter
from collections.abc import Sequence
from datetime import timedelta

from .. import __version__
from .farm import Worker
from .messages import Reply, Request
from .plan import Job
from .process import perform

REPORT_FORMAT = 1
_STATUSES = ("rendered", "skipped", "failed", "pending")
_BAR_WIDTH = 20
_MOST_NAMES = 10


class Console:
    """Finished outputs go to standard output, and all else to standard error. Only a terminal gets the bar."""

    def __init__(self, quiet: bool) -> None:
        self._fractions: dict[int, float] = {}
        """The progress, from 0 to 1, of each request that runs on this machine."""
        self._fraction, self._status = 0.0, ""
        self._quiet = quiet
        self._has_bar = sys.stderr.isatty() and not quiet
        self._bar_length = 0
        self._start = time.monotonic()
        self._warned: set[str] = set()

    def warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self._note(f"tristim: warning: {text}")

    def job_ended(self, job: Job, number: int, total: int) -> None:
        for warning in job.warnings:
            self.warn(f"{job.setup.source}: {warning}")
        if job.error:
            self.job_failed(job)
        elif not self._quiet:
            self._draw("")
            print(f"[{number}/{total}] {job.output}  {job.seconds:.1f} s", flush=True)

    def stale_outputs(self, jobs: Sequence[Job]) -> None:
        """Warn of kept pictures that are older than their scene, once for each file that has changed."""
        by_file: dict[str, list[str]] = {}
        for job in jobs:
            by_file.setdefault(job.dates.newest_file, []).append(str(job.output))
        for file, outputs in by_file.items():
            listed = "".join(f"\n    {output}" for output in outputs[:_MOST_NAMES])
            more = f"\n    and {len(outputs) - _MOST_NAMES} more, which --report lists" * (len(outputs) > _MOST_NAMES)
            self.warn(
                f"{file} has changed since these were rendered, and --resume keeps them. To render them again, delete "
                f"them or leave out --resume.{listed}{more}"
            )

    def job_failed(self, job: Job) -> None:
        self._note(f"tristim: failed: {job}: {job.error}")

    def perform(self, request: Request, timeout: float | None) -> Reply:
        """Carry out a request on this machine, with its progress in the bar, and return the reply."""

        def follow(status: str) -> None:
            if percent := re.search(r"(\d+)%", status):
                self._fractions[id(request)] = int(percent[1]) / 100
            self._status = "" if percent else status

        try:
            return perform(request, timeout, follow)
        finally:
            self._fractions.pop(id(request), None)

    def progress(self, done: int, total: int) -> None:
        """Draw the bar. `done` and `total` count regions, and a frame that is not split is one region."""
        # A request that has just ended is for a moment neither under way nor done.
        running = sum(self._fractions.copy().values())
        self._fraction = fraction = max(min((done + running) / max(total, 1), 1), self._fraction)
        filled = round(fraction * _BAR_WIDTH)
        left = (
            timedelta(seconds=round((time.monotonic() - self._start) * (1 - fraction) / fraction)) if fraction else "?"
        )
        self._draw(f"[{'#' * filled:-<{_BAR_WIDTH}}] {fraction:4.0%}  {left} left  {self._status}")

    def summary(self, jobs: Sequence[Job]) -> None:
        self._draw("")
        counts = _counts(jobs)
        if not self._quiet:
            self._note(", ".join(f"{count} {status}" for status, count in counts.items() if count))
        if counts["pending"]:
            self._note("Run the same command with --resume to render the rest.")

    def _note(self, text: str) -> None:
        self._draw("")
        print(text, file=sys.stderr, flush=True)

    def _draw(self, bar: str) -> None:
        if self._has_bar:
            bar = bar[: shutil.get_terminal_size().columns - 1]
            print(f"\r{bar:<{self._bar_length}}\r", end="", file=sys.stderr, flush=True)
            self._bar_length = len(bar)


def json_report(jobs: Sequence[Job], seconds: float, workers: Sequence[Worker] = ()) -> str:
    entries = [
        {
            "file": job.setup.source,
            "scene": job.setup.scene,
            "camera": job.setup.camera,
            "light": job.setup.light,
            "frame": job.frame,
            "output": job.output and str(job.output),
            "status": job.status,
            "error": job.error,
            "warnings": job.warnings,
            "seconds": round(job.seconds, 3),
            "hosts": job.hosts,
        }
        for job in jobs
    ]
    head = {"format": REPORT_FORMAT, "tristim": __version__, "seconds": round(seconds, 3), **_counts(jobs)}
    farm = [
        {
            "address": worker.address,
            "host": worker.host,
            "rendered": worker.rendered,
            "errors": worker.errors,
            "dropped": worker.is_dropped,
        }
        for worker in workers
    ]
    return json.dumps({**head, "workers": farm, "jobs": entries}, indent=2) + "\n"


def _counts(jobs: Sequence[Job]) -> dict[str, int]:
    counter = Counter[str](job.status for job in jobs)
    return {status: counter[status] for status in _STATUSES}
