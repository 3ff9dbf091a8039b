"""Light through panes, and through media inside each other, against closed forms."""

import math

import numpy as np
import pytest
from optics_stage import (
    COOL,
    WARM,
    add_box,
    add_floor_patch,
    both_back_ends,
    glow,
    mean_color,
    phong,
    under_daylight,
)
from stage import add_camera, add_light, add_mesh, add_top_camera, configure, node_material, render, set_world


def clear(ior=1.5):
    return node_material("ShaderNodeBsdfGlass", Color=(1, 1, 1), Roughness=0, IOR=ior)


def tinted(spectrum, ior):
    """It leaves the spectrum after one metre."""
    return phong({"absorption": spectrum}, transmission=1, ior=ior)


def reflectance(cosine, ior):
    beyond = math.sqrt(1 - (1 - cosine**2) / ior**2)
    across, along = (cosine - ior * beyond) / (cosine + ior * beyond), (ior * cosine - beyond) / (ior * cosine + beyond)
    return (across**2 + along**2) / 2


def add_sun(degrees):
    add_light(at=(math.sin(math.radians(degrees)), 0, math.cos(math.radians(degrees))))
    return math.cos(math.radians(degrees))


@both_back_ends
@pytest.mark.parametrize("degrees", [0, 60, 80])
def test_sunlight_through_a_pane_has_the_reflections_between_its_faces(scene, back_end, degrees):
    add_floor_patch()
    add_box(clear(), (0, 0, 1), (40, 40, 0.01))
    cosine = add_sun(degrees)
    face = reflectance(cosine, 1.5)
    np.testing.assert_allclose(mean_color(render(backend=back_end)), cosine * (1 - face) / (1 + face), rtol=1e-3)


def test_a_tinted_pane_absorbs_along_the_refracted_ray(scene):
    add_floor_patch()
    add_box(tinted(WARM, 1.5), (0, 0, 1), (40, 40, 0.5))
    cosine = add_sun(75)
    face, way = reflectance(cosine, 1.5), 0.5 / math.sqrt(1 - (1 - cosine**2) / 1.5**2)
    expected = under_daylight(WARM**way) * cosine * (1 - face) / (1 + face)
    np.testing.assert_allclose(mean_color(render()), expected, rtol=2e-3)


@pytest.mark.parametrize("ambient", ["CONSTANT", "OCCLUDED", "BOUNCED"])
def test_a_glowing_mesh_gives_all_its_light_through_glass_of_index_one(scene, ambient):
    add_floor_patch()
    add_mesh("plane", material=glow(), size=6, location=(0, 0, 1))
    expected = mean_color(render(64, ambient=ambient))
    add_box(clear(1.0), (0, 0, 0.5), (100, 100, 0.1))
    np.testing.assert_allclose(mean_color(render(64)), expected, rtol=0.005)


@pytest.mark.parametrize("source", ["sky", "mesh"])
@pytest.mark.parametrize("ambient", ["OCCLUDED", "BOUNCED"])
def test_shadow_rays_and_paths_count_the_light_through_a_pane_once(scene, source, ambient):
    add_floor_patch((0.1, 0.1, 0.1))
    add_box(clear(), (0, 0, 0.1), (200, 200, 0.01))
    if source == "sky":
        set_world((1, 1, 1))
        add_mesh("plane", (0, 0, 0), size=200, location=(0, 0, -0.01))
    else:
        add_mesh("plane", material=glow(), size=8, location=(0, 0, 0.2))
    cosines = (np.arange(200) + 0.5) / 200
    faces = np.array([reflectance(each, 1.5) for each in cosines])
    expected = 0.1 * np.mean(2 * cosines * (1 - faces) / (1 + faces))
    assert mean_color(render(256, ambient=ambient))[1] == pytest.approx(expected, rel=0.012)


@both_back_ends
@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
def test_transparency_and_transmission_keep_their_own_spectra(scene, back_end, method):
    """Half of the sheet is open and half is glass, in its shadow and in the rasterizer's straight view of it."""
    floor = add_floor_patch()
    material = phong({"transparency": WARM, "transmission": COOL}, transmission=1, ior=1, alpha=0.5)
    add_mesh("plane", material=material, location=(0, 0, 0.02 if method == "RASTER" else 1))
    if method == "RASTER":
        floor.data.materials[0] = glow()
    else:
        add_sun(0)
    actual = mean_color(render(backend=back_end, method=method))
    np.testing.assert_allclose(actual, under_daylight((WARM + COOL) / 2), atol=3e-4)


def add_drink(liquid_height, liquid_material, ice_material, glass_material):
    """From the top down: 0.5 m of glass, 2 m of liquid with 1 m of ice in it, and 0.5 m of glass."""
    for height in (0.75, 3.25):
        add_box(glass_material, (0, 0, height), (9, 9, 0.5))
    add_box(liquid_material, (0, 0, 2), (8, 8, liquid_height))
    add_box(ice_material, (0, 0, 2), (1, 1, 1))


