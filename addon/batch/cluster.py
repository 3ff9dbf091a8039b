"""Runs requests on an existing Dask cluster.

Dask's scheduler sends the most work to the quickest worker, which may be one that fails at once. So each task is tied
to the worker that `Farm` chooses for it.
"""

import logging
import queue
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import Warn
from .farm import Farm, Task, Worker
from .messages import OptionError, Reply, Request
from .process import perform, stop_idle

_POLL_SECONDS = 0.5
_MOST_DEMAND = 1000
_NO_WORKER = "tristim-backlog"
"""A name that no worker has."""
_CONNECTION_LOST = "The connection to the cluster was lost. Run again with --resume."


class Tls(NamedTuple):
    """The paths of PEM files. If none is given, Dask's own configuration applies."""

    authority: Path | None = None
    certificate: Path | None = None
    key: Path | None = None


class Cluster:
    """One thread of its own makes all decisions. Other threads only queue events for it."""

    def __init__(self, client: Any, timeout: float | None, warn: Warn) -> None:
        self._client, self._timeout, self._warn = client, timeout, warn
        self._farm = Farm(warn)
        self._events: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._running: dict[Any, tuple[Task, Worker]] = {}
        """By Dask's future."""
        self._demand: list[Any] = []
        """Futures that stand for the waiting tasks."""
        self._has_warned = False
        self._ended = threading.Event()
        threading.Thread(target=self._dispatch, name="Tristim cluster", daemon=True).start()

    def submit(self, request: Request) -> Future[Reply]:
        task = Task(request)
        self._events.put(partial(self._farm.add, task))
        return task.result

    def workers(self) -> list[Worker]:
        return sorted(self._farm.workers.copy().values(), key=str)

    def close(self) -> None:
        self._ended.set()

    def _dispatch(self) -> None:
        polled = -_POLL_SECONDS
        while not self._ended.is_set():
            with suppress(queue.Empty):
                self._events.get(timeout=_POLL_SECONDS)()
            try:
                if self._client.status == "closed":
                    raise OSError
                if time.monotonic() - polled >= _POLL_SECONDS:
                    self._poll_workers()
                    polled = time.monotonic()
                for task, worker in self._farm.assignments():
                    self._start(task, worker)
            except Exception:  # Dask has many ways to say that its scheduler is gone.
                self._abandon()

    def _poll_workers(self) -> None:
        self._farm.set_workers(self._client.nthreads())
        for future, (_, worker) in self._running.copy().items():
            if not worker.threads:
                self._record(future, Reply(error="It left the cluster.", crashed=True))
                future.cancel()
        is_stuck = self._farm.waiting_tasks() > 0 and not self._farm.usable_workers()
        if is_stuck and not self._has_warned:
            self._warn("The cluster has no workers that can render. The jobs wait until one joins.")
        self._has_warned = is_stuck
        self._show_demand(min(self._farm.waiting_tasks(), _MOST_DEMAND))

    def _show_demand(self, count: int) -> None:
        """A cluster that scales with its load must see the waiting tasks. Their stand-ins never get a worker."""
        del self._demand[count:]
        # Named as the real tasks are, they are expected to take as long.
        self._demand += [self._submit(int, _NO_WORKER) for _ in range(count - len(self._demand))]

    def _submit(self, function: Callable[[], Any], address: str) -> Any:
        return self._client.submit(function, key=f"tristim-{uuid.uuid4().hex}", workers=[address])

    def _start(self, task: Task, worker: Worker) -> None:
        future = self._submit(partial(perform, task.request, timeout=self._timeout, retry=False), worker.address)
        self._running[future] = task, worker
        threading.Thread(target=self._await, args=(future,), daemon=True).start()

    def _await(self, future: Any) -> None:
        try:
            reply = future.result()
        except BaseException as error:  # Dask passes on whatever went wrong on a worker, and a cancel.
            is_connected = self._client.status == "running"
            reply = Reply(error=f"{type(error).__name__}: {error}" if is_connected else _CONNECTION_LOST)
        self._events.put(partial(self._record, future, reply))

    def _record(self, future: Any, reply: Reply) -> None:
        if future in self._running:
            self._farm.record(*self._running.pop(future), reply)

    def _abandon(self) -> None:
        """Fail all tasks that have not ended."""
        self._running.clear()
        self._farm.fail_all(_CONNECTION_LOST)


@contextmanager
def connected(address: str, tls: Tls, timeout: float | None, warn: Warn) -> Iterator[Cluster]:
    with _connect(address, tls) as client:
        cluster = Cluster(client, timeout, warn)
        try:
            yield cluster
        finally:
            cluster.close()
            if client.status == "running":
                with suppress(OSError):
                    client.run(stop_idle, on_error="ignore")


def _connect(address: str, tls: Tls) -> Any:
    try:
        distributed = import_module("distributed")
    except ImportError as error:
        raise OptionError('--scheduler needs Dask. In the checkout, run: pip install ".[dask]"') from error
    # Dask logs a traceback for each failure that the batch reports anyway.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    # A client that failed to connect must be closed too, or it holds up the exit for a minute.
    client = distributed.Client.__new__(distributed.Client)
    try:
        client.__init__(address, security=_security(distributed, tls), set_as_default=False)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        with suppress(Exception):
            client.close()
        raise OptionError(
            f"Cannot connect to the Dask scheduler at {address}: {error}. Check the address and any --tls options."
        ) from error
    return client


def _security(distributed: Any, tls: Tls) -> Any:
    if not any(tls):
        return None
    names = ("tls_ca_file", "tls_client_cert", "tls_client_key")
    files = {name: str(path) for name, path in zip(names, tls, strict=True) if path}
    return distributed.Security(require_encryption=True, **files)
