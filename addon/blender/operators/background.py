"""Runs an operator's long work on another thread, with progress in the status bar and Esc to cancel."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ...errors import TristimError
from ..common.deferred import Deferred
from .base import Reporting

compute = Deferred("...render.compute", __package__)
_POLL_SECONDS = 0.1


class RunsInBackground(Reporting):
    """A mixin. `start(context, warn)` returns a job with `run` and a `FilmRenderer`, and `finish` gets what it gave.

    The status bar says that Tristim is `doing` it, and `less_memory` is the advice if memory runs out.
    """

    def run(self, context: Any) -> None:
        self._start(context)
        self._finish(context, self._job.run())

    def invoke(self, context: Any, _event: Any) -> Any:
        try:
            self._start(context)
        except TristimError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        worker = ThreadPoolExecutor(1, "Tristim measuring")
        self._future = worker.submit(self._job.run)
        worker.shutdown(wait=False)
        self._timer = context.window_manager.event_timer_add(_POLL_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> Any:
        if event.type == "ESC":
            self.cancel(context)
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if not self._future.done():
            done = "compiling, needed only once" if compute.is_compiling() else f"{self._job.renderer.progress:.0%}"
            context.workspace.status_text_set(f"Tristim is {self.doing}: {done}. Esc cancels")
            return {"PASS_THROUGH"}
        self.cancel(context)
        try:
            self._finish(context, self._future.result())
        except (TristimError, MemoryError) as error:
            self.report({"ERROR"}, str(error) or f"Tristim ran out of memory. {self.less_memory}")
            return {"CANCELLED"}
        return {"FINISHED"}

    def cancel(self, context: Any) -> None:
        self._job.renderer.cancelled.set()
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)

    def _start(self, context: Any) -> None:
        self._warnings: list[str] = []
        self._job = self.start(context, self._warnings.append)

    def _finish(self, context: Any, outcome: Any) -> None:
        for message in dict.fromkeys(self._warnings):
            self.warn(message)
        self.finish(context, outcome)
