"""Lux where mirrors and glass steer the light, against closed forms."""

import numpy as np
import pytest
from lux_stage import add_face, add_lamp, form_factor, lux
from numpy.testing import assert_allclose
from optics_stage import glass, mirror
from stage import BACKENDS, add_mesh, node_material, set_world
from tristim.errors import TristimError

DOWN = (0, 0, -1)


def add_sun(slant=0.0):
    add_lamp("SUN", unit="LUX", output=1000, angle=np.radians(0.53)).rotation_euler.x = slant


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_mirror_sends_the_sun_into_its_beam_alone(scene, backend):
    scene.tristim.backend = backend
    add_mesh("plane", material=mirror(), size=0.5)
    add_sun(np.pi / 4)
    assert_allclose(lux([(0, 2, 2), (0, 1.2, 2)], DOWN, error=1), (900 * np.sqrt(0.5), 0), rtol=0.03, atol=0.01)


def test_a_mirror_shows_a_point_lamp_behind_itself(scene):
    add_mesh("plane", material=mirror(), size=2)
    add_lamp(at=(0, 0, 1), unit="CANDELA", output=1000)
    direct, mirrored = (1000 * height / np.hypot(height, 0.5) ** 3 for height in (1, 3))
    assert lux((0.5, 0, 2), DOWN) - direct == pytest.approx(0.9 * mirrored, rel=0.1)


def test_a_surface_passes_on_the_light_of_a_caustic(scene):
    """The mirror lights a square of 0.4 m on the ceiling, which itself is too small to shade the mirror."""
    add_mesh("plane", material=mirror(), size=0.4)
    add_face([(-0.5, 1.5, 2), (0.5, 1.5, 2), (0.5, 2.5, 2), (-0.5, 2.5, 2)], 0.8)
    add_sun(np.pi / 4)
    # The ceiling shades this point from the sun.
    expected = 900 * np.sqrt(0.5) * 0.8 * 4 * form_factor(0.2, 0.2, 0.3)
    found = []
    for scene.tristim.seed in range(6):
        found.append(lux((0, 2, 1.7), error=1).item() / expected - 1)
    assert abs(np.mean(found)) < 0.02
    assert np.std(found) < 0.02


def ball_lens_lux(aside, depth, radius=0.5, ior=1.5, count=1_000_000):
    """Under 1,000 lx, by the angles through which a sphere turns rays after 0 to 7 reflections inside it."""
    height = radius * np.sqrt((np.arange(count) + 0.5) / count)
    outer, inner = np.arcsin(height / radius), np.arcsin(height / radius / ior)
    fresnel = (
        np.square(np.sin(outer - inner) / np.sin(outer + inner))
        + np.square(np.tan(outer - inner) / np.tan(outer + inner))
    ) / 2
    total = 0
    for reflections in range(8):
        turn = 2 * (outer - inner) + reflections * (np.pi - 2 * inner)
        is_near = (np.cos(turn) > 0) & (abs(abs((height - depth * np.sin(turn)) / np.cos(turn)) - aside) < 0.1 * aside)
        total += (np.square(1 - fresnel) * fresnel**reflections)[is_near].sum()
    return total / count * 1000 * radius**2 / (0.4 * aside**2)


@pytest.mark.slow
@pytest.mark.parametrize(("aside", "error"), [(0.036, 3), (0.3, 1)])
def test_the_sun_behind_a_ball_lens(scene, aside, error):
    """Near the axis, a fifth of the light is the third rainbow, which crosses it 3 m behind the centre."""
    add_mesh("ico_sphere", material=glass(), smooth=True, subdivisions=6, radius=0.5)
    add_sun()
    assert lux((aside, 0, -3), error=error) == pytest.approx(ball_lens_lux(aside, 3), rel=0.03 * error)


@pytest.mark.parametrize("backend", BACKENDS)
def test_clear_things_in_an_even_sky_change_no_reading(scene, backend):
    """Nested glass and a leaf that absorb nothing, so that the sensor's vertex meets every part of a path's state."""
    scene.tristim.backend = backend
    set_world((1, 1, 1))
    expected = lux()
    for radius, ior in ((0.8, 1.5), (0.4, 1.33)):
        add_mesh("ico_sphere", material=glass(ior), subdivisions=3, radius=radius, location=(0, 0, 1))
    add_mesh("plane", material=node_material("ShaderNodeBsdfTranslucent", Color=(1, 1, 1)), location=(2, 0, 1))
    assert lux(error=1) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("error", [0, -1, "1", float("nan")])
def test_an_error_that_is_no_share_is_refused(scene, error):
    with pytest.raises(TristimError, match="per cent"):
        lux(error=error)
