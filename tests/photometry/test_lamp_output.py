"""Lamps and glowing materials in photometric units, luminaires and the standard skies."""

import tracemalloc

import bpy
import numpy as np
import pytest
import tristim
from luminaire_files import GAMMA, ies, lopsided, table_for
from lux_stage import UP, add_lamp, add_luminaire, lux
from numpy.testing import assert_allclose
from optics_stage import glow
from stage import add_camera, add_light, add_mesh, add_top_camera, configure, difference, render, render_cycles
from tristim.blender.export.standard_sky import read_standard_sky
from tristim.errors import TristimError
from tristim.photometry import parse_luminaire

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def around(count=600):
    """Directions that are spread evenly over the sphere."""
    height, angle = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    return np.column_stack([*(np.sqrt(1 - height**2) * [np.cos(angle), np.sin(angle)]), height])


def candelas(directions, metres=100):
    return lux(directions * metres, -directions) * metres**2


@pytest.mark.parametrize(
    ("kind", "settings", "scale"),
    [
        ("POINT", {"color": (1, 0.3, 0.1), "shadow_soft_size": 0.2}, (1, 1, 1)),
        ("SPOT", {"spot_size": 2, "spot_blend": 0.7}, (1, 1, 1)),
        ("SPOT", {"spot_size": 1.5, "spot_blend": 1}, (2, 1, 1)),
        ("AREA", {"shape": "DISK", "spread": 2}, (3, 1, 1)),
    ],
)
def test_lumens_and_candelas_are_what_leaves_the_lamp(scene, kind, settings, scale):
    lamp = configure(add_lamp(kind, (0, 0, 0), **settings), scale=scale)
    assert 4 * np.pi * candelas(around()).mean() == pytest.approx(800, rel=0.005)
    lamp.data.tristim.unit = "CANDELA"
    assert candelas(np.array([(0, 0, -1)]), 2000) == pytest.approx(800, rel=0.005)


def test_units_follow_the_unit_scale_and_ignore_the_spectrum(scene):
    scene.unit_settings.scale_length = 0.001
    tristim.apply_preset(add_lamp(at=(0, 0, 2000)), "cie_f11")
    add_lamp("SUN", unit="LUX", output=100)
    assert lux() == pytest.approx(100 + 800 / (16 * np.pi), rel=1e-3)


def test_a_unit_that_does_not_fit_warns(scene):
    add_lamp("SUN", unit="LUMEN", energy=1)
    with pytest.warns(UserWarning, match="'Sun' cannot be set in lumen"):
        assert lux() == pytest.approx(683, rel=1e-3)


@pytest.mark.parametrize("use_phong", [False, True])
def test_a_glow_in_nits_has_that_luminance_and_keeps_its_color(scene, use_phong):
    settings = configure(
        add_mesh("plane", material=glow(7, (1, 0.5, 0.2))).active_material.tristim, use_phong=use_phong
    )
    configure(settings.emission, source="COLOR", color=(1, 0.5, 0.2), unit="NIT", output=683)
    add_top_camera(1)
    color = render(backend="NUMPY")[24, 32, :3]
    assert color @ (0.2126, 0.7152, 0.0722) == pytest.approx(1, rel=2e-3)
    assert_allclose(color / color[0], (1, 0.5, 0.2), atol=0.005)


def test_each_glowing_object_gives_the_lumens_whatever_its_size(scene):
    ball = add_mesh("ico_sphere", material=glow(), radius=0.1, subdivisions=3, location=(-5, 0, 3))
    configure(ball.active_material.tristim.emission, unit="LUMEN", output=500)
    bpy.context.collection.objects.link(configure(ball.copy(), location=(5, 0, 3), scale=(3, 3, 3)))
    assert_allclose(lux([(-5, 0, 0), (5, 0, 0)]), 500 / (4 * np.pi) * (1 / 9 + 3 / 109**1.5), rtol=0.01)


