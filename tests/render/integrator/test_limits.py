"""Bounced light: its limits, clamping, and Russian roulette."""

import math

import numpy as np
import pytest
from optics_stage import add_box, add_floor_patch, both_back_ends, glow, mean_color, phong
from stage import add_camera, add_light, add_mesh, add_top_camera, configure, node_material, render, set_world
from tristim.render.integrator.ray_tracer import RayTracer


def add_lit_sphere(scene, material):
    """Seen from inside, with a lamp at its centre that gives the wall an irradiance of π."""
    configure(scene.render, resolution_x=24, resolution_y=24)
    add_mesh("cube", material=material).tristim.use_exact_sphere = True
    add_light("POINT", (0, 0, 0), (0, 0, -1), energy=4 * math.pi**2)
    add_camera((0, 0, 0.2), None)
    scene.tristim.ambient = "BOUNCED"


def test_roulette_keeps_the_light_of_a_long_series_of_bounces(scene):
    add_lit_sphere(scene, node_material(Color=(0.9,) * 3))
    assert mean_color(render(256, diffuse_bounces=128))[1] == pytest.approx(9, rel=0.005)


def test_paths_on_a_dark_measured_material_end_early(scene, monkeypatch):
    add_lit_sphere(scene, phong({"diffuse": np.full(81, 0.2)}, diffuse=1))
    counts, nearest = [], RayTracer.nearest
    monkeypatch.setattr(RayTracer, "nearest", lambda *given: counts.append(given[2].count) or nearest(*given))
    assert mean_color(render(16, diffuse_bounces=64, backend="NUMPY"))[1] == pytest.approx(0.25, rel=0.01)
    assert sum(counts) < 3 * 16 * 24**2


@pytest.mark.parametrize("total", [0, 1, 2])
def test_the_total_limits_diffuse_bounces(scene, total):
    add_lit_sphere(scene, node_material(Color=(0.5,) * 3))
    assert mean_color(render(16, total_bounces=total))[1] == pytest.approx(1 - 0.5 ** (total + 1), rel=0.01)


@pytest.mark.parametrize("setting", ["reflection_bounces", "total_bounces"])
def test_after_its_last_reflection_a_path_still_finds_direct_light(scene, setting):
    """A mirror faces another, which faces the sky."""
    mirror = node_material("ShaderNodeBsdfAnisotropic", Color=(1, 1, 1), Roughness=0)
    add_top_camera(0.1)
    set_world((1, 1, 1))
    add_mesh("plane", material=mirror, rotation=(0, math.pi / 4, 0))
    assert mean_color(render(**{setting: 0}))[1] == pytest.approx(1, abs=0.002)
    add_mesh("plane", material=mirror, location=(3, 0, 0), rotation=(0, -math.pi / 4, 0))
    assert not render()[..., :3].any()
    assert mean_color(render(**{setting: 1}))[1] == pytest.approx(1, abs=0.002)


@both_back_ends
def test_each_clamp_limits_its_own_light(scene, back_end):
    add_lit_sphere(scene, node_material(Color=(0.5,) * 3))
    configure(scene.tristim, backend=back_end, diffuse_bounces=1)
    np.testing.assert_allclose(mean_color(render(clamp_indirect=0.1)), 0.5 + 0.1, rtol=1e-3)
    np.testing.assert_allclose(mean_color(render(clamp_indirect=0, clamp_direct=0.3)), 0.3 + 0.25, rtol=1e-3)


def test_a_glow_that_a_first_bounce_finds_is_direct_light(scene):
    add_floor_patch()
    add_mesh("plane", material=glow(5), size=6, location=(0, 0, 1))
    np.testing.assert_array_equal(render(4, ambient="BOUNCED"), render(4, clamp_indirect=0.1))


@both_back_ends
def test_faces_that_lie_in_one_plane_do_not_shade_each_other(scene, back_end):
    """Walls are often built of boxes that overlap."""
    add_box(node_material(Color=(0.5,) * 3), (0, 0, -0.05), (3, 1, 0.1))
    add_box(node_material(Color=(0.5,) * 3), (0, 0, -0.05), (1, 3, 0.1))
    add_top_camera(0.9)
    set_world((1, 1, 1))
    assert mean_color(render(4, ambient="BOUNCED", backend=back_end)) == pytest.approx(0.5, rel=0.005)