@both_back_ends
@pytest.mark.parametrize("liquid_height", [2.0, 2.002], ids=["touching", "overlapping"])
@pytest.mark.parametrize("way", ["sight", "shadow"])
def test_liquid_in_a_glass_with_ice(scene, back_end, liquid_height, way):
    """Each absorbs only where it is, and each face reflects by the ratio of the indices on its two sides."""
    add_drink(liquid_height, tinted(WARM**0.5, 1.33), clear(1.31), tinted(COOL**0.5, 1.5))
    floor = add_floor_patch(size=8)
    if way == "sight":
        floor.data.materials[0], floor.scale = glow(), (50, 50, 1)
        add_top_camera(0.05)
    else:
        add_sun(0)
    faces = 2 * sum(reflectance(1, ratio) for ratio in (1.5, 1.5 / 1.33, 1.33 / 1.31))
    expected = under_daylight((WARM * COOL) ** 0.5) * (1 - faces)
    np.testing.assert_allclose(mean_color(render(64, backend=back_end)), expected, rtol=0.008)


def test_a_bead_of_the_same_glass_inside_tinted_glass_changes_nothing(scene):
    add_top_camera(0.3)
    add_mesh("plane", material=glow(), size=9, location=(0, 0, -3))
    add_box(tinted(WARM, 1.5), (0, 0, 0), (9, 9, 2))
    expected = mean_color(render(16))
    add_mesh("uv_sphere", material=clear(), radius=0.3, smooth=True, location=(0, 0, 0.5))
    np.testing.assert_allclose(mean_color(render(16)), expected, rtol=0.003)


def test_glass_behind_a_window_of_one_face_still_stands_in_air(scene):
    add_top_camera(0.3)
    add_mesh("plane", material=glow(), size=9, location=(0, 0, -3))
    add_box(clear(), (0, 0, 0), (2, 2, 1))
    add_mesh("plane", material=clear(), size=3).location.z = 2
    add_box(clear(), (0.9, 0, 0), (0.5, 0.5, 0.5))
    # Three faces of 4 % each.
    assert mean_color(render(64))[1] == pytest.approx(1 / (1 + 3 * 0.04 / 0.96), abs=0.003)


def test_a_lamp_inside_a_liquid_is_dimmed_by_the_way_to_it(scene):
    add_floor_patch()
    scene.camera.location.z, scene.camera.data.ortho_scale = 3, 0.001
    add_box(tinted(WARM, 1.0), (0, 0, 0.5), (9, 9, 2))
    add_light("POINT", (0, 0, 1), energy=4 * math.pi**2)
    np.testing.assert_allclose(mean_color(render()), under_daylight(WARM**2.5), atol=3e-4)


def test_a_point_lamp_lights_up_a_frosted_globe(scene):
    configure(scene.render, resolution_x=32, resolution_y=32)
    frosted = node_material("ShaderNodeBsdfGlass", Color=(1, 1, 1), Roughness=0.6)
    add_mesh("uv_sphere", material=frosted, smooth=True).modifiers.new("Wall", "SOLIDIFY").thickness = 0.05
    add_light("POINT", (0, 0, 0), (0, 0, -1), energy=4 * math.pi)
    add_top_camera(2)
    # The globe sends out the lamp's light evenly, so the picture of 4 m² holds its intensity of 1 W/sr.
    assert 4 * mean_color(render(128, ambient="BOUNCED", bounces=64))[1] == pytest.approx(1, rel=0.1)


def test_tumblers_of_clear_glass_take_no_light_from_a_white_floor(scene):
    """With its default Filter Glossy, Cycles loses a tenth of the light here, so it is no reference."""
    add_mesh("plane", (1, 1, 1), size=30)
    for x in (-0.5, 0.5):
        tumbler = add_mesh("cylinder", material=clear(), radius=0.4, end_fill_type="NOTHING", location=(x, 0, 1.01))
        tumbler.modifiers.new("Wall", "SOLIDIFY").thickness = 0.04
    add_camera((0, -3, 3), (0, 0, 0.5))
    set_world((1, 1, 1))
    assert mean_color(render(32, ambient="BOUNCED", bounces=32, diffuse_bounces=32)) == pytest.approx(1, abs=0.01)


def test_the_faint_reflection_in_a_window_has_no_grain(scene):
    add_mesh("plane", material=clear(), size=9)
    add_mesh("plane", material=glow(10), size=9, location=(0, 0, 6))
    add_top_camera()
    share = render(2, ambient="BOUNCED")[..., :3] / (10 * reflectance(1, 1.5))
    assert share.mean() == pytest.approx(1, rel=0.002) and share.std() < 0.01
