"""Under motion blur, only matrices and vertex positions change, and each object's own settings hold."""

import bpy
import numpy as np
import pytest
from habit_stage import GREEN, RED, add_instance, add_points, animate, collect, node_cube, store
from mathutils import Euler, Matrix
from node_stage import Node, glowing
from stage import (
    add_camera,
    add_geometry_nodes,
    add_light,
    add_mesh,
    configure,
    difference,
    render,
    render_cycles,
)
from tristim.scene.motion import Trajectory

FRAME = 5


def red_cube(**settings):
    return add_mesh("cube", material=glowing(RED), size=1.5, **settings)


def slide(obj):
    animate(obj, "location", {FRAME - 1: (-4, 0, 0), FRAME + 1: (4, 0, 0)})
    return obj


def camera_cut(scene):
    red_cube()
    for frame, camera in ((FRAME, scene.camera), (1, add_camera((-2, -9, 1), (-2, 0, 0)))):
        scene.timeline_markers.new("Cut", frame=frame).camera = camera


def keyed_visibility(scene):
    animate(red_cube(), "hide_render", {1: True, FRAME: False}, "CONSTANT")
    animate(red_cube(location=(2, 2, 0)), "hide_render", {1: False, FRAME: True}, "CONSTANT")


def switched_colors(scene):
    animate(
        red_cube().active_material.node_tree.nodes["Emission"].inputs[1], "default_value", {1: 0, FRAME: 1}, "CONSTANT"
    )
    cube = add_mesh("cube", material=glowing(Node("ObjectInfo")["Color"]), location=(2, 2, 0))
    animate(cube, "color", {1: (*RED, 1), FRAME: (*GREEN, 1)}, "CONSTANT")


def switched_and_moving_lamp(scene):
    add_mesh("plane", size=6)
    lamp = add_light("POINT", (0, 0, 1))
    animate(lamp.data, "energy", {1: 0, FRAME: 50}, "CONSTANT")
    animate(lamp, "location", {FRAME - 1: (-6, 0, 1), FRAME + 1: (6, 0, 1)})


def scatter_seeded_by_frame(scene):
    def build(node, plane):
        frame = node("InputSceneTime").outputs["Frame"]
        seed = configure(node("ShaderNodeMath", Value=frame), operation="FLOOR").outputs[0]
        points = node("DistributePointsOnFaces", Mesh=plane, Density=0.6, Seed=seed).outputs[0]
        return node("InstanceOnPoints", Points=points, Instance=node_cube(node, glowing(RED))).outputs[0]

    add_geometry_nodes(add_mesh("plane", size=4), build)


def changing_topology(scene):
    animate(red_cube().modifiers.new("Copies", "ARRAY"), "count", {1: 1, FRAME: 2}, "CONSTANT")


def switched_off_on_object(scene):
    slide(red_cube()).cycles.use_motion_blur = False


def switched_off_on_instancer(scene):
    add_instance(collect(slide(red_cube()))).cycles.use_motion_blur = False


def switched_off_on_camera(scene):
    red_cube()
    animate(scene.camera, "location", {FRAME - 1: (0, -6, 4), FRAME + 1: (8, -6, 4)})
    scene.camera.cycles.use_motion_blur = False


def swelling(obj, start=FRAME - 0.5):
    obj.shape_key_add()
    key = obj.shape_key_add()
    for point in key.data:
        point.co.x *= 5
    animate(key, "value", {start: 0, FRAME + 0.5: 1})
    return obj


def deformation_switched_off(scene):
    swelling(red_cube()).cycles.use_deform_motion = False


def with_velocity(node, geometry):
    return store(node, geometry, "velocity", (100, 0, 0))


def velocity_of_a_mesh(scene):
    add_geometry_nodes(red_cube(), with_velocity)


def velocity_of_points(scene):
    add_points(glowing(RED), after=with_velocity)


def moving_instances(scene):
    parts = collect(red_cube(), swelling(red_cube(location=(0, 0, 2))))
    slide(add_instance(parts))
    add_instance(parts, (0, 3, 0))


