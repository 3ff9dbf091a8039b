"""Answers a batch's requests from standard input until that closes."""

import io
import json
import os
import queue
import shutil
import signal
import sys
import threading
import traceback
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any, NoReturn

import bpy

from ...batch.messages import MARK, SPECTRA_STEM, OptionError, Request, Setup, decode_request
from ...errors import TristimError
from ..demo import gallery
from .bands import join_bands, render_band
from .output import render_to, require_addon
from .overrides import apply_settings
from .scene_setup import describe, light_preset, open_scene


def serve(scratch: Path) -> NoReturn:
    # Messages keep the real standard output to themselves. All that Blender prints joins the log on standard error.
    channel = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # An interrupt is for the batch to act on. Here it would end the render half done.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Requests do likewise: on Windows, loading a library can hang while a thread waits on standard input.
    lines = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def send(**message: Any) -> None:
        sys.stdout.flush()
        print(MARK + json.dumps(message), file=channel, flush=True)

    @bpy.app.handlers.persistent
    def send_status(text: str, *_: Any) -> None:
        send(status=text.rpartition("|")[2].strip())

    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(lines, requests, scratch), daemon=True).start()
    require_addon()
    bpy.app.handlers.render_stats.append(send_status)
    worker = _Worker(scratch / "picture")
    while True:
        send(**worker.answer(requests.get()))


def _listen(lines: Iterable[bytes], requests: queue.SimpleQueue[Request], scratch: Path) -> None:
    """Queue the requests. When the input closes, the batch has ended, so exit even in the middle of a render."""
    for line in lines:
        requests.put(decode_request(line))
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


class _Worker:
    def __init__(self, picture: Path) -> None:
        self._picture = picture
        self._open: tuple[Setup, bool] | None = None
        self._scene: Any = None
        self._warnings: list[str] = []

    def answer(self, request: Request) -> dict[str, Any]:
        try:
            return self._perform(request) | {"warnings": self._warnings + _script_warnings()}
        except TristimError as error:
            self._open = None
            return {"error": str(error), "is_option_error": isinstance(error, OptionError)}
        except Exception:
            self._open = None
            return {"error": f"An unexpected error:\n{traceback.format_exc()}"}

    def _perform(self, request: Request) -> dict[str, Any]:
        if request.action == "demo":
            self._open = None
            apply_settings(gallery.build(), request.setup.settings)
            blend = str(self._picture.with_suffix(".blend"))
            bpy.ops.wm.save_as_mainfile(filepath=blend, compress=True, copy=True)
            return {"picture": blend}
        for name in request.lights:
            light_preset(name)
        in_bands = request.regions > 1
        if self._open != (request.setup, in_bands):
            self._warnings = []
            self._scene = open_scene(request.setup, self._warnings.append)
            self._scene.tristim.spectral_exr_path = str(self._picture.with_name(SPECTRA_STEM))
            self._open = request.setup, in_bands
        if request.action == "describe":
            return {"description": asdict(describe(self._scene, request.setup))}
        self._scene.frame_set(request.frame)
        if request.action == "assemble":
            join_bands(self._scene, request.parts, self._picture)
        elif in_bands:
            render_band(self._scene, request.region, request.regions, self._picture)
        else:
            render_to(self._scene, self._picture)
        return {"picture": str(self._picture)}


def _script_warnings() -> list[str]:
    if not bpy.app.autoexec_fail:
        return []
    return [f"Python in the file was not run ({bpy.app.autoexec_fail_message}). If you trust it, add --enable-scripts."]
