"""Runs Tristim and Cycles in turn on the same scenes, and prints time, error and peak memory as Markdown tables.

It takes about half an hour on two cores. Run nothing else meanwhile. docs/performance.md has the method.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

SCENES = ("objects", "dense", "instances", "textures", "glass", "soft_shadows", "lamps", "animation")
ROOMS = ("panel", "window", "downlights", "cove", "materials")


def measure(folder: Path, *job: object, **environment: str) -> dict:
    """The figures of one function of jobs.py, run in a new process with these environment variables."""
    command = [sys.executable, Path(__file__).with_name("jobs.py"), folder, *map(str, job)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    if done.returncode:
        sys.exit(f"{done.stderr[-3000:]}\nThe measurement {job} failed with exit code {done.returncode}.")
    return json.loads((folder / "result.json").read_text())


def scene_rows(folder: Path, names: list[str]) -> Iterator[tuple]:
    yield (
        "scene",
        "Cycles, 16 samples",
        "error",
        "Tristim at that error",
        "error",
        "ratio",
        "at 16 samples",
        "ratio",
        "MB",
    )
    for name in names:
        theirs = measure(folder, "cycles", name)
        ours = measure(folder, "ours", name, theirs["error"])
        yield (
            *(name, f"{theirs['seconds']:.1f} s", f"{theirs['error']:.4f}"),
            *(f"{ours['seconds']:.2f} s, {ours['samples']} samples", f"{ours['error']:.4f}"),
            f"**{theirs['seconds'] / ours['seconds']:.1f}**",
            *(f"{ours['same_samples']:.1f} s", f"**{theirs['seconds'] / ours['same_samples']:.1f}**"),
            f"{ours['megabytes']:.0f} beside {theirs['megabytes']:.0f}",
        )


def room_rows(folder: Path, names: list[str]) -> Iterator[tuple]:
    yield "scene", "Cycles, 16 samples", "noise", "Tristim at that noise", "noise", "ratio", "difference", "MB"
    for name in names:
        theirs = measure(folder, "cycles_room", name)
        ours = measure(folder, "our_room", name, theirs["noise"])
        yield (
            *(name, f"{theirs['seconds']:.1f} s", f"{theirs['noise']:.3f}"),
            *(f"{ours['seconds']:.2f} s, {ours['samples']} samples", f"{ours['noise']:.3f}"),
            *(f"**{theirs['seconds'] / ours['seconds']:.1f}**", f"{ours['difference']:.1%}"),
            f"{ours['megabytes']:.0f} beside {theirs['megabytes']:.0f}",
        )


def caustic_rows(folder: Path) -> Iterator[tuple]:
    yield "scene", "Cycles", "error", "Tristim at that error", "error", "ratio"
    for name in ("glass_ball", "tumbler"):
        theirs, ours = measure(folder, "caustics", name).values()
        cells = [
            (f"{each['seconds']:.2f} s, {each['samples']} samples", f"{each['error']:.4f}") for each in (theirs, ours)
        ]
        yield name, *cells[0], *cells[1], f"**{theirs['seconds'] / ours['seconds']:.0f}**"


def setting_rows(folder: Path) -> Iterator[tuple]:
    yield "measure", "result"
    found = measure(folder, "settings")
    yield "time of `SPECTRAL` over `RGB`", f"{found['spectral']:.2f}"
    usual, finest = measure(folder, "spectra_in_a_room")["ratios"]
    yield "the same in the room under one panel, at 5 and at 1 nm", f"{usual:.2f}, {finest:.1f}"
    yield "speed of two threads over one", f"{found['two_threads']:.2f}"
    yield "time of numpy over Numba: ray tracer, rasterizer", f"{found['numpy']:.0f}, {found['numpy_raster']:.0f}"
    hundred, thousand = measure(folder, "many_lamps")["ratios"]
    yield "time of the room under 100 and 1,000 lamps over 10", f"{hundred:.1f}, {thousand:.1f}"
    for name in (*SCENES[:-1], *ROOMS):
        yield f"time outside compiled code, {name}", f"{measure(folder, 'outside_kernels', name)['share']:.1%}"


def lux_rows(folder: Path) -> Iterator[tuple]:
    yield "400 points in the office", "time", "error", "mean", "ratio"
    found = measure(folder, "work_plane")
    for label, each in zip(
        ("Radiance", "Tristim at that error", "Tristim at its default"), found.values(), strict=True
    ):
        ratio = found["theirs"]["seconds"] / each["seconds"]
        yield label, f"{each['seconds']:.1f} s", f"{each['error']:.2%}", f"{each['mean']:.3f}", f"**{ratio:.1f}**"


def interactive_rows(folder: Path) -> Iterator[tuple]:
    yield "measure", "result"
    found = measure(folder, "interactive")
    times = f"{found['raster'] * 1000:.0f} ms beside {found['cycles_sample'] * 1000:.0f} ms"
    yield "rasterizer beside one sample of Cycles", f"{times}: **{found['cycles_sample'] / found['raster']:.1f}**"
    for name, method in (("objects", "RAYTRACE"), ("objects", "RASTER"), ("panel", "RAYTRACE"), ("window", "RAYTRACE")):
        median, worst = (1000 * each for each in measure(folder, "viewport", name, method).values())
        yield f"new viewport picture after a camera move: {name}, {method}", f"{median:.0f} ms, at worst {worst:.0f} ms"
    yield "time of comparing eight lights over one", f"{found['eight_lights']:.2f}"


def start_rows(folder: Path) -> Iterator[tuple]:
    yield "measure", "result"
    cold, warm = (measure(folder, "start", TRISTIM_CACHE_DIR=str(folder / "cache")) for _ in range(2))
    yield "enabling the add-on", f"{warm['enable']:.2f} s"
    yield "first render's extra time: warm cache, empty cache", f"{warm['seconds']:.2f} s, {cold['seconds']:.1f} s"


def large_rows(folder: Path) -> Iterator[tuple]:
    yield "triangles, instances, frame", "Cycles", "Tristim"
    measure(folder, "large", "TRISTIM", 0.001)
    for share, label in ((0.25, "2.5 million, 25,000, 4K"), (1, "10 million, 100,000, 8K")):
        found = [measure(folder, "large", engine, share) for engine in ("CYCLES", "TRISTIM")]
        yield label, *(f"{each['seconds']:.1f} s, {each['megabytes']:.0f} MB" for each in found)


def print_table(rows: Iterator[tuple]) -> None:
    for number, row in enumerate(rows):
        print("| " + " | ".join(row) + " |", flush=True)
        if number == 0:
            print("| --- " * len(row) + "|")
    print()


def main() -> None:
    tables = {"lux": lux_rows, "settings": setting_rows, "interactive": interactive_rows}
    tables |= {"caustics": caustic_rows, "start": start_rows, "large": large_rows}
    parser = argparse.ArgumentParser(description=__doc__)
    known = [*SCENES, *ROOMS, *tables]
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(known)} (default: all)")
    parts = parser.parse_args().parts or known
    if unknown := set(parts) - set(known):
        parser.error(f"there is no part named {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as name:
        for group, rows in ((SCENES, scene_rows), (ROOMS, room_rows)):
            if scenes := [part for part in parts if part in group]:
                print_table(rows(Path(name), scenes))
        for part in parts:
            if part in tables:
                print_table(tables[part](Path(name)))


if __name__ == "__main__":
    main()