def equal_meshes_that_deform_apart(scene):
    red_cube()
    swelling(red_cube(location=(0, 0, 2)), start=FRAME)


def falling_particles(scene):
    grain = add_mesh("ico_sphere", material=glowing(RED), subdivisions=1)
    collect(grain)
    emitter = configure(add_mesh("plane", size=3), show_instancer_for_render=False)
    emitter.modifiers.new("Rain", "PARTICLE_SYSTEM")
    settings = configure(emitter.particle_systems[0].settings, count=12, frame_start=3, frame_end=FRAME + 0.2)
    configure(settings, normal_factor=25, render_type="OBJECT", instance_object=grain, particle_size=0.4)
    for frame in range(1, FRAME + 2):
        scene.frame_set(frame)


def spin(scene):
    bar = configure(red_cube(), scale=(-3, 0.4, 0.4))
    animate(bar, "rotation_euler", {FRAME - 1: (0, 0, -4), FRAME + 1: (0, 0, 4)})


def zoom(scene):
    red_cube()
    animate(scene.camera.data, "lens", {FRAME - 0.5: 30, FRAME + 0.5: 70})


def shutter_curve(scene):
    slide(red_cube())
    mapping = scene.render.motion_blur_shutter_curve
    for point in mapping.curves[0].points:
        point.location.y = point.location.x**2
    mapping.update()


def blur(scene):
    configure(scene.render, use_motion_blur=True, motion_blur_shutter=0.5)
    scene.frame_set(FRAME)


@pytest.mark.parametrize(
    "build",
    [
        camera_cut, keyed_visibility, switched_colors, switched_and_moving_lamp, scatter_seeded_by_frame,
        changing_topology, switched_off_on_object, switched_off_on_instancer, switched_off_on_camera,
        deformation_switched_off, pytest.param(velocity_of_a_mesh, marks=pytest.mark.smoke), velocity_of_points,
        pytest.param(moving_instances, marks=pytest.mark.smoke), equal_meshes_that_deform_apart, spin, zoom,
        shutter_curve, falling_particles,
    ],
)  # fmt: skip
def test_blurs_as_in_cycles(scene, build):
    add_camera()
    build(scene)
    blur(scene)
    camera = scene.camera
    actual, expected = render(64, motion_steps=16), render_cycles()
    assert difference(actual, expected) < 0.03
    assert (scene.frame_current_final, scene.camera) == (FRAME, camera)


def test_an_image_sequence_shows_only_its_own_frame(scene, tmp_path):
    for frame, color in ((FRAME - 1, RED), (FRAME, GREEN)):
        image = configure(bpy.data.images.new("Frame", 2, 2), generated_color=(*color, 1), file_format="PNG")
        image.save(filepath=str(tmp_path / f"{frame}.png"))
    image = configure(bpy.data.images.load(str(tmp_path / f"{FRAME}.png")), source="SEQUENCE")
    texture = Node("TexImage", image=image, prepare=lambda node: configure(node.image_user, frame_duration=9))
    add_mesh("plane", material=glowing(texture), size=4)
    add_camera()
    scene.frame_set(FRAME)
    sharp = render(4)
    blur(scene)
    np.testing.assert_array_equal(render(4), sharp)
    assert sharp[24, 32, 1] > 3 * sharp[24, 32, 0]


def test_a_trajectory_turns_at_an_even_pace_and_keeps_mirroring_and_size():
    def pose(share):
        turn = Euler((0.4, -2.9, 1)).to_matrix() @ Matrix.Rotation(3 * share, 3, (1, 2, 3))
        return np.array(Matrix.LocRotScale((share, 2, 0), turn, (-1, 2 + share, 3)))

    trajectory = Trajectory(np.array([[pose(share), np.eye(4)] for share in (-1, 0, 1)]))
    for time in (-1, -0.3, 0, 0.8, 1):
        np.testing.assert_allclose(trajectory.at(time), [pose(time), np.eye(4)], atol=1e-5)
