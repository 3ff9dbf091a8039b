"""Panoramic cameras, against Cycles."""

import math

import bpy
import numpy as np
import pytest
from node_stage import Node, feed
from numpy.testing import assert_allclose, assert_array_equal
from pass_stage import enable, render_layers
from stage import add_camera, add_light, add_mesh, configure, difference, node_material, render, render_cycles
from tristim.blender.export.camera import read_camera
from tristim.blender.operators.results import latest
from tristim.render.cameras.view import View
from tristim.scene.camera import Frame
from tristim.scene.settings import Pass

LENSES = {
    "whole sphere": ("EQUIRECTANGULAR", {}),
    "limits": ("EQUIRECTANGULAR", {"latitude_min": -0.4, "latitude_max": 1.2, "longitude_min": -1, "longitude_max": 2}),
    "mirrored": ("EQUIRECTANGULAR", {"longitude_min": 2, "longitude_max": -1, "shift_x": 0.1}),
    "equidistant": ("FISHEYE_EQUIDISTANT", {"fisheye_fov": 4.5, "shift_x": 0.1, "shift_y": -0.2}),
    "equisolid": ("FISHEYE_EQUISOLID", {}),
    "equisolid upright": ("FISHEYE_EQUISOLID", {"fisheye_lens": 7, "fisheye_fov": 5, "sensor_fit": "VERTICAL"}),
    "polynomial": ("FISHEYE_LENS_POLYNOMIAL", {}),
    "wide polynomial": ("FISHEYE_LENS_POLYNOMIAL", {"fisheye_polynomial_k1": -0.09, "fisheye_polynomial_k2": -1e-3}),
    "mirror ball": ("MIRRORBALL", {}),
    "cube face": ("EQUIANGULAR_CUBEMAP_FACE", {}),
    "cylinder": ("CENTRAL_CYLINDRICAL", {"central_cylindrical_range_u_min": -1, "central_cylindrical_radius": 0.7}),
}


def add_panorama(lens, **settings):
    kind, own = LENSES[lens]
    if kind not in bpy.types.Camera.bl_rna.properties["panorama_type"].enum_items:
        pytest.skip(f"this Blender has no {kind}")
    return add_camera((0.3, -0.5, 0.2), (1, 3, 0.8), type="PANO", panorama_type=kind, **own, **settings)


def add_glowing_room(color):
    material = node_material("ShaderNodeEmission")
    feed(material.node_tree, material.node_tree.nodes["Shader"].inputs["Color"], color)
    return add_mesh("cube", material=material, size=6)


@pytest.fixture
def room(scene):
    """Every point of its walls has another colour."""
    return add_glowing_room(Node("TexCoord")["Generated"])


@pytest.mark.parametrize("lens", LENSES)
def test_projects_like_cycles(room, lens, backend):
    add_panorama(lens)
    actual, expected = render(32, backend=backend.name), render_cycles()
    assert difference(actual, expected, block=2) < 0.004
    assert_allclose(actual[..., 3], expected[..., 3], atol=1e-4)


@pytest.mark.smoke
def test_outside_the_image_circle_is_opaque_black(scene):
    add_panorama("equidistant")
    add_light("POINT", (0.3, 3, 0), shadow_soft_size=1)
    scene.world.node_tree.nodes["Background"].inputs["Strength"].default_value = 1
    for scene.render.film_transparent in (True, False):
        actual, expected = render(32), render_cycles()
        assert_array_equal(actual[0, -1], (0, 0, 0, 1))
        assert_allclose(actual[..., 3], expected[..., 3], atol=0.1)


def test_clips_by_spheres(room):
    add_panorama("whole sphere", clip_start=3.0, clip_end=4.0)
    actual, expected = render(32), render_cycles()
    assert 0.2 < expected[..., 3].mean() < 0.8
    assert difference(actual, expected) < 0.01


