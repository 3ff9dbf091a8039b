"""The benchmark's measurements. Each runs in a process of its own, so that its peak memory is its own.

Usage: jobs.py FOLDER JOB [ARGUMENTS]. The figures go to FOLDER/result.json.
"""

import gc
import json
import resource
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import rooms
import scenes
import tristim
from stage import configure, difference, render, render_cycles

TIMED_SIZE, ERROR_SIZE, LARGEST_SIZE = (960, 540), (320, 180), (7680, 4320)
ROOM_SIZE, CAUSTIC_SIZE, CAUSTIC_SAMPLES = (640, 360), (240, 135), 1024
SAMPLE_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
CYCLES_SAMPLES, REFERENCE_SAMPLES = 16, 128
OWN_REFERENCE = ("textures", "glass")
"""In these scenes the engines converge to different pictures, so each is compared with its own reference."""
RADIANCE_OPTIONS = "-aa 0 -ab 40 -lr -40 -as 0 -ad 128 -lw 4e-3 -dt 0 -ds 0"
"""With the ambient cache it is no quicker at this error, and skipping weak sources makes it 3% too dark."""
_ENOUGH_SECONDS = 4


def build(name: str, size: tuple[int, int], *arguments: object) -> bpy.types.Scene:
    scene = scenes.empty_scene()
    if hasattr(scenes, name):
        getattr(scenes, name)(*arguments)
    else:
        getattr(rooms, name)(*arguments)
        configure(scene.cycles, max_bounces=12, sample_clamp_indirect=0)
        tristim.match_cycles(scene)
    configure(scene.render, engine="TRISTIM", resolution_x=size[0], resolution_y=size[1])
    return scene


def seconds(action: Callable[[], object], repeats: int = 5) -> float:
    """The median time of `repeats` runs, or of fewer if they take long."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < _ENOUGH_SECONDS:
        gc.collect()
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def whole_render() -> None:
    """Render the scene or its animation as a user would, with export and BVH build."""
    scene = bpy.context.scene
    if any(obj.animation_data for obj in scene.objects):
        scene.render.filepath, scene.render.image_settings.file_format = str(FOLDER / "frame"), "BMP"
        bpy.ops.render.render(animation=True)
    else:
        bpy.ops.render.render()


def error(picture: np.ndarray, reference: np.ndarray) -> float:
    """The RMS error, after clipping to the display's range so that a few highlights do not dominate it."""
    return float(np.sqrt(np.mean((picture.clip(0, 1) - reference.clip(0, 1))[..., :3] ** 2)))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10))


def cycles(name: str) -> dict:
    """Cycles' error, time and peak memory at CYCLES_SAMPLES. Also saves the reference picture."""
    scene = build(name, ERROR_SIZE)
    reference = render_cycles(REFERENCE_SAMPLES, seed=7)
    np.save(FOLDER / "reference.npy", reference)
    found = error(render_cycles(CYCLES_SAMPLES, seed=0), reference)
    scene.render.resolution_x, scene.render.resolution_y = TIMED_SIZE
    return {"error": found, "seconds": seconds(whole_render), "megabytes": peak_megabytes()}


def ours(name: str, wanted_error: str) -> dict:
    """Tristim's time and peak memory at the fewest samples that reach the error, and its time at CYCLES_SAMPLES."""
    scene = build(name, ERROR_SIZE)
    reference = np.load(FOLDER / "reference.npy")
    if name in OWN_REFERENCE:
        reference = render(REFERENCE_SAMPLES, seed=7)
    for samples in SAMPLE_COUNTS:
        if (found := error(render(samples, seed=0), reference)) <= float(wanted_error):
            break
    scene.render.resolution_x, scene.render.resolution_y = TIMED_SIZE
    figures = {"samples": samples, "error": found, "seconds": seconds(whole_render)}
    configure(scene.tristim, samples=CYCLES_SAMPLES, lamps_per_sample=0)
    return figures | {"same_samples": seconds(whole_render), "megabytes": peak_megabytes()}


def noise(render_seed: Callable[[int], np.ndarray]) -> tuple[float, np.ndarray]:
    """The relative RMS noise by two seeds, and their mean picture. Highlights roll off, as on a display."""
    pictures = np.array([render_seed(seed)[..., :3].clip(0) for seed in (0, 1)])
    first, second = pictures / (1 + pictures)
    return float(np.sqrt(np.mean((first - second) ** 2) / 2) / first.mean()), pictures.mean(axis=0)


def cycles_room(name: str) -> dict:
    """Cycles' noise, time and peak memory at CYCLES_SAMPLES. Also saves its picture."""
    scene = build(name, ERROR_SIZE)
    found, picture = noise(lambda seed: render_cycles(CYCLES_SAMPLES, seed=seed))
    np.save(FOLDER / "reference.npy", picture)
    scene.render.resolution_x, scene.render.resolution_y = ROOM_SIZE
    return {"noise": found, "seconds": seconds(whole_render), "megabytes": peak_megabytes()}