@pytest.mark.parametrize("kind", ["POINT", "SPOT", "AREA"])
def test_a_luminaire_shines_as_its_table_says(scene, backend, tmp_path, kind):
    scene.tristim.backend = backend.name
    planes = range(0, 361, 30)
    text = ies(planes, GAMMA, table_for(planes))
    lamp = configure(add_luminaire(tmp_path, text, kind, (0, 0, 0), (0.3, 0.5, 1)), scale=(1, 2, 3))
    x, y, z = (local := around(41)).T
    expected = parse_luminaire(text).candelas(np.degrees(np.arctan2(y, x)), np.degrees(np.arccos(-z)))
    directions = local @ np.array(lamp.rotation_euler.to_matrix()).T
    assert_allclose(candelas(directions, 3000), expected, rtol=0.01)
    lamp.data.tristim.output /= 2
    assert_allclose(candelas(directions, 3000), expected / 2, rtol=0.01)


def test_many_luminaires_of_two_kinds_add_up(scene, backend, tmp_path):
    scene.tristim.backend, expected = backend.name, np.zeros(2)
    for number, (x, y) in enumerate(np.random.default_rng(0).uniform(-2, 2, (24, 2))):
        text = lopsided(number % 2)
        add_luminaire(tmp_path, text, at=(x, y, 2 * (-1) ** (number // 2)))
        c, gamma = np.degrees(np.arctan2(-y, -x)), np.degrees(np.arctan2(np.hypot(x, y), 2 * (-1) ** (number // 2)))
        expected[number // 2 % 2] += parse_luminaire(text).candelas(c, gamma) * 2 / np.linalg.norm((x, y, 2)) ** 3
    assert_allclose(lux([(0, 0, 0)] * 2, [UP, (0, 0, -1)]), expected, rtol=0.01)


def test_a_tilted_luminaire_follows_its_tilt_table(scene, tmp_path):
    text = ies([0], [0, 180], [[100, 100]], tilt="INCLUDE\n1\n3\n0 90 180\n1 0.8 0.9")
    add_luminaire(tmp_path, text, rotation=(np.pi / 2, 0, 0))
    assert lux() == pytest.approx(100 * 0.8 / 4, rel=1e-3)


@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
def test_the_picture_shows_the_beam_and_the_uplights_shadows(scene, tmp_path, method):
    add_luminaire(tmp_path, lopsided(1, "0.01 0.01 0"), "AREA", (0, 0, 2), (np.pi, 0, 0))
    add_mesh("plane", (1, 1, 1), size=8)
    add_mesh("plane", size=0.3, location=(0.5, 0, 1))
    add_top_camera(4)
    picture = render(4, method=method)[..., 1] * np.pi * 683
    assert picture[24, 16] == pytest.approx(lux((-0.97, 0.03, 0))[0], rel=0.02)
    assert picture[24, 50] == 0


def test_the_file_carries_the_luminaire(scene, tmp_path):
    add_luminaire(tmp_path, lopsided())
    before = lux((1, 1, 0))
    (tmp_path / "luminaire.ies").unlink()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "room.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "room.blend"))
    assert lux((1, 1, 0)) == before > 0
    bpy.data.lights[0].tristim.luminaire.data = "broken"
    with pytest.warns(UserWarning, match="luminaire 'Café' of 'Point' is damaged"):
        lux()


def test_a_bad_file_or_lamp_is_refused_and_nothing_changes(scene, tmp_path):
    lamp = add_luminaire(tmp_path, lopsided())
    before = lamp.data.tristim.luminaire.data, lamp.data.tristim.output
    (tmp_path / "bad.ies").write_text(lopsided().replace("1000.0", "many", 1), "utf-8")
    with pytest.raises(TristimError, match=r"bad.ies.*line 9"):
        tristim.set_luminaire(lamp, tmp_path / "bad.ies")
    assert (lamp.data.tristim.luminaire.data, lamp.data.tristim.output) == before
    for target, message in ((add_light("SUN"), "is a sun"), (add_mesh("cube"), "'Cube' is not a lamp")):
        with pytest.raises(TristimError, match=message):
            tristim.set_luminaire(target, tmp_path / "luminaire.ies")


def test_the_operators_add_a_lamp_and_take_the_file_off(scene, tmp_path):
    (tmp_path / "panel.ies").write_text(lopsided(size="0.3 1.2 0"), "utf-8")
    bpy.ops.tristim.import_luminaire(filepath=str(tmp_path / "panel.ies"))
    light = bpy.context.object.data
    assert (light.type, light.size, light.size_y) == ("AREA", pytest.approx(1.2), pytest.approx(0.3))
    bpy.ops.tristim.remove_luminaire()
    assert light.tristim.luminaire.load() is None and light.tristim.unit == "LUMEN"


@pytest.mark.parametrize(
    ("kind", "photometric_type", "is_turned"),
    [
        ("POINT", 1, False),
        ("SPOT", 1, False),
        ("AREA", 1, False),
        ("POINT", 1, True),
        ("POINT", 2, False),
        ("POINT", 3, False),
    ],
)
def test_the_ies_node_shines_as_in_cycles(scene, kind, photometric_type, is_turned):
    add_mesh("cube", size=4)
    add_camera((0, 0, 0), (0, 1, -0.5), type="PANO", panorama_type="EQUIRECTANGULAR")
    lamp = configure(
        add_light(
            kind, (0, 0, 0.5), None, energy=1, **{"AREA": {"size": 0.2}, "SPOT": {"spot_size": 2.5}}.get(kind, {})
        ),
        rotation_euler=(0.2, 0, 0.7),
    )
    lamp.data.use_nodes = True
    tree, angles = lamp.data.node_tree, np.arange(-90, 91, 10)
    node = configure(tree.nodes.new("ShaderNodeTexIES"), ies=bpy.data.texts.new("lamp.ies"))
    flood = (
        1000
        * np.cos(np.radians(angles[:, None]))
        * np.cos(np.radians(angles))
        * (2 + angles[:, None] / 90 + angles / 200)
    )
    node.ies.write(lopsided() if photometric_type == 1 else ies(angles, angles, flood.round(), kind=photometric_type))
    tree.links.new(node.outputs[0], tree.nodes["Emission"].inputs["Strength"])
    if is_turned:
        turn = configure(tree.nodes.new("ShaderNodeVectorRotate"), rotation_type="X_AXIS")
        turn.inputs["Angle"].default_value = 1
        tree.links.new(tree.nodes.new("ShaderNodeTexCoord").outputs["Normal"], turn.inputs["Vector"])
        tree.links.new(turn.outputs[0], node.inputs["Vector"])
    expected = render_cycles(32)
    for backend in ("NUMPY", "NUMBA"):
        assert difference(render(16, backend=backend), expected) < 0.02


def test_the_clear_sky_and_its_sun_give_their_lux(scene):
    configure(
        scene.world.tristim,
        sky="CIE_CLEAR",
        sky_illuminance=15_000,
        sun_elevation=np.radians(30),
        sun_rotation=np.pi / 2,
    )
    ground, east, west = lux([(0, 0, 0)] * 3, [UP, (1, 0, 0), (-1, 0, 0)])
    assert ground == pytest.approx(15_000, rel=0.005) and east > 2 * west
    scene.world.tristim.sun_illuminance = 60_000
    assert_allclose(lux([(0, 0, 0)] * 2, [UP, (1, 0, 0)]), (45_000, east + 60_000 * 0.75**0.5), rtol=0.005)


@pytest.mark.parametrize("tone_mapping", ["NONE", "REINHARD"])
def test_one_button_sets_the_exposure(scene, tone_mapping):
    add_mesh("plane", (0.5, 0.5, 0.5), size=8)
    add_lamp("SUN", unit="LUX", output=50)
    add_top_camera()
    scene.render.engine, scene.tristim.tone_mapping = "TRISTIM", tone_mapping
    for _ in range(2):
        bpy.ops.tristim.set_exposure()
        stops = scene.view_settings.exposure + scene.tristim.tone_exposure
        assert 2**stops * 50 * 0.5 / np.pi / 683 == pytest.approx(0.18, rel=0.01)
    bpy.data.objects["Sun"].hide_render = True
    with pytest.raises(RuntimeError, match="sees no light"):
        bpy.ops.tristim.set_exposure()


def test_moving_the_standard_skys_sun_leaves_no_memory_behind(scene):
    scene.world.tristim.sky = "CIE_CLEAR"
    tracemalloc.start()
    try:
        for scene.world.tristim.sun_elevation in np.linspace(0.1, 1.4, 10):
            read_standard_sky(scene.world, True, pytest.fail)
        assert tracemalloc.get_traced_memory()[0] < 2 << 20
    finally:
        tracemalloc.stop()
