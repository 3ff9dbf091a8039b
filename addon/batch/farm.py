"""Decides which worker of a cluster gets which task, so that a bad machine costs no picture.

A failure does not say whether the worker or the task is at fault. Trying the task on another worker does.
"""

from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field

from ..errors import Warn
from .messages import Reply, Request

_MOST_TRIES = 3
_MOST_FAILURES_IN_A_ROW = 2


@dataclass(eq=False)
class Task:
    request: Request
    result: Future[Reply] = field(default_factory=Future)
    failures: list[tuple["Worker", Reply]] = field(default_factory=list)

    def failures_on(self, worker: "Worker") -> list[Reply]:
        return [reply for failed, reply in self.failures if failed is worker]

    def is_at_fault(self) -> bool:
        """Whether it has failed often enough. Two failures do, on workers that render other tasks."""
        workers = [worker for worker, _ in self.failures if not worker.is_dropped]
        return len(workers) >= _MOST_TRIES or sum(bool(worker.rendered and worker.threads) for worker in workers) >= 2


@dataclass(eq=False)
class Worker:
    address: str
    host: str = ""
    threads: int = 0
    """Zero once it has left the cluster."""
    running: int = 0
    rendered: int = 0
    errors: list[str] = field(default_factory=list)
    """Why it failed each task that another worker then rendered."""
    is_dropped: bool = False
    recent_failures: list[Task] = field(default_factory=list)
    """The tasks that it has failed since its last success, except those that proved to fail everywhere."""

    def __str__(self) -> str:
        return f"{self.address} on {self.host}" if self.host else self.address


class Farm:
    def __init__(self, warn: Warn) -> None:
        self.workers: dict[str, Worker] = {}
        self._warn = warn
        self._new: deque[Task] = deque()
        self._failed: list[Task] = []
        self._unfinished: set[Task] = set()

    def add(self, task: Task) -> None:
        self._new.append(task)
        self._unfinished.add(task)

    def fail_all(self, error: str) -> None:
        self._new.clear()
        self._failed.clear()
        for worker in self.workers.values():
            worker.running = 0
        for task in self._unfinished.copy():
            self._finish(task, Reply(error=error))

    def set_workers(self, threads: Mapping[str, int]) -> None:
        """Take note of the workers that the cluster has now, from their thread counts by address."""
        for address in [*self.workers, *threads]:
            self.workers.setdefault(address, Worker(address)).threads = threads.get(address, 0)

    def usable_workers(self) -> list[Worker]:
        return [worker for worker in self.workers.values() if worker.threads and not worker.is_dropped]

    def waiting_tasks(self) -> int:
        return len(self._new) + len(self._failed)

    def assignments(self) -> Iterator[tuple[Task, Worker]]:
        """The tasks to start now, each with its worker. A task that has no worker left to try ends as failed."""
        if not self.usable_workers():
            return
        for task in self._failed.copy():
            candidates = self._candidates(task)
            if not candidates:
                self._failed.remove(task)
                self._give_up(task)
            elif worker := next((each for each in candidates if each.running < each.threads), None):
                self._failed.remove(task)
                worker.running += 1
                yield task, worker
        for worker in self.usable_workers():
            # A worker that fails at once would otherwise run through all tasks before another has rendered one.
            if len(worker.recent_failures) < _MOST_FAILURES_IN_A_ROW:
                for _ in range(min(worker.threads - worker.running, len(self._new))):
                    worker.running += 1
                    yield self._new.popleft(), worker

    def record(self, task: Task, worker: Worker, reply: Reply) -> None:
        """Take the reply to one of `assignments`."""
        worker.running -= 1
        worker.host = reply.host or worker.host
        if not reply.error:
            self._succeed(task, worker, reply)
            return
        task.failures.append((worker, reply))
        worker.recent_failures.append(task)
        if task.is_at_fault():
            self._give_up(task)
        else:
            self._failed.append(task)

    def _candidates(self, task: Task) -> list[Worker]:
        """The workers that may try a failed task, best first."""
        workers = self.usable_workers()
        others = [worker for worker in workers if not task.failures_on(worker)]
        if not others:
            crashed_once = [each for each in workers if [reply.crashed for reply in task.failures_on(each)] == [True]]
            return [worker for worker in crashed_once if worker.rendered] or crashed_once
        hosts = {worker.host for worker, _ in task.failures}
        trusted = [worker for worker in others if not worker.recent_failures]
        return sorted(trusted or others, key=lambda worker: (not worker.rendered, worker.host in hosts))

    def _succeed(self, task: Task, worker: Worker, reply: Reply) -> None:
        worker.rendered += 1
        worker.recent_failures.clear()
        for failed, failure in task.failures:
            reply.warnings.append(f"Work was done again, since the worker {failed} failed it: {failure.cause}")
            if failed is not worker:
                self._blame(failed, task, failure)
        self._finish(task, reply)

    def _blame(self, worker: Worker, task: Task, failure: Reply) -> None:
        worker.errors.append(failure.error or "")
        proven = sum(each is task or each.result.done() for each in worker.recent_failures)
        if proven >= _MOST_FAILURES_IN_A_ROW and not worker.is_dropped:
            worker.is_dropped = True
            self._warn(f"The worker {worker} gets no more work, since it fails what others render: {failure.error}")

    def _give_up(self, task: Task) -> None:
        for worker, _ in task.failures:
            worker.recent_failures = [each for each in worker.recent_failures if each is not task]
        # The error of a worker that renders other tasks says most about this one.
        _, reply = max(reversed(task.failures), key=lambda failure: failure[0].rendered > 0)
        names = ", ".join(dict.fromkeys(str(worker) for worker, _ in task.failures))
        reply.error = f"{reply.error}\n    Tried by: {names}"
        self._finish(task, reply)

    def _finish(self, task: Task, reply: Reply) -> None:
        self._unfinished.remove(task)
        task.result.set_result(reply)