def our_room(name: str, wanted_noise: str) -> dict:
    """Tristim's time and peak memory at the fewest samples that are as clean, and how far its picture differs."""
    scene = build(name, ERROR_SIZE)
    for samples in SAMPLE_COUNTS:
        found, picture = noise(lambda seed, samples=samples: render(samples, seed=seed))
        if found <= float(wanted_noise):
            break
    apart = float(difference(picture, np.load(FOLDER / "reference.npy"), block=20))
    scene.render.resolution_x, scene.render.resolution_y = ROOM_SIZE
    figures = {"samples": samples, "noise": found, "difference": apart, "seconds": seconds(whole_render)}
    return figures | {"megabytes": peak_megabytes()}


def caustics(name: str) -> dict:
    """Cycles' time and error, and Tristim's at the fewest samples that reach it. Only Tristim can give a reference."""
    scene = build(name, CAUSTIC_SIZE)
    configure(scene.cycles, max_bounces=12, glossy_bounces=12, sample_clamp_indirect=0, blur_glossy=0)
    tristim.match_cycles(scene)
    configure(scene.tristim, use_caustics=True, use_denoising=False, use_adaptive_sampling=False)
    reference = render(4 * REFERENCE_SAMPLES, seed=7)

    def timed(draw: Callable[..., np.ndarray], samples: int) -> dict:
        start, found = time.perf_counter(), error(draw(samples, seed=0), reference)
        return {"samples": samples, "error": found, "seconds": time.perf_counter() - start}

    theirs = timed(render_cycles, CAUSTIC_SAMPLES)
    for samples in (*SAMPLE_COUNTS, 48, 64, 96, 128):
        if error(render(samples, seed=0), reference) <= theirs["error"]:
            break
    return {"theirs": theirs, "ours": timed(render, samples)}


def work_plane() -> dict:
    """Radiance's time and error on the office's plane, and Tristim's at that error and at its default."""
    import radiance

    scene = build("office", ERROR_SIZE, FOLDER)

    def measured(percent: float) -> np.ndarray:
        configure(scene.tristim, lux_error=percent, seed=scene.tristim.seed + 1)
        bpy.ops.tristim.measure_work_planes()
        return bpy.context.scene.tristim.measured_planes.load()[0].incident.lux

    def timed(measure: Callable[[], np.ndarray]) -> dict:
        start = time.perf_counter()
        shares = measure() / exact
        return {"seconds": time.perf_counter() - start, "error": float(shares.std()), "mean": float(shares.mean())}

    exact, grid = measured(0.1), bpy.context.scene.tristim.measured_planes.load()[0].grid
    radiance.compile_scene(FOLDER, radiance.luminaires(FOLDER, rooms.OFFICE_LUMINAIRE))
    theirs = timed(lambda: radiance.lux(FOLDER, grid.points, grid.normals, RADIANCE_OPTIONS, scene.render.threads))
    return {
        "theirs": theirs,
        "same": timed(lambda: measured(100 * theirs["error"])),
        "default": timed(lambda: measured(0.3)),
    }


def many_lamps() -> dict:
    """The times of the room under 100 and under 1,000 lamps, over that under 10."""
    times = []
    for count in (10, 100, 1000):
        build("downlights", ERROR_SIZE, count).tristim.samples = 8
        whole_render()
        times.append(seconds(whole_render, 3))
    return {"ratios": [each / times[0] for each in times[1:]]}


def spectra_in_a_room() -> dict:
    """The times of the room under one panel with spectra at steps of 5 and of 1 nm, over that in RGB."""
    settings = configure(build("panel", ERROR_SIZE).tristim, use_denoising=False)

    def timed(model: str, step: str) -> float:
        configure(settings, color_model=model, spectral_step=step)
        return seconds(whole_render, 1)

    turns = np.array([[timed("RGB", "5"), timed("SPECTRAL", "5"), timed("SPECTRAL", "1")] for _ in range(7)])
    return {"ratios": np.median(turns[:, 1:] / turns[:, :1], axis=0).tolist()}


def large(engine: str, share: str) -> dict:
    """Time and peak memory on the huge scene, with its pixels, triangles and instances scaled by `share`."""
    scene = build("huge", tuple(round(side * float(share) ** 0.5) for side in LARGEST_SIZE), float(share))
    scene.render.engine = engine
    scene.cycles.samples = scene.tristim.samples = 1
    return {"seconds": seconds(whole_render, 1), "megabytes": peak_megabytes()}


