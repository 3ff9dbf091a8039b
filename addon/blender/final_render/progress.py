"""The status line of a render."""

import math
import time
from datetime import timedelta

from ...render.compute import is_compiling

_LOG_SECONDS = 2.0


class Status:
    def __init__(self, samples: int, is_logged: bool = False) -> None:
        """With no window, Blender may print each status as a line of the log."""
        self._samples, self._is_logged = samples, is_logged
        self._start: tuple[float, float] | None = None
        """The time and the progress from which the pace is measured. Compiling and preparing do not count."""
        self._logged: set[str] = set()
        self._logged_at = -math.inf

    def news(self, progress: float) -> str | None:
        """The status line, or None if a log can do without it. A log gets each stage and each per cent at most once."""
        text = self.text(progress)
        if not self._is_logged:
            return text
        is_sampling = self._start is not None
        topic = f"{progress:.0%}" if is_sampling else text
        if topic in self._logged or (is_sampling and time.monotonic() - self._logged_at < _LOG_SECONDS):
            return None
        self._logged.add(topic)
        if is_sampling:
            self._logged_at = time.monotonic()
        return text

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
