"""Sample patterns, seeds, adaptive sampling, and pixels that depend on nothing but the scene."""

import bpy
import daylight_stage
import numpy as np
import pytest
import tristim
from stage import (
    BACKENDS,
    add_camera,
    add_light,
    add_mesh,
    add_still_life,
    add_top_camera,
    configure,
    difference,
    node_material,
    place,
    render,
    set_world,
)
from tristim.blender.final_render import frame_render
from tristim.render.compute import compiled
from tristim.render.film.film import Film
from tristim.render.integrator import ray_tracer, scheduler, wavefront
from tristim.render.sampling.patterns import point_sets
from tristim.scene.settings import Pattern

METHODS = ("RAYTRACE", "RASTER")


@pytest.fixture
def soft(scene):
    add_still_life()
    add_camera()
    add_light("AREA", (-3, 1, 3), size=2, energy=150)
    return scene


@pytest.fixture
def rich(soft):
    """With a metal, coloured glass, a veil, a glowing mesh, a world and a lens."""
    tristim.apply_preset(bpy.data.objects["Sphere"], "gold")
    tristim.apply_preset(add_mesh("cone", radius1=0.6, depth=1, location=(-0.5, -1.6, 0.51)), "emerald")
    add_mesh("plane", material=node_material("ShaderNodeBsdfPrincipled", Alpha=0.5), location=(1, 1, 1.6))
    add_mesh("cube", material=node_material("ShaderNodeEmission", Strength=5), size=0.4, location=(2, -1.5, 0.3))
    set_world((0.1, 0.1, 0.2))
    configure(soft.camera.data.dof, use_dof=True, focus_distance=7, aperture_fstop=1)
    configure(soft.tristim, ambient="BOUNCED", bounces=4, diffuse_bounces=2, shadow_map_size=128)
    return soft


def noise(picture, reference):
    return np.sqrt(np.mean((picture - reference) ** 2))


def sets(pattern, count):
    return point_sets(Pattern[pattern], 32, count, np.random.default_rng(1))


@pytest.mark.parametrize("pattern", ["GRID", "JITTERED", "LOW_DISCREPANCY"])
def test_stratified_patterns_put_one_point_in_each_cell(pattern):
    cells = (sets(pattern, 16) * 4).astype(int) @ (1, 4)
    assert (np.sort(cells) == np.arange(16)).all()
    assert (sets(pattern, 16) * 4 % 1 == 0.5).all() == (pattern == "GRID")


@pytest.mark.parametrize(("rows", "columns"), [(2, 3), (3, 4), (4, 4), (4, 6)])
def test_the_default_pattern_fills_each_cell_and_each_strip(rows, columns):
    count = rows * columns
    points = point_sets(Pattern.LOW_DISCREPANCY, 32, count, np.random.default_rng(1), run=16)
    for cells in ((columns, rows), (count, 1), (1, count)):
        assert (np.sort((points * cells).astype(int) @ (1, cells[0])) == np.arange(count)).all()


def test_each_step_of_a_long_render_is_evenly_spread():
    steps = point_sets(Pattern.LOW_DISCREPANCY, 32, 96, np.random.default_rng(1), run=16).reshape(-1, 16, 2)
    assert (np.sort((steps * 4).astype(int) @ (1, 4)) == np.arange(16)).all()


def test_compiled_code_does_not_return_to_python_for_each_batch(soft, monkeypatch):
    kernels, calls = compiled("wavefront"), []
    make_steps = kernels.make_steps
    monkeypatch.setattr(kernels, "make_steps", lambda *arguments: calls.append(make_steps(*arguments)))
    monkeypatch.setattr(scheduler, "_RAYS_PER_BATCH", 64)
    monkeypatch.setattr(wavefront, "_FULL_BATCH", 48)
    configure(soft.render, threads_mode="FIXED", threads=1)
    render(16, ambient="BOUNCED", backend="NUMBA")
    assert 0 < len(calls) < 64 * 48 * 16 / 64 / 10


def test_a_fine_crowd_has_the_same_shadows_by_waves(scene, monkeypatch):
    add_camera()
    add_light()
    add_mesh("plane", size=7)
    ball = add_mesh("uv_sphere", segments=64, ring_count=32, radius=0.2)
    for x, y in np.indices((6, 6)).reshape(2, -1).T / 2 - 1.25:
        place(ball.data, (x, y, 0.3))
    verdicts, judge = [], scheduler.shows_fine_crowd
    monkeypatch.setattr(scheduler, "shows_fine_crowd", lambda *given: verdicts.append(judge(*given)) or verdicts[-1])
    render(1)
    assert verdicts.pop() is False
    verdicts.clear()
    monkeypatch.setattr(ray_tracer, "_FEWEST_TRIANGLES", 0)
    picture = render(2)
    scene.camera.data.lens *= 6
    render(1)
    assert (verdicts[0], verdicts[-1]) == (True, False)
    scene.camera.data.lens /= 6
    monkeypatch.setattr(scheduler, "shows_fine_crowd", lambda *_: False)
    np.testing.assert_array_equal(render(2), picture)


