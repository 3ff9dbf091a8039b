"""Picking among many lamps and glowing triangles."""

import bpy
import numpy as np
import pytest
from optics_stage import add_floor_patch, both_back_ends, glow, mean_color
from stage import add_camera, add_light, add_mesh, add_top_camera, configure, difference, node_material, render
from tristim.blender.export.shot import take_shot
from tristim.render.film.film import Film
from tristim.render.lights import mesh_lights
from tristim.render.lights.light_tree import Bounds, LightTree, importance
from tristim.render.renderer import Renderer


def unit_vectors(random, count):
    vectors = random.normal(size=(3, count))
    return (vectors / np.linalg.norm(vectors, axis=0)).astype(np.float32)


@pytest.mark.parametrize("count", [2, 9, 700])
def test_the_tree_can_pick_every_light_that_shines_and_as_often_as_it_says(backend, count):
    random = np.random.default_rng(count)
    zeros, cutoff = np.zeros(count), random.choice([0, 0.8], count)
    centres, radii, sides = random.normal(size=(3, count)) * 3, random.random(count), random.random(count) < 0.3
    lights = Bounds(centres, radii, unit_vectors(random, count), zeros, cutoff, sides, random.random(count) + 0.01)
    tree, draws = LightTree(lights), 20_000
    for position, normal in zip(unit_vectors(random, 6).T * 2, unit_vectors(random, 6).T, strict=True):
        odds = tree.probability(*(np.tile(each[:, None], count) for each in (position, normal)), np.arange(count))
        exact = importance(lights._replace(radius=zeros), position[:, None], normal[:, None])
        assert odds[exact > 0].all()
        assert odds.sum() < 1.0001
        u = ((np.arange(draws) + 0.5) / draws).astype(np.float32)
        picked, probability, _ = tree.sample(*(np.tile(each[:, None], draws) for each in (position, normal)), u)
        np.testing.assert_allclose(probability[probability > 0], odds[picked[probability > 0]], rtol=1e-5)
        np.testing.assert_allclose(np.bincount(picked[probability > 0], minlength=count), odds * draws, atol=1.5)


def add_many_lamps(count):
    random = np.random.default_rng(0)
    for number in range(count):
        kind, at = ("POINT", "SPOT", "AREA")[number % 3], (*random.uniform(-2, 2, 2), random.uniform(1, 3))
        size = {"size": 0.3} if kind == "AREA" else {"shadow_soft_size": 0.15 * (number % 2)}
        add_light(kind, at, (*random.uniform(-1, 1, 2), 0), energy=200 / count, color=random.random(3), **size)


@both_back_ends
def test_picked_lamps_give_the_light_of_all_lamps(scene, back_end):
    configure(scene.render, resolution_x=24, resolution_y=24)
    add_camera((0, -3, 2), (0, 0, 0))
    add_mesh("plane", material=node_material("ShaderNodeBsdfPrincipled", Roughness=0.15), size=9)
    add_mesh("cube", size=0.5, location=(0, 0, 0.25))
    add_many_lamps(30)
    configure(scene.tristim, ambient="BOUNCED", diffuse_bounces=1)
    expected = render(64, lamps_per_sample=0)
    assert 0 < difference(render(64, lamps_per_sample=8, backend=back_end), expected) < 0.03


@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
@pytest.mark.parametrize("count", [17, 70])
def test_the_first_sample_of_many_has_all_lamps_on_average(scene, method, count):
    configure(scene.render, resolution_x=200, resolution_y=200)
    add_top_camera()
    add_mesh("plane", size=9)
    add_many_lamps(count)
    bpy.data.lights[0].energy *= count
    configure(scene.tristim, method=method, shadow_map_size=32)
    expected = mean_color(render(16, lamps_per_sample=0))
    scene.tristim.lamps_per_sample = 16
    described, settings, frame = take_shot(scene, scene.view_layers[0].name, print)
    renderer, film = Renderer("AUTO", 1), Film(frame, settings)
    renderer.start(described, settings, film, [range(1)]).wait()
    renderer.close()
    np.testing.assert_allclose(mean_color(film.picture()), expected, rtol=0.04)


@both_back_ends
@pytest.mark.parametrize("most_leaves", [10_000, 8])
@pytest.mark.parametrize("mirrored", [1, -1])
def test_a_glowing_ball_gives_its_closed_form_whatever_a_leaf_holds(
    scene, monkeypatch, back_end, most_leaves, mirrored
):
    monkeypatch.setattr(mesh_lights, "_MOST_LEAVES", most_leaves)
    add_floor_patch()
    ball = add_mesh("ico_sphere", material=glow(100), subdivisions=4, location=(0, 0, 2))
    ball.scale = 0.2 * mirrored, 0.2, 0.2
    assert mean_color(render(64, backend=back_end))[1] == pytest.approx(100 * (0.2 / 2) ** 2, rel=0.025)


def test_the_inside_of_a_glowing_dome_lights_what_is_in_it(scene):
    add_floor_patch((0.5, 0.5, 0.5))
    add_mesh("ico_sphere", material=glow(), radius=3)
    assert mean_color(render(64))[1] == pytest.approx(0.5, rel=0.01)
