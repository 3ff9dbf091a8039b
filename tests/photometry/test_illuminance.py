"""`tristim.illuminance` against closed forms, most of them of the kinds that CIE 171 tests."""

import bpy
import numpy as np
import pytest
import tristim
from lux_stage import UP, add_face, add_lamp, add_room, form_factor, lux
from numpy.testing import assert_allclose
from optics_stage import glow, phong
from stage import add_camera, add_mesh, configure, node_material, set_world
from tristim.blender.operators.results import latest
from tristim.errors import TristimError
from tristim.measure import illuminance

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ROW = np.array([(x, 0, 0) for x in (0, 0.5, 1, 2)])


@pytest.mark.smoke
def test_a_point_source(scene, backend):
    scene.tristim.backend = backend.name
    add_lamp(at=(0, 0, 3), unit="CANDELA", output=1000)
    assert_allclose(lux(ROW), 1000 * 3 / np.hypot(ROW[:, 0], 3) ** 3, rtol=1e-4)


@pytest.mark.parametrize("source", ["lamp", "glowing mesh"])
def test_an_area_source(scene, backend, source):
    scene.tristim.backend = backend.name
    if source == "lamp":
        add_lamp("AREA", (0, 0, 1.5), output=4000, size=1)
    else:
        panel = add_mesh("plane", material=glow(), size=1, location=(0, 0, 1.5), rotation=(np.pi, 0, 0))
        configure(panel.active_material.tristim.emission, unit="LUMEN", output=4000)
    x = ROW[:, 0]
    assert_allclose(lux(ROW), 8000 * (form_factor(x + 0.5, 0.5, 1.5) - form_factor(x - 0.5, 0.5, 1.5)), rtol=0.005)


def test_all_flux_that_enters_an_opening_lands_on_the_room(scene):
    add_room((2, 2, 2), 0, 0, 0, window=(0.5, 1.5, 0.5, 1.5))
    configure(scene.world.tristim, sky="CIE_OVERCAST")
    nodes, weights = np.polynomial.legendre.leggauss(8)
    u, v = (each.ravel() + 1 for each in np.meshgrid(nodes, nodes))
    faces = [
        ((u, v, 0 * u), UP),
        ((0 * u, u, v), (1, 0, 0)),
        ((2 + 0 * u, u, v), (-1, 0, 0)),
        ((u, 2 + 0 * u, v), (0, -1, 0)),
    ]
    landed = sum(
        np.outer(weights, weights).ravel() @ lux(np.transpose(points), normal, error=20) for points, normal in faces
    )
    assert landed == pytest.approx(10_000 * (np.pi / 6 + 4 / 9) / (7 * np.pi / 9), rel=0.01)


@pytest.mark.parametrize("degrees", [0, 50, 75])
def test_clear_glass_passes_what_fresnel_says(scene, degrees):
    add_mesh(
        "cube",
        material=node_material("ShaderNodeBsdfGlass", Color=(1, 1, 1), IOR=1.52, Roughness=0),
        location=(0, 0, 1),
    ).scale = 50, 50, 0.003
    angle = np.radians(degrees)
    add_lamp("SUN", unit="LUX", output=1000).rotation_euler.x = angle
    outer, inner = np.cos(angle), np.sqrt(1 - (np.sin(angle) / 1.52) ** 2)
    reflected = np.mean([((a - 1.52 * b) / (a + 1.52 * b)) ** 2 for a, b in ((outer, inner), (inner, outer))])
    assert lux() == pytest.approx(1000 * outer * (1 - reflected) / (1 + reflected), rel=0.01)


def test_light_from_a_diffuse_surface(scene):
    add_face([(0, 0, 0), (1, 0, 0), (1, 2, 0), (0, 2, 0)], 0.6)
    add_lamp("SUN", unit="LUX", output=1000).rotation_euler.x = np.radians(45)
    assert lux((0, 0, 1), (0, 0, -1)) == pytest.approx(1000 * 0.5**0.5 * 0.6 * form_factor(1, 2, 1), rel=0.01)


@pytest.mark.parametrize(
    ("backend_name", "reflectance"), [("NUMPY", 0), ("NUMPY", 0.4), ("NUMBA", 0.5), ("NUMBA", 0.95)]
)
def test_all_bounces_count_in_a_sphere(scene, backend_name, reflectance):
    scene.tristim.backend = backend_name
    set_world((1, 1, 1), 20)
    add_mesh("ico_sphere", (reflectance,) * 3, subdivisions=5, radius=2)
    add_lamp(at=(0, 0, 0))
    assert lux((0, 0, -1.997)) == pytest.approx(800 / (16 * np.pi) / (1 - reflectance), rel=0.012)


