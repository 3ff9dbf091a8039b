"""The stated error covers the true one, also where the light is hard to find. Equal points have their own samples."""

from contextlib import closing

import bpy
import numpy as np
import pytest
from lux_stage import UP, add_lamp, add_room, form_factor
from optics_stage import glow
from stage import add_geometry_nodes, add_mesh, configure
from tristim.blender.export import lux_job
from tristim.measure.illuminance import Measurement


def readings(point, count=48, error=0.01, normal=UP, seed=0):
    scene = bpy.context.scene
    scene.tristim.seed = seed
    described, settings, _ = lux_job._read(scene, scene.view_layers[0].name, print)
    meter = lux_job._meter(scene, settings, error)
    with closing(meter.renderer):
        return Measurement(meter, described, np.tile(point, (count, 1)), np.tile(normal, (count, 1))).read()


def assert_honest(found, exact, error=0.01):
    scores = (found.lux - exact) / found.error
    assert found.worst_error <= error and abs(found.lux.mean() / exact - 1) < error / 2
    assert np.sqrt(np.mean(scores**2)) < 1.5 and abs(scores).max() < 5


def add_spot_under_ceiling(at=(0, 0, 1.95), lumens=1000):
    add_lamp("SPOT", at, output=lumens, spot_size=np.radians(8), spot_blend=0).rotation_euler.x = np.pi


def test_a_narrow_spot_under_a_ceiling(scene, backend):
    scene.tristim.backend = backend.name
    add_mesh("plane", (0.7,) * 3, size=10, location=(0, 0, 2))
    add_lamp("AREA", (0, 0, 1.5), output=4000, size=0.1)
    add_spot_under_ceiling()
    exact = 4000 / 0.01 * 4 * form_factor(0.05, 0.05, 1.5) + 700 / (4 * np.pi)
    assert_honest(readings((0, 0, 0), 16 if backend.name == "NUMPY" else 48), exact)


def test_many_such_spots(scene):
    add_mesh("plane", (0.7,) * 3, size=10, location=(0, 0, 2))
    places = np.mgrid[-2:2:5j, -2:2:5j].reshape(2, -1).T
    for x, y in places:
        add_spot_under_ceiling((x, y, 1.95), 100)
    assert_honest(readings((0, 0, 0)), sum(70 / np.pi * 4 / (4 + x * x + y * y) ** 2 for x, y in places))


@pytest.mark.parametrize("source", ["spot", "glowing mesh", "sun through a hole"])
def test_a_bright_patch_lights_a_sphere_by_all_its_bounces(scene, source):
    """Wherever light first lands in a sphere, its bounces light the wall evenly."""
    ball = add_mesh("ico_sphere", (0.6,) * 3, subdivisions=5, radius=2)
    if source == "spot":
        add_spot_under_ceiling()
    elif source == "glowing mesh":
        patch = add_mesh("plane", material=glow(), size=0.002, location=(0, 0, 1.95))
        configure(patch.active_material.tristim.emission, unit="LUMEN", output=1000)
        # Its back would shine too. The cone takes only 0.3 % of the light that comes back.
        add_mesh(
            "cone", (0, 0, 0), radius1=0, radius2=0.004, depth=0.002, location=(0, 0, 1.949), end_fill_type="NOTHING"
        )
    else:
        hole = min(ball.data.polygons, key=lambda face: face.center.z)
        sun = add_lamp("SUN", unit="LUX", output=1000 / hole.area)
        sun.rotation_euler = hole.normal.to_track_quat("Z", "Y").to_euler()
        faces = [face.vertices[:] for face in ball.data.polygons if face != hole]
        places = [vertex.co[:] for vertex in ball.data.vertices]
        ball.data.clear_geometry()
        ball.data.from_pydata(places, [], faces)
    found = readings((1.997, 0, 0), 24, normal=(-1, 0, 0), error=0.02)
    assert_honest(found, 1000 / (16 * np.pi) * 0.6 / 0.4, 0.02)


def test_a_bulb_close_under_a_ceiling(scene):
    add_room()
    add_lamp(at=(2, 2, 2.99), shadow_soft_size=0.1)
    assert_honest(readings((1, 1, 0.75)), readings((1, 1, 0.75), 1, 0.0015, seed=1).lux[0])


@pytest.mark.parametrize("points", [1, 2])
def test_a_tiny_glowing_ball(scene, points):
    """One is sampled as a light. A cloud is left to the paths."""
    add_lamp(unit="CANDELA", output=400)
    material = glow()
    configure(material.tristim.emission, unit="NIT", output=1e6)

    def point(node, _geometry):
        places = node("ShaderNodeCombineXYZ", Z=node("InputIndex").outputs[0]).outputs[0]
        return node(
            "SetMaterial",
            Geometry=node("Points", Count=points, Position=places, Radius=0.004).outputs[0],
            Material=material,
        ).outputs[0]

    add_geometry_nodes(add_mesh("plane", location=(1, 0, 1)), point)
    balls = sum(1e6 * np.pi * 0.004**2 * z / (1 + z * z) ** 1.5 for z in range(1, points + 1))
    assert_honest(readings((0, 0, 0)), 100 + balls)
