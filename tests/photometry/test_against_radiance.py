"""Lux in rooms, against Radiance."""

import bpy
import numpy as np
import pytest
import radiance
from luminaire_files import ies, lopsided
from lux_stage import UP, add_face, add_lamp, add_luminaire, add_room, lux
from numpy.testing import assert_allclose
from optics_stage import mirror
from stage import configure

pytestmark = pytest.mark.slow
POINTS = [(0.6, 0.7, 0.75), (2, 2, 0.76), (3.4, 1, 0.75), (1, 3.3, 0.75), (2, 2, 0.1), (0.01, 2, 1.5), (0.6, 2.6, 2.99)]
"""The last is far from the lamps, which in Radiance also block light."""
NORMALS = [*[UP] * 5, (1, 0, 0), (0, 0, -1)]


def add_table():
    add_face([(1.4, 1.6, 0.74), (2.6, 1.6, 0.74), (2.6, 2.4, 0.74), (1.4, 2.4, 0.74)], 0.4)


@pytest.mark.parametrize(("kind", "size", "uplight"), [("POINT", "0 0 0", 0.3), ("AREA", "0.15 0.3 0", 0)])
def test_a_room_with_luminaires(scene, tmp_path, kind, size, uplight):
    add_room()
    add_table()
    text = lopsided(uplight, size)
    for at, rotation in (((1, 1, 2.6), (0, 0, 0)), ((3, 1.2, 2.5), (0, 0, 2)), ((2, 3, 2.4), (0.4, 0.2, 4))):
        add_luminaire(tmp_path, text, kind, at, rotation)
    expected = radiance.exact_lux(tmp_path, radiance.luminaires(tmp_path, text), POINTS, NORMALS, 1 << 14)
    assert_allclose(lux(POINTS, NORMALS), expected, rtol=0.02)


@pytest.mark.parametrize(("sky", "options"), [("CIE_OVERCAST", ["-c"]), ("CIE_CLEAR", ["-s"])])
def test_a_room_with_a_window(scene, tmp_path, sky, options):
    add_room(window=(0.5, 3.5, 0.9, 2.7))
    add_table()
    # Radiance counts the azimuth from south to west.
    configure(scene.world.tristim, sky=sky, sun_elevation=np.radians(35), sun_rotation=np.radians(180 + 25))
    expected = radiance.exact_lux(
        tmp_path, radiance.sky(tmp_path, 10_000, "-ang", 35, 25, *options), POINTS, NORMALS, 1 << 16, 4
    )
    assert_allclose(lux(POINTS, NORMALS), expected, rtol=0.02)


def add_mirror(corners):
    add_face(corners, 0).data.materials[0] = mirror()


def test_a_sunlit_light_shelf(scene, tmp_path):
    add_room(window=(0.5, 3.5, 2, 2.7))
    add_mirror([(0.5, -0.8, 2), (3.5, -0.8, 2), (3.5, 0, 2), (0.5, 0, 2)])
    slant, angle = np.radians(60), np.radians(0.53)
    add_lamp("SUN", unit="LUX", output=50_000, angle=angle).rotation_euler.x = slant
    # The last two lie in the mirrored beam and beside it.
    points, normals = [*POINTS[:4], (2, 1.3, 2.99), (2, 3, 2.99)], [*[UP] * 4, *[(0, 0, -1)] * 2]
    sun = radiance.sun(50_000, (0, -np.sin(slant), np.cos(slant)), angle)
    expected = radiance.exact_lux(tmp_path, sun, points, normals, 1 << 15)
    assert_allclose(lux(points, normals, error=0.6), expected, rtol=0.03)


def test_a_light_pipe(scene, tmp_path):
    add_room(ceiling=0)
    bpy.data.objects.remove(next(each for each in scene.objects if each.data.vertices[0].co.z == 3))
    outer, inner = ([(a, a), (b, a), (b, b), (a, b)] for a, b in ((0, 4), (1.6, 2.4)))
    for side in range(4):
        start, end = inner[side], inner[side - 1]
        add_face([(*each, 3) for each in (start, end, outer[side - 1], outer[side])], 0.7)
        add_mirror([(*end, 3), (*start, 3), (*start, 5), (*end, 5)][::-1])
    scene.world.tristim.sky = "CIE_OVERCAST"
    points = [(2, 2, 0.75), (1.1, 1.5, 0.75), (2, 2, 2.9)]
    expected = radiance.exact_lux(
        tmp_path, radiance.sky(tmp_path, 10_000, "-ang", 35, 25, "-c"), points, UP, 1 << 16, 4
    )
    assert_allclose(lux(points, error=0.6), expected, rtol=0.03)


def test_a_floodlight_of_type_b(scene, tmp_path):
    angles = np.arange(-60, 61, 10)
    table = 1000 + 8 * angles[:, None] + 4 * angles
    text = ies(angles, angles, table, kind=2).replace("0.2 0.6 0.1", "0 0 0")
    add_luminaire(tmp_path, text)
    # Radiance takes both angles for those of planes, which is right only along the two axes.
    points = [(0.8, 0, 0), (-1.5, 0, 0), (0, 1.5, 0), (0, -0.8, 0)]
    expected = radiance.exact_lux(tmp_path, radiance.luminaires(tmp_path, text), points, UP, 16)
    assert_allclose(lux(points), expected, rtol=0.02)