def test_the_sky_component_under_a_roof_opening(scene):
    for corners in ([(-9e2, 1), (9e2, 1), (0, 9e2)], [(1, -9e2), (9e2, 0), (1, 9e2)]):
        for way in (1, -1):
            add_face([(way * x, way * y, 2 + 1e-3 * len(bpy.data.objects)) for x, y in corners], 0)
    scene.world.tristim.sky = "CIE_OVERCAST"
    x, y = np.meshgrid(*[np.linspace(-0.995, 0.995, 200)] * 2)
    sine = 2 / np.sqrt(x * x + y * y + 4)
    assert lux() == pytest.approx(10_000 * 9 / (7 * np.pi) * np.mean((1 + 2 * sine) / 3 * sine**4), rel=0.01)


def test_no_render_setting_changes_it(scene):
    add_room()
    lamp = add_lamp(at=(2, 2, 2.5))
    add_mesh("cube", size=0.5, location=(2, 2, 1))
    points = [(2, 2, 0), (0.5, 0.5, 0)]
    plain = lux(points)
    configure(scene.tristim, method="RASTER", shading="FLAT", ambient="OCCLUDED", use_shadows=False, samples=1)
    configure(scene.tristim, bounces=0, diffuse_bounces=0, clamp_indirect=1e-4, use_fog=True, color_model="RGB")
    configure(scene.tristim, observer="CIE_1964_10", use_denoising=True, lamps_per_sample=1, sample_pattern="GRID")
    configure(lamp.data.tristim, attenuation="NONE", ambient_factor=0.5)
    configure(lamp.data, use_shadow=False, diffuse_factor=0.5)
    scene.render.engine = "CYCLES"
    assert np.array_equal(lux(points), plain)
    assert plain[0] < 0.7 * plain[1] and scene.render.engine == "CYCLES" and not bpy.data.cameras


def test_the_stated_error_is_the_true_one(scene):
    add_room()
    add_lamp(at=(2, 2, 2.5))
    found = lux([(1, 1, 0.75)] * 100)
    assert 0.001 < found.std() / found.mean() < 0.0035


def test_it_says_what_error_it_reached(scene, monkeypatch):
    monkeypatch.setattr(illuminance, "_MOST_ROUNDS", 16)
    add_room(window=(1.9, 2.1, 1.4, 1.6))
    set_world((1, 1, 1))
    with pytest.warns(UserWarning, match=r"standard error of the illuminance reached \d+\.\d+%"):
        lux((2, 3, 0))


def test_it_names_materials_that_gain_light(scene):
    add_lamp()
    shiny = configure(phong(diffuse=0.9, mirror=0.6), name="Too Shiny")
    shiny.tristim.diffuse.color = shiny.tristim.mirror.color = 1, 1, 1
    add_mesh("plane", material=shiny)
    add_mesh(
        "plane",
        material=node_material("ShaderNodeBsdfPrincipled", Base_Color=(1, 1, 1), Coat_Weight=1),
        location=(3, 0, 0),
    )
    with pytest.warns(UserWarning, match="'Too Shiny' gives back up to 150%") as caught:
        lux()
    assert len(caught) == 1


@pytest.mark.parametrize("ambient", ["CONSTANT", "OCCLUDED", "BOUNCED"])
def test_the_probe_reads_the_same_lux_under_any_lighting(scene, ambient):
    set_world((1, 1, 1))
    add_mesh("ico_sphere", (0.5,) * 3, subdivisions=4, radius=2)
    add_camera((0, 0, 1), (0, 0, -1))
    scene.render.engine, scene.tristim.ambient = "TRISTIM", ambient
    bpy.ops.tristim.probe()
    assert latest.probe.lux == 0
    configure(add_lamp(at=(0, 0, 0)).data.tristim, source="BLACK_BODY", temperature=3000)
    bpy.ops.tristim.probe()
    assert latest.probe.lux == pytest.approx(800 / (8 * np.pi), rel=0.015)
    assert latest.probe.light.cct == pytest.approx(3000, abs=15)


@pytest.mark.parametrize(
    ("points", "normals", "message"),
    [
        ([(0, 0)], UP, r"points have the shape \(1, 2\)"),
        ([(0, 0, 0)] * 3, [UP] * 2, "3 points and 2 normals"),
        ([(0, 0, 0)] * 2, [UP, (0, 0, 0)], "Normal 1 is zero"),
        ([(0, 0, np.nan)], UP, "infinity or NaN"),
        ("here", UP, "not an array of numbers"),
    ],
)
def test_bad_input_is_named(scene, points, normals, message):
    with pytest.raises(TristimError, match=message):
        lux(points, normals)


def test_no_points_and_no_light(scene):
    assert lux(np.empty((0, 3)), np.empty((0, 3))).shape == (0,)
    assert lux(normals=(0, 0, 7)).tolist() == [0]
    with pytest.raises(TristimError, match="Give a Scene"):
        tristim.illuminance(None, ROW, UP)
