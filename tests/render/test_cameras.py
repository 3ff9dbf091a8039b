import math

import bpy
import numpy as np
import pytest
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
    place,
    render,
    render_cycles,
)


@pytest.fixture
def lit(scene):
    add_still_life()
    add_light()
    return scene


def add_dot(at, radius=0.15):
    return add_mesh(
        "ico_sphere", material=node_material("ShaderNodeEmission", Color=(1, 1, 1)), radius=radius, location=at
    )


def centre_of(picture):
    """(x, y) in pixels from the middle of the picture."""
    alpha = picture[..., 3]
    return ((np.indices(alpha.shape) + 0.5) * alpha).sum(axis=(1, 2))[::-1] / alpha.sum() - np.array(
        alpha.shape[::-1]
    ) / 2


@pytest.mark.parametrize(
    ("camera", "frame"),
    [
        pytest.param({"shift_x": 0.15, "shift_y": -0.1}, {}, marks=pytest.mark.smoke),
        ({"shift_x": 0.1}, {"resolution_x": 40, "resolution_y": 64}),
        ({"sensor_fit": "VERTICAL", "sensor_height": 30, "shift_y": 0.1}, {}),
        ({"sensor_fit": "HORIZONTAL", "shift_y": 0.1}, {"resolution_x": 40, "resolution_y": 64}),
        ({"shift_x": 0.1}, {"pixel_aspect_y": 2.0}),
        ({"type": "ORTHO", "ortho_scale": 6, "shift_x": -0.2}, {"pixel_aspect_x": 1.5}),
        ({"clip_start": 7.0, "clip_end": 9.5}, {}),
        ({"type": "ORTHO", "clip_start": 7.0, "clip_end": 9.5}, {"resolution_percentage": 77}),
        ({}, {"use_border": True, "border_min_x": 0.3, "border_max_y": 0.7}),
        ({}, {"use_border": True, "use_crop_to_border": True, "border_max_x": 0.77, "border_min_y": 0.19}),
    ],
    ids=str,
)
def test_frames_like_cycles(lit, camera, frame):
    add_camera(**camera).scale = (2, 2, 2)
    configure(lit.render, **frame)
    assert_like_cycles()


def test_a_marker_switches_the_camera(lit):
    second = add_camera((-5, -3, 3))
    expected = render()
    lit.timeline_markers.new("First", frame=1).camera = add_camera()
    lit.timeline_markers.new("Second", frame=5).camera = second
    assert difference(render(), expected) > 0.1
    lit.frame_set(6)
    np.testing.assert_array_equal(render(), expected)


@pytest.mark.parametrize("size", [0.5, 1.5, 4.0])
def test_the_pixel_filter_is_cycles(scene, size):
    add_top_camera(4)
    add_mesh("plane", material=node_material("ShaderNodeEmission", Color=(1, 1, 1)), size=20, location=(10.01, 0, 0))
    scene.render.filter_size = scene.cycles.filter_width = size
    np.testing.assert_allclose(render(256).mean(axis=0), render_cycles(256).mean(axis=0), atol=0.01)


@pytest.mark.parametrize(
    ("camera", "aperture"),
    [
        ({}, {}),
        ({}, {"aperture_blades": 3, "aperture_rotation": 0.4}),
        ({}, {"aperture_ratio": 2}),
        ({"type": "ORTHO"}, {"aperture_fstop": 0.7}),
    ],
    ids=str,
)
def test_depth_of_field_is_cycles(scene, camera, aperture):
    add_dot((0.5, 0, 0), 0.3)
    add_dot((-0.4, 0, 2.5))
    data = add_camera((0, 0, 5), None, **camera).data
    configure(
        data.dof, **{"use_dof": True, "aperture_fstop": 0.06, "focus_object": place(None, (1, 1, 2.5)), **aperture}
    )
    assert difference(render(256), render_cycles(256)) < 0.04


@pytest.mark.parametrize(("kind", "length"), [("NONE", 0), ("CAVALIER", 1), ("CABINET", 0.5)])
def test_oblique_projection_draws_depth_along_its_angle(scene, kind, length):
    data = add_top_camera(6.4).data
    configure(data.tristim, oblique=kind, oblique_angle=math.radians(30))
    data.dof.focus_distance = 5
    add_dot((0, 0, -2), 0.3)
    np.testing.assert_allclose(centre_of(render(16)), np.array((3**0.5, 1)) * 10 * length, atol=0.1)


@pytest.mark.parametrize(("mover", "position"), [("object", "CENTER"), ("camera", "START"), ("shape", "END")])
def test_motion_blur_is_cycles(scene, mover, position):
    camera, dot = add_top_camera(5), add_dot((0, 0, 0), 0.5)
    target, path, values = (
        camera if mover == "camera" else dot,
        "location",
        [(x, 0, 5 * (mover == "camera")) for x in (-2, 2)],
    )
    if mover == "shape":
        dot.shape_key_add()
        target, path, values = dot.shape_key_add(), "value", (0, 1)
        for point in target.data:
            point.co.x *= 5
    # With its default of three moments, Cycles would miss the easing between the keys.
    camera.cycles.motion_steps = dot.cycles.motion_steps = 5
    for frame, value in zip((1, 3), values, strict=True):
        setattr(target, path, value)
        target.keyframe_insert(path, frame=frame)
    scene.frame_set(2)
    sharp = render(16)
    configure(scene.render, use_motion_blur=True, motion_blur_shutter=0.8, motion_blur_position=position)
    blurred = render(64, motion_steps=16)
    assert difference(blurred, render_cycles(128)) < 0.04 < difference(blurred, sharp) / 3
    np.testing.assert_array_equal(render(16, motion_steps=1), sharp)
    assert scene.frame_current_final == 2


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="custom cameras came with Blender 4.5")
def test_a_custom_camera_gets_a_warning(lit, capfd):
    add_camera(type="CUSTOM")
    assert render()[..., 3].any()
    assert "'Camera' has a custom lens" in "".join(capfd.readouterr())