def settings() -> dict:
    """Ratios of render times: each setting against its default, timed alternately."""
    scene = build("objects", TIMED_SIZE)

    def ratio(target: object, name: str, value: object, default: object, turns: int = 5) -> float:
        def timed(chosen: object) -> float:
            setattr(target, name, chosen)
            return seconds(whole_render, 1)

        return statistics.median(timed(value) / timed(default) for _ in range(turns))

    whole_render()
    figures = {"spectral": 1 / ratio(scene.tristim, "color_model", "RGB", "SPECTRAL")}
    scene.render.threads_mode = "FIXED"
    figures["two_threads"] = ratio(scene.render, "threads", 1, 2)
    for label, method in (("numpy", "RAYTRACE"), ("numpy_raster", "RASTER")):
        configure(scene.tristim, method=method, samples=2)
        whole_render()
        figures[label] = ratio(scene.tristim, "backend", "NUMPY", "NUMBA", 1)
    return figures


def outside_kernels(name: str) -> dict:
    """The fraction of the tiles' CPU time that is spent outside compiled code. Only that part can hold the GIL."""
    from tristim.render.integrator.scheduler import TileScheduler
    from tristim.render.kernels import wavefront

    spent = {"tiles": 0.0, "kernels": 0.0}

    def counted(function: Callable, account: str) -> Callable:
        def call(*arguments: object) -> object:
            start = time.thread_time()
            result = function(*arguments)
            spent[account] += time.thread_time() - start
            return result

        return call

    wavefront.make_steps = counted(wavefront.make_steps, "kernels")
    TileScheduler._expose_tile = counted(TileScheduler._expose_tile, "tiles")
    scene = build(name, ROOM_SIZE)
    configure(scene.render, threads_mode="FIXED", threads=1)
    scene.tristim.samples = CYCLES_SAMPLES
    whole_render()
    spent.update(tiles=0.0, kernels=0.0)
    whole_render()
    return {"share": 1 - spent["kernels"] / spent["tiles"]}


def interactive() -> dict:
    """Times of the rasterizer and of a comparison, on a scene that is already exported."""
    from tristim.blender.export.shot import take_shot
    from tristim.library.catalog import built_in
    from tristim.library.spectra import preset_light
    from tristim.measure.comparison import Variant, compare
    from tristim.measure.film_renderer import FilmRenderer
    from tristim.scene.settings import Method

    scene = build("objects", TIMED_SIZE)
    described, traced, frame = take_shot(scene, scene.view_layers[0].name, print)
    renderer = FilmRenderer("NUMBA", scene.render.threads)

    def rasterize() -> None:
        # A new seed each time, so that nothing is reused from the last run.
        own = replace(traced, method=Method.RASTER, samples=1, shadows=False, seed=time.time_ns() % 1000)
        renderer.render(described, own, frame).picture()

    def cycles_seconds(percentage: int) -> float:
        configure(scene.render, engine="CYCLES", resolution_percentage=percentage)
        return seconds(whole_render, 1)

    scene.cycles.samples = 1
    rasterize()
    # A tiny frame takes only the time of the export.
    turns = [(seconds(rasterize), cycles_seconds(100) - cycles_seconds(1)) for _ in range(9)]
    figures = dict(zip(("raster", "cycles_sample"), np.median(turns, axis=0).tolist(), strict=True))

    ids = ("cie_d65", "cie_a", "cie_c", "cie_e", "cie_f2", "cie_f7", "cie_f11", "cie_d50")
    variants = [Variant(name, traced.color_model, preset_light(built_in().find(name))) for name in ids]
    one, eight = (seconds(lambda n=n: compare(renderer, described, traced, frame, variants[:n]), 3) for n in (1, 8))
    renderer.close()
    return figures | {"eight_lights": eight / one}


def viewport(name: str, method: str) -> dict:
    """The median and the longest wait for the viewport's first picture after a camera move."""
    from tristim.blender.export.shot import take_shot
    from tristim.blender.viewport.live import LiveRender

    scene = build(name, TIMED_SIZE)
    scene.tristim.method = method
    described, own, frame = take_shot(scene, scene.view_layers[0].name, print)
    live, waits = LiveRender("NUMBA", scene.render.threads), []
    for step in range(41):
        matrix = described.camera.matrix.copy()
        matrix[0, 3] -= step / 20
        start = time.perf_counter()
        live.show(replace(described, camera=replace(described.camera, matrix=matrix)), own, frame)
        live.wait_for_picture()
        waits.append(time.perf_counter() - start)
        # Pauses of all lengths, so that moves interrupt every stage of the refinement.
        time.sleep(step % 8 * 0.06 if step else 3)
    live.close()
    return {"median": statistics.median(waits[1:]), "worst": max(waits[1:])}


def start() -> dict:
    """The time to enable the add-on, and the extra time of a process's first render with the present compile cache."""
    build("objects", (64, 36))
    first = seconds(whole_render, 1)
    return {"seconds": first - seconds(whole_render), "enable": ENABLING}


if __name__ == "__main__":
    FOLDER, ENABLING = Path(sys.argv[1]), seconds(tristim.register, 1)
    (FOLDER / "result.json").write_text(json.dumps(globals()[sys.argv[2]](*sys.argv[3:])))
