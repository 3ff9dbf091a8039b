"""The status line of a render."""

import time
from datetime import timedelta

from ...render.compute import is_compiling


class Status:
    def __init__(self, samples: int) -> None:
        self._samples = samples
        self._start: tuple[float, float] | None = None
        """The time and the progress from which the pace is measured. Compiling and preparing do not count."""

    def text(self, progress: float) -> str:
        """The status line at `progress`, from 0 to 1, with the time left once that can be estimated."""
        if is_compiling() or not progress:
            self._start = None
            return "Compiling for this processor, needed only once" if is_compiling() else "Preparing the scene"
        started, before = self._start = self._start or (time.monotonic(), progress)
        text = f"Sample {int(progress * self._samples)}/{self._samples}, {progress:.0%}"
        if progress <= before:
            return text
        left = timedelta(seconds=round((time.monotonic() - started) * (1 - progress) / (progress - before)))
        return f"{text}, {str(left).removeprefix('0:')} left"
