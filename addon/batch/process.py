"""Blender processes that carry out requests. Each render runs in one, so that a crash costs only that render."""

import atexit
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

from ..atomic import patiently
from .messages import MARK, SPECTRA_STEM, Dates, Description, Reply, Request, encode_request

APPLICATION_VARIABLE = "TRISTIM_BLENDER"
"""Names a Blender application with the extension enabled, to use in place of the bpy module."""

OnStatus = Callable[[str], None]

# What Blender says of an old file's screen layout has no bearing on a render.
_WARNING_LINE = re.compile(r"(?:^Warning:|\| WARNING) +(?! |region type )(?:Tristim: )?(.+)$", re.MULTILINE)
_WINDOWS_ERRORS = 0xC0000000
_lock = threading.Lock()
_idle: list["_Process"] = []
_busy: set["_Process"] = set()
_epoch = 0
"""Counts the calls of `stop_all`, after which a request from before starts no process."""


def perform(
    request: Request, timeout: float | None = None, on_status: OnStatus | None = None, retry: bool = True
) -> Reply:
    """Carry out a request in an idle process, or in a new one. Every failure comes back as the reply's error.

    With `retry`, a crash gets a second try in a new process.
    """
    start, epoch = time.monotonic(), _epoch
    reply = _perform_once(request, timeout, on_status, epoch)
    if reply.crashed and retry:
        crash, reply = reply, _perform_once(request, timeout, on_status, epoch)
        if not reply.error:
            reply.warnings.append(f"Work was done again, since its first try failed: {crash.cause}")
    reply.seconds, reply.host = time.monotonic() - start, socket.gethostname()
    return reply


def _perform_once(request: Request, timeout: float | None, on_status: OnStatus | None, epoch: int) -> Reply:
    try:
        process = _acquire_process(epoch)
    except OSError as error:
        return Reply(error=f"Blender cannot be started: {error}")
    try:
        return process.perform(request, timeout, on_status)
    finally:
        _release_process(process)


def stop_idle() -> None:
    """End the idle processes, to free their memory."""
    with _lock:
        while _idle:
            _idle.pop().close()


@atexit.register
def stop_all() -> None:
    global _epoch
    with _lock:
        _epoch += 1
        for process in _busy:
            process.kill()
    stop_idle()


def _acquire_process(epoch: int) -> "_Process":
    with _lock:
        if epoch != _epoch:
            raise InterruptedError("the batch was stopped")
        while _idle and not _idle[-1].is_alive():
            _idle.pop().close()
        process = _idle.pop() if _idle else _Process()
        _busy.add(process)
        return process


def _release_process(process: "_Process") -> None:
    with _lock:
        _busy.remove(process)
        if process.is_alive():
            _idle.append(process)
        else:
            process.close()


def _worker_command() -> list[str]:
    if application := os.environ.get(APPLICATION_VARIABLE):
        return [application, "--command", "tristim", "worker"]
    # -P keeps Python files in the current folder, which may have come with a scene, from being imported.
    return [sys.executable, "-P", "-m", "tristim", "worker"]


def _read_and_delete(path: Path) -> bytes:
    content = patiently(path.read_bytes)
    with suppress(OSError):
        patiently(path.unlink)
    return content


class _Process:
    def __init__(self) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="tristim-"))
        self._log_start = 0
        try:
            with (self._scratch / "log").open("ab") as log:
                self._child = subprocess.Popen(
                    [*_worker_command(), str(self._scratch)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    env=os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self._scratch)),
                    # Ctrl-C is for the batch, which then ends its processes. Windows has only the second option.
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
        except OSError:
            shutil.rmtree(self._scratch, ignore_errors=True)
            raise
        self._requests, self._replies = cast(IO[bytes], self._child.stdin), cast(IO[bytes], self._child.stdout)

    def is_alive(self) -> bool:
        return self._child.poll() is None

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()

    def close(self) -> None:
        self.kill()
        with suppress(OSError):
            self._requests.close()
        self._replies.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def perform(self, request: Request, timeout: float | None, on_status: OnStatus | None) -> Reply:
        start = time.monotonic()
        watchdog = threading.Timer(timeout or threading.TIMEOUT_MAX, self.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            reply = self._exchange(request, on_status)
        finally:
            watchdog.cancel()
        log = self._read_log()
        if reply:
            reply.warnings = list(dict.fromkeys([*reply.warnings, *map(str.strip, _WARNING_LINE.findall(log))]))
            return reply
        timed_out = timeout and time.monotonic() - start >= timeout
        reason = self._exit_reason()
        if timed_out:
            return Reply(error=f"Blender was stopped after {timeout:g} s. Raise --timeout to give it longer.")
        last_lines = "".join(f"\n    {line}" for line in log.strip().splitlines()[-5:])
        return Reply(error=f"Blender {reason}.{last_lines}", crashed=True)

    def _exchange(self, request: Request, on_status: OnStatus | None) -> Reply | None:
        """Send the request and return its reply, or None if the process ends first."""
        with suppress(OSError):
            self._requests.write(encode_request(request).encode())
            self._requests.flush()
        for line in self._replies:
            _, marked, text = line.partition(MARK.encode())
            if not (marked and text.endswith(b"\n")):
                continue
            message = json.loads(text)
            if "status" not in message:
                return self._reply(**message)
            if on_status:
                on_status(message["status"])
        return None

    def _reply(self, description: dict | None = None, picture: str | None = None, **fields: Any) -> Reply:
        reply = Reply(**fields)
        if description:
            reply.description = Description(**description | {"dates": Dates(**description["dates"])})
        if picture:
            reply.picture = _read_and_delete(Path(picture))
            reply.spectra = {path.name: _read_and_delete(path) for path in self._scratch.glob(f"{SPECTRA_STEM}*.exr")}
        return reply

    def _read_log(self) -> str:
        """What the process has printed since the last call."""
        with suppress(FileNotFoundError), (self._scratch / "log").open("rb") as log:
            log.seek(self._log_start)
            text = log.read()
            self._log_start += len(text)
            return text.decode(errors="replace")
        return ""

    def _exit_reason(self) -> str:
        """Kill the process if it has not ended, and return how it ended, in words."""
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(5)
        self.kill()
        code = self._child.returncode
        if code < 0:
            return f"crashed or was killed (signal {-code}: {signal.strsignal(-code)})"
        if code >= _WINDOWS_ERRORS:
            return f"crashed (Windows status {code:#x})"
        return f"ended early with exit code {code}"
