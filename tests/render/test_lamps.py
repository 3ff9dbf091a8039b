import math

import bpy
import colour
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
    assert_like_cycles,
    configure,
    difference,
    node_material,
    render,
    render_cycles,
    set_world,
)

needs_4_5 = pytest.mark.skipif(bpy.app.version < (4, 5), reason="lights got these settings in Blender 4.5")


@pytest.mark.smoke
@pytest.mark.parametrize("back_end", BACKENDS)
@pytest.mark.parametrize(
    ("kind", "expected"),
    [("POINT", 1 / (4 * math.pi**2)), ("SPOT", 1 / (4 * math.pi**2)), ("AREA", 1 / math.pi**2), ("SUN", 1 / math.pi)],
)
def test_one_watt_at_one_metre(scene, back_end, kind, expected):
    add_top_camera(0.001)
    add_mesh("plane", (1, 1, 1))
    light = add_light(kind, (0, 0, 1), energy=1)
    if kind == "AREA":
        light.data.size = 0.001
    np.testing.assert_allclose(render(backend=back_end)[..., :3], expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("kind", "settings", "scale"),
    [
        ("POINT", {"shadow_soft_size": 1.2}, 1),
        ("POINT", {"shadow_soft_size": 2.5, "use_soft_falloff": False}, 1),
        ("POINT", {"use_shadow": False, "color": (1, 0.9, 0.8)}, 1),
        ("SUN", {"angle": 0.9}, 1),
        ("SPOT", {"spot_size": 0.7, "spot_blend": 0.5}, (1.5, 0.7, 1)),
        ("SPOT", {"spot_size": 0.7, "spot_blend": 0, "shadow_soft_size": 0.5}, 1),
        ("AREA", {"shape": "SQUARE", "size": 2}, (2, 0.5, 1)),
        ("AREA", {"shape": "RECTANGLE", "size": 3, "size_y": 0.3}, (-1, 1, 1)),
        ("AREA", {"shape": "DISK", "size": 3}, 1),
        ("AREA", {"shape": "ELLIPSE", "size": 1, "size_y": 3, "spread": 1.0}, 1),
        ("AREA", {"shape": "SQUARE", "size": 3, "spread": 0.1}, 1),
        pytest.param("POINT", {"exposure": -1.5, "normalize": False, "shadow_soft_size": 0.4}, 1, marks=needs_4_5),
        pytest.param("SPOT", {"normalize": False}, 1, marks=needs_4_5),
        pytest.param("SUN", {"normalize": False, "angle": 0.5}, 1, marks=needs_4_5),
        pytest.param("AREA", {"normalize": False, "shape": "DISK", "size": 1}, (2, 1, 1), marks=needs_4_5),
    ],
    ids=str,
)
def test_lights_like_cycles(scene, kind, settings, scale):
    add_still_life()
    add_camera()
    add_light(kind, **settings).scale = np.ones(3) * scale
    assert_like_cycles(color_model="RGB")


@needs_4_5
def test_temperature_has_cycles_colour_and_brightness(scene):
    add_top_camera()
    add_mesh("plane", (1, 1, 1), size=4)
    add_light(use_temperature=True, temperature=3000)
    assert difference(render(), render_cycles(1)) < 0.01


@pytest.mark.parametrize("soft_falloff", [True, False])
def test_a_large_lamp_in_a_glossy_ball_is_as_bright_as_in_cycles_and_clean(scene, soft_falloff):
    add_mesh("uv_sphere", material=node_material("ShaderNodeBsdfPrincipled", Metallic=1, Roughness=0.1), smooth=True)
    add_camera((0, -4, 0), (0, 0, 0))
    add_light("AREA", (2, -4, 2), size=3)
    add_light("POINT", (-3, -4, 0), shadow_soft_size=1.5, use_soft_falloff=soft_falloff)
    actual = render(16)
    assert difference(actual, render_cycles()) < 0.08
    assert difference(actual, render(256), block=1) < 0.08


@pytest.mark.parametrize(("roughness", "height"), [(0.15, 6), (0.15, 2), (0.15, 0.7), (0.4, 6), (0.4, 2)])
def test_a_glossy_floor_keeps_a_lamps_energy_at_a_slant(scene, roughness, height):
    add_mesh(
        "plane", material=node_material("ShaderNodeBsdfAnisotropic", Color=(1, 1, 1), Roughness=roughness), size=30
    )
    add_camera((0, -3, height), (0, 0, 0), lens=20)
    add_light("AREA", (0, 3, height), size=1, energy=20)
    assert render(16)[..., :3].sum() == pytest.approx(render_cycles()[..., :3].sum(), rel=0.15)


def test_a_lamp_that_the_camera_may_see_shows_as_in_cycles(scene):
    scene.render.film_transparent = False
    add_camera()
    add_light("AREA", (0, 0, 0), (2, -6, 5), size=2, energy=10).visible_camera = True
    assert_like_cycles()


def test_ray_visibility_and_the_scene_switch_turn_light_and_shadow_off(scene):
    add_still_life()
    add_camera()
    light = add_light(at=(-3, 2, 3), use_shadow=False)
    shadowless = render()
    light.data.use_shadow = True
    assert difference(render(), shadowless) > 0.02
    np.testing.assert_array_equal(render(use_shadows=False), shadowless)
    light.visible_diffuse = False
    assert not render()[..., :3].any()


def test_the_world_is_background_and_ambient_light(scene):
    add_top_camera(4)
    add_mesh("plane", (0.5, 0.5, 0.5))
    set_world((0.2, 0.4, 0.6), 2)
    np.testing.assert_allclose(render()[[0, 24], 32], [(0, 0, 0, 0), (0.2, 0.4, 0.6, 1)], atol=1e-5)
    scene.render.film_transparent = False
    np.testing.assert_allclose(render()[0, 0], (0.4, 0.8, 1.2, 1), atol=1e-5)


@pytest.mark.smoke
@pytest.mark.parametrize("back_end", BACKENDS)
@pytest.mark.parametrize(
    ("preset", "name"), [("cie_a", "A"), ("cie_c", "C"), ("cie_f2", "FL2"), ("cie_f11", "FL11"), ("cie_d65", "D65")]
)
def test_a_measured_surface_has_the_colour_that_colour_science_predicts(scene, back_end, preset, name):
    wavelengths = np.arange(380, 781, 5)
    patch, lamp = colour.SDS_COLOURCHECKERS["BabelColor Average"]["purple"], colour.SDS_ILLUMINANTS[name]
    add_top_camera()
    tristim.set_spectrum(add_mesh("plane", size=4).active_material, patch.wavelengths, patch.values)
    tristim.apply_preset(add_light(at=(0, 0, 5)).data, preset)
    power, reflectance = (np.interp(wavelengths, each.wavelengths, each.values) for each in (lamp, patch))
    observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][wavelengths]
    actual = colour.RGB_COLOURSPACES["ITU-R BT.709"].matrix_RGB_to_XYZ @ render(backend=back_end)[5, 5, :3]
    np.testing.assert_allclose(actual, power * reflectance @ observer / (power @ observer[:, 1]), rtol=5e-4)


def test_an_rgb_surface_keeps_its_rgb_under_white_light(scene):
    add_top_camera()
    add_mesh("plane", (0.7, 0.05, 0.3), size=4)
    configure(add_light(at=(0, 0, 5)).data, energy=2 * math.pi)
    np.testing.assert_allclose(render()[5, 5], (1.4, 0.1, 0.6, 1), atol=1e-5)