@pytest.mark.parametrize("aperture", [{}, {"aperture_blades": 3, "aperture_ratio": 2}], ids=str)
def test_depth_of_field_is_cycles(scene, aperture, backend):
    for at in ((2, 2, 0), (-2, -2, 1), (0, 1, -0.5)):
        add_mesh("ico_sphere", material=node_material("ShaderNodeEmission"), radius=0.4, location=at)
    dof = add_panorama("whole sphere").data.dof
    sharp = render(16)
    configure(dof, use_dof=True, aperture_fstop=0.05, focus_distance=1, **aperture)
    blurred = render(256, backend=backend.name)
    assert difference(blurred, render_cycles(1024), block=2) < 0.04 < difference(blurred, sharp, block=2) / 5


@pytest.mark.parametrize("lens", ["whole sphere", "equidistant"])
def test_depth_is_the_distance_as_in_cycles(room, lens):
    camera = add_panorama(lens)
    enable(Pass.DEPTH, Pass.POSITION)
    bpy.context.scene.cycles.filter_width = 0.01
    ours, expected = render_layers(), render_layers("CYCLES")(Pass.DEPTH)[..., 0]
    depth, distance = ours(Pass.DEPTH)[..., 0], np.linalg.norm(ours(Pass.POSITION) - camera.location, axis=2)
    assert_allclose(depth[depth < 1e9], distance[depth < 1e9], rtol=1e-4)
    assert np.isclose(depth, expected, rtol=0.01).mean() > 0.99


@pytest.mark.parametrize("lens", LENSES)
def test_window_coordinates_span_the_frame(scene, lens, backend):
    add_glowing_room(Node("TexCoord")["Window"])
    add_panorama(lens)
    scene.render.filter_size = 0.01
    picture = render(backend=backend.name)
    expected = (np.dstack(np.indices((48, 64))[::-1]) + 0.5) / (64, 48)
    seen = picture[..., :3].any(axis=2)
    assert seen.mean() > 0.5
    assert_allclose(picture[seen][:, :2], expected[seen], atol=0.005)


@pytest.mark.parametrize("lens", LENSES)
def test_the_footprint_of_a_pixel_is_about_its_angle(scene, lens):
    view = View.of(read_camera(add_panorama(lens), 4 / 3, pytest.fail), Frame.whole(64, 48), np.zeros(3))
    first, *beside = view.rays(np.array([[36, 37, 36], [28, 28, 29]], np.float32))[0].direction.T
    # One angle stands for the whole frame, though pixels narrow toward a pole.
    assert max(view.pixel) == pytest.approx(max(math.dist(first, each) for each in beside), rel=0.2)


def test_a_region_is_part_of_the_whole(room):
    add_panorama("equisolid")
    whole = render(4)
    configure(bpy.context.scene.render, use_border=True, use_crop_to_border=True, border_min_x=0.5, border_max_y=0.25)
    assert_array_equal(render(4), whole[:12, 32:])


def test_the_rasterizer_hands_over_to_the_ray_tracer(room, capfd):
    add_panorama("whole sphere")
    assert_array_equal(render(4), render(4, method="RASTER"))
    assert "The rasterizer cannot draw a panoramic camera" in "".join(capfd.readouterr())


def test_the_probe_measures_behind_the_camera(scene):
    add_mesh("plane", size=100)
    add_light(at=(0, 0, 5))
    camera = add_camera((0, 0, 1), (0, 5, 1), type="PANO", panorama_type="EQUIRECTANGULAR")
    scene.render.engine = "TRISTIM"
    bpy.ops.tristim.probe(x=0.05, y=0.3)
    assert latest.probe.lux == pytest.approx(683 * np.pi, rel=1e-3)
    camera.data.panorama_type = "FISHEYE_EQUIDISTANT"
    bpy.ops.tristim.probe(x=0.02, y=0.02)
    assert (latest.probe.lux, latest.probe.candelas) == (None, 0)


@pytest.mark.parametrize(
    ("lens", "settings"),
    [
        ("whole sphere", {"latitude_min": 0, "latitude_max": 0, "longitude_min": 1, "longitude_max": 1}),
        ("polynomial", {f"fisheye_polynomial_k{power}": 0 for power in range(5)}),
    ],
    ids=("no range", "no slope"),
)
def test_a_lens_that_sees_one_direction_gives_one_colour(room, lens, settings):
    add_panorama(lens, **settings)
    assert difference(render(), render_cycles(1)) < 1e-3