def test_poisson_points_keep_their_distance():
    def nearest(points):
        gaps = 0.5 - abs(0.5 - abs(points[:, :, None] - points[:, None]))
        return (np.linalg.norm(gaps, axis=-1) + np.eye(16)).min()

    assert nearest(sets("POISSON", 16)) > 0.1 > 4 * nearest(sets("RANDOM", 16))


def test_every_pattern_converges_and_the_default_has_the_least_noise(soft):
    reference = render(256)
    errors = {pattern.name: noise(render(16, sample_pattern=pattern.name), reference) for pattern in Pattern}
    assert errors["LOW_DISCREPANCY"] == min(errors.values())
    assert max(errors["JITTERED"], errors["POISSON"]) < 0.8 * errors["RANDOM"] < 0.03
    assert errors["GRID"] < errors["RANDOM"]


@pytest.mark.parametrize("samples", [3, 7, 17, 300])
def test_any_number_of_samples_gives_the_same_brightness(soft, samples):
    soft.render.resolution_percentage = 50 if samples > 100 else 200
    assert render(samples).sum(axis=(0, 1)) == pytest.approx(render(64).sum(axis=(0, 1)), rel=0.01)


def test_the_seed_changes_the_noise_alone(soft):
    first, second = render(64), render(64, seed=5)
    assert 0 < difference(first, second) < 0.01
    np.testing.assert_array_equal(render(64, seed=0), first)


@pytest.mark.parametrize("method", METHODS)
def test_adaptive_sampling_spends_samples_where_the_noise_is(soft, monkeypatch, method):
    reference, counts, add = render(256, method=method), np.zeros((48, 64)), Film.add

    def counted(film, tile, sums, samples):
        counts[tile.within(film.frame.region)] += samples
        add(film, tile, sums, samples)

    few = render(16)
    monkeypatch.setattr(Film, "add", counted)
    picture = render(256, use_adaptive_sampling=True, noise_threshold=0.02)
    assert (counts.min(), counts.max()) == (16, 256)
    assert counts.mean() < 100
    assert noise(picture, reference) < noise(few, reference) * 0.7
    counts[:] = 0
    render(256, noise_threshold=1)
    assert counts.mean() < 20


def test_adaptive_sampling_does_not_darken_a_room_that_rare_paths_light(scene):
    daylight_stage.frosted()
    expected, picture = render(64), render(64, use_adaptive_sampling=True)
    is_indoors = expected[..., :3].max(axis=2) < 1
    assert picture[is_indoors, :3].mean() == pytest.approx(expected[is_indoors, :3].mean(), rel=0.005)


def test_adaptive_sampling_gives_a_border_the_pixels_of_the_whole_frame(soft, monkeypatch):
    set_world((0.3, 0.3, 0.3))
    configure(soft.render, resolution_x=60, resolution_y=44)
    every = render(48, ambient="BOUNCED")
    expected = render(48, use_adaptive_sampling=True, noise_threshold=0.03)
    assert 0.1 < (expected == every).all(axis=2).mean() < 0.9
    monkeypatch.setattr(frame_render, "_MAX_FILM_PIXELS", 500)
    configure(soft.render, use_border=True, use_crop_to_border=True, border_min_x=0.25, border_max_y=0.75)
    np.testing.assert_array_equal(render(48), expected[:33, 15:])


def test_many_lamps_take_turns_without_noise(scene):
    add_top_camera()
    add_mesh("plane", size=9)
    random = np.random.default_rng(0)
    for _ in range(21):
        add_light(at=(*random.normal(size=2), 1), color=random.random(3), energy=0.3)
    expected = render(16, lamps_per_sample=0)
    for samples in (1, 6, 16, 48):
        np.testing.assert_allclose(render(samples, lamps_per_sample=3), expected, rtol=1e-5)
    add_mesh("cube", size=0.5, location=(0, 0, 0.5))
    assert 0 < difference(render(16), render(16, lamps_per_sample=0)) < 0.01


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("back_end", BACKENDS)
def test_threads_tiles_bands_and_borders_give_the_same_pixels(rich, monkeypatch, method, back_end):
    configure(rich.render, threads_mode="FIXED", threads=1)
    expected = render(3, method=method, backend=back_end)
    rich.render.threads = 3
    monkeypatch.setattr(scheduler, "_RAYS_PER_SMALL_TILE", 1500)
    monkeypatch.setattr(scheduler, "_RAYS_PER_BATCH", 400)
    monkeypatch.setattr(wavefront, "_FULL_BATCH", 300)
    monkeypatch.setattr(frame_render, "_MAX_FILM_PIXELS", 2000)
    np.testing.assert_array_equal(render(3), expected)
    configure(rich.render, use_border=True, use_crop_to_border=True, border_min_x=0.25, border_max_y=0.75)
    np.testing.assert_array_equal(render(3), expected[:36, 16:])


@pytest.mark.smoke
@pytest.mark.parametrize("method", METHODS)
def test_the_back_ends_give_the_same_picture(rich, method):
    errors = abs(render(4, method=method, backend="NUMPY") - render(4, backend="NUMBA")).max(axis=2)
    # Rounding may send a rare ray past an edge.
    assert np.quantile(errors, 0.99) < 1e-3
    assert np.median(errors) < 1e-5
