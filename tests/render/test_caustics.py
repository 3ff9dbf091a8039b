"""Caustics in pictures."""

import bpy
import numpy as np
import pytest
import tristim
from commands import render_command, save
from numpy.testing import assert_allclose, assert_array_equal
from optics_stage import glass, mirror
from pass_stage import render_layers
from stage import (
    BACKENDS,
    add_camera,
    add_light,
    add_mesh,
    add_top_camera,
    configure,
    difference,
    read_image,
    render,
    render_cycles,
)
from tristim.blender.export.shot import take_shot
from tristim.render.limits import limitations
from tristim.scene.settings import LightGroup


@pytest.fixture
def lens(scene):
    scene.tristim.use_caustics = True
    add_mesh("plane", size=30)
    add_camera((1, -5, 5), (0.6, 0, 0.3), lens=60)
    lamp = add_light("AREA", (-4, 1, 6), size=3, energy=500)
    return lamp, add_mesh("ico_sphere", material=glass(), smooth=True, subdivisions=5, location=(0, 0, 1.05))


def add_mirror_in_the_sun():
    add_mesh("plane", (0.5,) * 3, size=2000)
    add_mesh("plane", material=mirror(0.8), size=4, location=(1.5, 0, 2), rotation=(0, np.pi / 2, 0))
    add_light("SUN", (-1, 0, 1))
    add_top_camera()


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_mirror_adds_its_share_of_the_sun_to_the_floor(scene, backend):
    add_mirror_in_the_sun()
    plain = render(4, backend=backend)[..., :3]
    assert_allclose(render(4, use_caustics=True)[..., :3].mean(), 1.8 * plain.mean(), rtol=0.01)


def test_the_illuminance_pass_has_them_though_the_picture_has_not(scene):
    add_mirror_in_the_sun()
    bpy.context.view_layer.tristim.use_pass_illuminance = True
    passes = render_layers(samples=4)
    # The floor sees only the black sky in the upright mirror, so no light bounces.
    direct = passes()[..., 1].mean() * 683 * np.pi / 0.5
    assert passes(("Illuminance", "X")).mean() / direct == pytest.approx(1.8, rel=0.02)


def test_a_caustic_shows_through_the_water_that_makes_it(scene):
    add_mesh("plane", (0.5,) * 3, size=40)
    add_mesh("plane", material=glass(1.33), size=40, location=(0, 0, 1))
    add_light("SUN", (0.5, 0, 1))
    add_top_camera()
    # The light crosses the surface twice, and spreads by the square of the index as it leaves.
    passed = 1 - (0.33 / 2.33) ** 2
    assert_allclose(
        render(16, use_caustics=True)[..., :3].mean(), 0.5 / np.hypot(0.5, 1) * passed**2 / 1.33**2, rtol=0.02
    )


def test_a_pane_needs_no_photons_and_counts_once(scene):
    add_mesh("plane", size=40)
    add_mesh("cube", material=glass(), location=(2, 0, 2), scale=(1.2, 3, 0.01)).visible_camera = False
    add_light("SUN", (1, 0, 1))
    add_top_camera()
    assert_allclose(render(4, use_caustics=True)[..., :3], render(4, use_caustics=False)[..., :3], atol=0.01)


def test_a_glass_ball_is_that_of_unfiltered_cycles(scene, lens):
    limits = dict.fromkeys(("max_bounces", "glossy_bounces", "transmission_bounces"), 24)
    expected = render_cycles(1024, sample_clamp_indirect=0, blur_glossy=0, **limits)
    assert difference(render(64, ambient="BOUNCED", bounces=24), expected) < 0.03
    assert difference(render(64, use_caustics=False), expected) > 0.06


def test_threads_and_regions_change_no_pixel(scene, lens):
    whole = render(20)
    configure(scene.render, threads_mode="FIXED", threads=1, use_border=True, border_min_x=0.5, border_min_y=0.25)
    assert_array_equal(render(20)[12:, 32:], whole[12:, 32:])


def test_a_lamp_throws_no_caustic_through_glass_that_it_does_not_light(scene, lens):
    lamp, ball = lens
    focus = render(8)[..., :3].max()
    lamp.light_linking.receiver_collection = excluded = bpy.data.collections.new("Excluded")
    excluded.objects.link(ball)
    excluded.collection_objects[0].light_linking.link_state = "EXCLUDE"
    assert render(8)[..., :3].max() < focus / 2


def test_a_caustic_is_in_its_lamps_light_group(scene, lens):
    for name in ("Key", "Other"):
        bpy.context.view_layer.lightgroups.add(name=name)
    lens[0].lightgroup = "Key"
    passes = render_layers(samples=4)
    assert_allclose(passes(LightGroup("Key"))[..., :3], render(4)[..., :3], rtol=0.01, atol=1e-3)
    assert not passes(LightGroup("Other"))[..., :3].any()


@pytest.mark.parametrize(("abbe", "is_colored"), [(15, True), (0, False)])
def test_a_prism_throws_a_rainbow(scene, abbe, is_colored):
    add_mesh("plane", size=30)
    prism = add_mesh("cylinder", vertices=3, radius=0.7, depth=1, location=(0, 0, 0.501))
    phong = configure(prism.active_material.tristim, use_phong=True, ior=1.55, abbe=abbe)
    phong.diffuse.coefficient, phong.transmission.coefficient = 0, 1
    add_light("SUN", (-4, -1.2, 1))
    add_camera((3, -1.5, 5), None, type="ORTHO", ortho_scale=3)
    red, _, blue = np.moveaxis(render(16, use_caustics=True)[..., :3], -1, 0)
    assert ((red > 1.3 * blue + 0.01).sum() > 20) == ((blue > 1.3 * red + 0.01).sum() > 20) == is_colored


def test_the_flag_gives_the_same_picture_in_regions(scene, lens, tmp_path):
    expected, scene.tristim.use_caustics = render(4), False
    assert render_command(save(tmp_path / "lens.blend"), "--caustics", "--regions", 2, "-o", tmp_path / "lens.exr") == 0
    assert difference(read_image(tmp_path / "lens.exr"), expected) < 1e-3


def test_match_cycles_leaves_them_off(scene, lens):
    tristim.match_cycles(scene)
    assert not scene.tristim.use_caustics


def test_the_rasterizer_warns_that_it_has_none(scene, lens):
    scene.render.engine, scene.tristim.method = "TRISTIM", "RASTER"
    shot = take_shot(scene, scene.view_layers[0].name, print)
    assert any("no caustics" in each for each in limitations(shot.scene, shot.settings))
