"""Mirrors, glass, filters, ambient light, glowing meshes and fog."""

import math

import bpy
import numpy as np
import pytest
from optics_stage import COOL, WARM, both_back_ends, glow, phong, under_daylight
from stage import (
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
from tristim.render.integrator.regularization import alpha_after_blur


def add_checkered_glow(**placement):
    material = glow()
    tree = material.node_tree
    tree.links.new(tree.nodes.new("ShaderNodeTexChecker").outputs["Color"], tree.nodes["Shader"].inputs["Color"])
    return add_mesh("plane", material=material, **placement)


def add_sky_with_a_sun(scene):
    pixels = np.ones((32, 64, 4), np.float32) * np.linspace(0.05, 0.5, 32)[:, None, None] * (0.6, 0.8, 1, 1)
    pixels[23:25, 40:42, :3], pixels[..., 3] = (300, 270, 200), 1
    image = bpy.data.images.new("Sky", 64, 32, float_buffer=True)
    image.pixels.foreach_set(pixels.astype(np.float32).ravel())
    image.pack()
    tree = scene.world.node_tree
    set_world((1, 1, 1))
    texture = configure(tree.nodes.new("ShaderNodeTexEnvironment"), image=image)
    tree.links.new(texture.outputs[0], tree.nodes["Background"].inputs["Color"])


@pytest.mark.parametrize(
    ("kind", "inputs", "limit"),
    [
        ("ShaderNodeBsdfAnisotropic", {"Color": (0.9, 0.6, 0.3), "Roughness": 0}, 0.015),
        ("ShaderNodeBsdfAnisotropic", {"Color": (0.9, 0.9, 0.9), "Roughness": 0.3}, 0.03),
        ("ShaderNodeBsdfGlass", {"IOR": 1.5, "Roughness": 0}, 0.015),
        ("ShaderNodeBsdfGlass", {"IOR": 2.4, "Roughness": 0}, 0.02),
        ("ShaderNodeBsdfGlass", {"IOR": 1.5, "Roughness": 0.25}, 0.04),
    ],
    ids=str,
)
def test_mirrors_and_glass_look_as_in_cycles(scene, kind, inputs, limit):
    material = node_material(kind, **inputs)
    add_mesh("uv_sphere", material=material, smooth=True, location=(1.1, 0, 1.1))
    add_mesh("cube", material=material, size=1.5, location=(-1.2, 0, 1), rotation=(0, 0, 0.3))
    add_checkered_glow(size=8)
    add_camera(lens=70)
    set_world((0.2, 0.2, 0.2))
    floor = bpy.data.objects["Plane"]
    actual, expected = render(32), render_cycles(max_bounces=12, glossy_bounces=12, transmission_bounces=12)
    floor.visible_camera = False
    objects = render(4)[..., 3:]
    assert difference(actual * objects, expected * objects) < limit


@both_back_ends
@pytest.mark.parametrize("ambient", ["CONSTANT", "BOUNCED"])
def test_a_white_furnace_stays_white(scene, back_end, ambient):
    scene.render.film_transparent = False
    set_world((1, 1, 1))
    materials = [
        phong(diffuse=1), phong(mirror=1), phong(mirror=1, roughness=0.6), phong(transmission=1),
        phong(transmission=1, roughness=0.4), phong(diffuse=1, alpha=0.5),
    ]  # fmt: skip
    for number, material in enumerate(materials):
        material.tristim.diffuse.color = (1, 1, 1)
        add_mesh(
            "ico_sphere", material=material, smooth=True, location=(number % 3 * 2.1 - 2.1, number // 3 * 2.1 - 1, 0)
        )
    add_top_camera(6.4)
    picture = render(16, backend=back_end, ambient=ambient, bounces=32, diffuse_bounces=32)[..., :3]
    assert abs(picture.mean() - 1) < 0.01
    assert difference(picture, np.ones_like(picture)) < 0.02


@both_back_ends
def test_a_pane_passes_what_fresnel_says_and_a_prism_reflects_totally(scene, back_end):
    add_top_camera(0.5)
    add_mesh("plane", material=glow(), size=9, location=(0, 0, -3))
    glass = add_mesh("cube", material=phong(transmission=1, ior=1.5))
    assert render(64, backend=back_end)[..., :3].mean() == pytest.approx(0.96 / 1.04, abs=0.002)
    for vertex in glass.data.vertices:
        vertex.co.z = 1 if vertex.co.z > 0 else -vertex.co.x - 0.001
    assert render(4)[..., :3].max() < 0.01
    assert not render(bounces=0)[..., :3].any()


@both_back_ends
def test_two_stacked_filters_multiply_their_spectra_in_sight_and_in_shadow(scene, back_end):
    filters = [
        add_mesh("plane", material=phong({"transparency": values}, alpha=0), size=4, location=(0, 0, height))
        for height, values in ((1, WARM), (2, COOL))
    ]
    floor = add_mesh("plane", material=glow(), size=4)
    add_top_camera()
    np.testing.assert_allclose(render(backend=back_end)[9, 9, :3], under_daylight(WARM * COOL), atol=3e-4)
    floor.data.materials[0] = node_material(Color=(1, 1, 1))
    add_light(at=(0, 0, 5))
    for each in filters:
        each.visible_camera = False
    np.testing.assert_allclose(render()[9, 9, :3], under_daylight(WARM * COOL), atol=3e-4)


@both_back_ends
def test_absorption_deepens_with_thickness_in_sight_and_in_shadow(scene, back_end):
    material = phong({"absorption": WARM}, transmission=1, ior=1)
    material.tristim.absorption.distance = 0.8
    block = add_mesh("cube", material=material, location=(0, 0, 2))
    floor = add_mesh("plane", material=glow(), size=4)
    add_top_camera(1)
    np.testing.assert_allclose(render(backend=back_end)[9, 9, :3], under_daylight(WARM**2.5), atol=3e-4)
    floor.data.materials[0], block.visible_camera = node_material(Color=(1, 1, 1)), False
    add_light(at=(0, 0, 5))
    np.testing.assert_allclose(render()[9, 9, :3], under_daylight(WARM**2.5), atol=3e-4)


@both_back_ends
def test_a_tinted_mirror_multiplies_spectra(scene, back_end):
    add_mesh("plane", material=phong({"mirror": WARM}, mirror=1), size=4)
    add_mesh("plane", material=phong({"diffuse": COOL}, diffuse=1), size=4, location=(0, 0, 6))
    set_world((1, 1, 1))
    add_top_camera()
    np.testing.assert_allclose(render(backend=back_end)[9, 9, :3], under_daylight(WARM * COOL), atol=3e-4)


@both_back_ends
def test_bounced_light_is_a_geometric_series_of_the_spectrum(scene, back_end):
    """Inside a sphere, with a lamp at its centre that gives the wall an irradiance of π."""
    add_mesh("cube", material=phong({"diffuse": WARM * 0.6}, diffuse=1)).tristim.use_exact_sphere = True
    add_light("POINT", (0, 0, 0), (0, 0, -1), energy=4 * math.pi**2)
    add_camera((0, 0, 0.2), None)
    expected = under_daylight(sum((WARM * 0.6) ** k for k in (1, 2, 3, 4)))
    actual = render(4, backend=back_end, ambient="BOUNCED", diffuse_bounces=3)[..., :3].mean(axis=(0, 1))
    np.testing.assert_allclose(actual, expected, atol=0.003)


@both_back_ends
def test_a_prism_spreads_a_white_slit_into_a_spectrum_where_snells_law_puts_it(scene, back_end):
    ior, abbe, slope, distance = 1.6, 20, math.radians(25), 40
    wedge = add_mesh("cube", material=phong(transmission=1, ior=ior, abbe=abbe), size=4)
    for vertex in wedge.data.vertices:
        vertex.co.z = 2 if vertex.co.z > 0 else -vertex.co.x * math.tan(slope)

    def landing(wavelength):
        index = ior + (ior - 1) / abbe * (wavelength**-2 - 587.56**-2) / (486.13**-2 - 656.27**-2)
        return distance * math.tan(math.asin(index * math.sin(slope)) - slope)

    add_mesh("plane", material=glow(10), location=(landing(550), 0, -distance)).scale = (0.03, 5, 1)
    add_top_camera(3.2)
    scene.render.resolution_y = 8
    row = render(64, backend=back_end)[..., :3].mean(axis=0)
    places = (np.arange(64) + 0.5) / 20 - 1.6
    for channel, wavelength in enumerate((610, 540, 450)):
        # Starting further right also means leaving the wedge lower down.
        expected = (landing(550) - landing(wavelength)) / (1 - landing(wavelength) / distance * math.tan(slope))
        assert places[row[:, channel].argmax()] == pytest.approx(expected, abs=0.15)
    total = row.sum(axis=0)
    np.testing.assert_allclose(total / total.mean(), 1, atol=0.2)


@pytest.mark.parametrize(("ambient", "bounces"), [("OCCLUDED", 0), ("BOUNCED", 3)])
@pytest.mark.parametrize("has_sun", [False, True])
def test_the_worlds_light_is_cycles(scene, ambient, bounces, has_sun):
    add_still_life()
    add_camera()
    add_sky_with_a_sun(scene) if has_sun else set_world((0.8, 0.9, 1))
    configure(scene.cycles, max_bounces=bounces, diffuse_bounces=bounces)
    assert_like_cycles(ambient=ambient, diffuse_bounces=bounces, color_model="RGB")


def test_constant_ambient_from_a_sky_lights_a_lone_ball_as_cycles_does(scene):
    add_mesh("uv_sphere", smooth=True, radius=2)
    add_camera()
    add_sky_with_a_sun(scene)
    scene.render.film_transparent = False
    assert_like_cycles(color_model="RGB")


@pytest.mark.parametrize(("ambient", "bounces"), [("CONSTANT", 0), ("BOUNCED", 2)])
def test_glowing_meshes_light_as_in_cycles(scene, ambient, bounces):
    add_still_life()
    bulb = add_mesh("ico_sphere", material=glow(60, (1, 0.7, 0.4)), radius=0.15, location=(0, -1.5, 1.5))
    scene.collection.objects.link(configure(bulb.copy(), location=(-2, 2, 2), scale=(3, 1, 1)))
    add_checkered_glow(size=3, location=(0, 2, 1.5), rotation=(math.pi / 2, 0, 0))
    add_camera()
    configure(scene.cycles, max_bounces=bounces, diffuse_bounces=bounces)
    assert_like_cycles(0.025, 64, ambient=ambient, diffuse_bounces=bounces, color_model="RGB")


def test_alpha_shows_in_coverage_and_shadow_as_in_cycles(scene):
    add_still_life().data.materials[0] = node_material("ShaderNodeBsdfPrincipled", Alpha=0.4, Specular_IOR_Level=0)
    add_mesh("plane", material=node_material("ShaderNodeBsdfTransparent", Color=(0.9, 0.5, 0.2)), location=(0, 0, 2.2))
    add_camera()
    add_light()
    assert_like_cycles(color_model="RGB")


@both_back_ends
@pytest.mark.parametrize(
    ("falloff", "left"), [("LINEAR", 0.6), ("EXPONENTIAL", math.exp(-0.5)), ("EXPONENTIAL_SQUARED", math.exp(-0.25))]
)
def test_fog_mixes_by_distance(scene, back_end, falloff, left):
    add_mesh("plane", material=glow(color=(1, 0, 0)), size=4)
    add_top_camera()
    fog = {"use_fog": True, "fog_color": (0, 0.5, 1), "fog_density": 0.1, "fog_start": 1, "fog_end": 11}
    picture = render(backend=back_end, fog_falloff=falloff, **fog)
    np.testing.assert_allclose(picture[9, 9], (left, (1 - left) / 2, 1 - left, 1), atol=1e-4)


def test_a_point_lamp_in_a_glass_ball_is_a_steady_highlight(scene, monkeypatch):
    add_mesh("uv_sphere", material=node_material("ShaderNodeBsdfGlass", Roughness=0), smooth=True)
    add_camera((0, -4, 0), (0, 0, 0))
    add_light("POINT", (2, -4, 2))

    def totals():
        return np.array([render(16, seed=seed)[..., 1].sum() for seed in range(8)])

    steady, converged = totals(), render(256)[..., 1].sum()
    monkeypatch.setattr("tristim.render.integrator.vertex.alpha_for_lamps", lambda _, at: alpha_after_blur(at))
    assert steady.std() < totals().std() / 3
    assert steady.mean() == pytest.approx(converged, rel=0.15)
