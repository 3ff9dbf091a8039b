"""Runs a script of tests/blender/window/scripts/ in a real Blender window on a virtual screen."""

import json
import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from application import blender, installed, unavailable
from PIL import ImageGrab

DRIVER = Path(__file__).with_name("driver.py")
_SAME_TEXT = 0.9
"""The least correlation at which a piece of the screen counts as a text."""
_SAME_LETTER = 0.12
"""Texts that differ in one letter correlate well too, so no letter may differ by more than this."""


def run_in_window(script, folder, *, steps="steps", platform=None, size=(1600, 1000), timeout=300, env=None):
    """Run the generator `steps` of tests/blender/window/scripts/<script>.py, and return what it returns.

    Screenshots and blender.log go to `folder`. Any Python traceback, a crash or a hang fails the test.
    """
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        unavailable("a window needs Xvfb and xdotool: install them, or run tools/windowed_blender.py")
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    log, result = folder / "blender.log", folder / "result.json"
    result.unlink(missing_ok=True)
    command = [blender(), "--window-geometry", 0, 0, *size, "--python", DRIVER, "--", script, steps, folder]
    environment = installed(platform) | {"TRISTIM_USER_DIR": str(folder / "user"), "WAYLAND_DISPLAY": ""} | (env or {})
    with _virtual_screen(size) as display, log.open("w") as output:
        environment["DISPLAY"] = display
        with _running(command, env=environment, stdout=output, stderr=subprocess.STDOUT) as process:
            code = _serve(process, folder, display, time.monotonic() + timeout)
    text = log.read_text(errors="replace")
    if code != 0 or "Traceback (most recent call last)" in text or not result.exists():
        ending = f"still ran after {timeout} s" if code is None else f"ended with code {code}"
        pytest.fail(f"Blender {ending}; screenshots are in {folder}\n{text[-8000:]}", pytrace=False)
    return json.loads(result.read_text())


def _serve(process, folder, display, deadline):
    """Carry out the script's requests until Blender ends. Returns its exit code, or None at the deadline."""
    while process.poll() is None:
        if time.monotonic() > deadline:
            ImageGrab.grab(xdisplay=display).save(folder / "timeout.png")
            return None
        for request in sorted(folder.glob("*.request")):
            kind, *words = json.loads(request.read_text())
            if kind == "screenshot":
                name, box = words
                ImageGrab.grab(box and tuple(box), xdisplay=display).save(folder / f"{name}.png")
            elif kind == "find":
                box = words[0] and tuple(words[0])
                screen = np.asarray(ImageGrab.grab(box, xdisplay=display).convert("L"))
                found = _places_of(np.load(folder / "wanted.npy"), screen) + (box or (0, 0))[:2]
                (folder / "found.json").write_text(json.dumps(found.tolist()))
            else:
                subprocess.run(["xdotool", *map(str, words)], env=os.environ | {"DISPLAY": display}, check=True)
            request.unlink()
        time.sleep(0.01)
    return process.returncode


def _places_of(text, screen):
    """The centres (x, y) of the copies of a light text on a grey screenshot, by normalised cross-correlation."""
    (height, width), screen = text.shape, screen.astype(float)

    def sums(values):
        table = np.pad(values.cumsum(0).cumsum(1), ((1, 0), (1, 0)))
        return table[height:, width:] - table[:-height, width:] - table[height:, :-width] + table[:-height, :-width]

    text = text - text.mean()
    padded = [-(-side // 64) * 64 for side in screen.shape]
    products = np.fft.irfft2(np.fft.rfft2(screen, padded) * np.fft.rfft2(text, padded).conj(), padded)
    spread = sums(screen**2) - sums(screen) ** 2 / text.size
    scores = products[: len(spread), : spread.shape[1]] / np.sqrt(np.maximum(spread, text.size) * (text**2).sum())
    found = [(x, y) for y, x in np.argwhere(scores >= _SAME_TEXT) if _worst_letter(text, screen[y:, x:]) < _SAME_LETTER]
    return np.reshape(found, (-1, 2)).astype(int) + np.array([width // 2, height // 2])


def _worst_letter(text, screen):
    """The largest mean difference over the width of a letter, as a share of the contrast. `text` has a mean of zero."""
    patch = screen[: len(text), : text.shape[1]]
    patch = patch - patch.mean()
    errors = abs(patch * (text**2).sum() / (patch * text).sum() - text).mean(axis=0) / np.ptp(text)
    return np.convolve(errors, np.ones(6) / 6, "valid").max()


@contextmanager
def _virtual_screen(size):
    screen = "-screen", 0, "{}x{}x24".format(*size), "-dpi", 100
    command = ["Xvfb", "-displayfd", 1, *screen, "-nolisten", "tcp", "-noreset"]
    with _running(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        number = server.stdout.readline().strip()
        assert number, "Xvfb did not start"
        yield f":{number}"


@contextmanager
def _running(command, **options):
    with subprocess.Popen(list(map(str, command)), start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            for stop in (signal.SIGTERM, signal.SIGKILL):
                if process.poll() is None:
                    os.killpg(process.pid, stop)
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(5)
