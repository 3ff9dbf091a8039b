"""Turns the options and each file's description into jobs of one picture each."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from .messages import Dates, Description, OptionError, Setup
from .naming import Pattern

LAST_FRAME = 1_048_574
"""Blender's limit, in either direction."""

_FRAME_RANGE = re.compile(r"(-?\d+)(?:(?:\.\.|-)(-?\d+)(?:x(\d+))?)?")


@dataclass
class Job:
    setup: Setup
    frame: int | None = None
    output: Path | None = None
    """None if the file could not be read, so that its outputs are unknown."""
    regions: int = 1
    has_spectra: bool = False
    dates: Dates = field(default_factory=Dates)
    status: Literal["pending", "rendered", "skipped", "failed"] = "pending"
    is_stale: bool = False
    """Whether it was skipped though its picture is older than its inputs."""
    error: str | None = None
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0
    hosts: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        named = {"scene": self.setup.scene, "camera": self.setup.camera, "light": self.setup.light, "frame": self.frame}
        details = ", ".join(f"{name} {value}" for name, value in named.items() if value is not None)
        return f"{self.setup.source} ({details})" if details else self.setup.source


@dataclass(frozen=True)
class Sweep:
    """What varies within one scene. Empty sequences keep what the file has."""

    frames: Sequence[int] = ()
    animation: bool = False
    cameras: Sequence[str] = ()
    all_cameras: bool = False
    lights: Sequence[str] = ()
    regions: int = 1

    def varying(self) -> list[str]:
        """The pattern fields that tell its outputs apart.

        They depend on which options are given and not on their values, so names stay the same when a range grows.
        """
        varies = {
            "camera": self.cameras or self.all_cameras,
            "light": self.lights,
            "frame": self.frames or self.animation,
        }
        return [name for name, value in varies.items() if value]


def parse_frames(text: str) -> list[int]:
    """The frames of a list such as `1,5,10..20,30..90x10`, in order and without repeats. `10-20` means `10..20`."""
    frames: list[int] = []
    for part in text.split(","):
        match = _FRAME_RANGE.fullmatch(part.strip())
        if not match:
            raise OptionError(f"{part!r} is no frame or range. Write frames like 1,5,10..20,30..90x10.")
        first, last, step = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
        if not -LAST_FRAME <= first <= last <= LAST_FRAME or step < 1:
            raise OptionError(f"The frames {part!r} must run upward, by 1 or more, and stay within ±{LAST_FRAME}.")
        frames += range(first, last + 1, step)
    return list(dict.fromkeys(frames))


def scene_jobs(setup: Setup, scene: Description, sweep: Sweep, pattern: Pattern, label: str) -> Iterator[Job]:
    """One job for each camera, light and frame. Frames vary fastest, so that a process can keep its file open."""
    cameras: Sequence[str | None] = (scene.cameras if sweep.all_cameras else sweep.cameras) or [None]
    lights: Sequence[str | None] = sweep.lights or [None]
    frames = scene.frames if sweep.animation else sweep.frames or [scene.current_frame]
    for camera, light, frame in itertools.product(cameras, lights, frames):
        names = {"file": label, "scene": scene.scene, "camera": camera or scene.camera, "light": light or "own"}
        output = pattern.path(names, frame, scene.suffix)
        # Spectra cannot be joined from regions.
        regions = 1 if scene.has_spectra else min(sweep.regions, scene.rows)
        job = Job(replace(setup, camera=camera, light=light), frame, output, regions, scene.has_spectra, scene.dates)
        if scene.has_spectra and sweep.regions > 1:
            job.warnings.append("A scene that saves a spectral OpenEXR renders whole, and not in regions.")
        yield job
