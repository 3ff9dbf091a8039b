import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector
from stage import (
    BACKENDS,
    add_camera,
    add_geometry_nodes,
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
from tristim.blender.export.exporter import Exporter


def colored(*color):
    return node_material(Color=color)


def modifiers_at_render_level():
    monkey = add_mesh("monkey", smooth=True, size=3)
    configure(monkey.modifiers.new("Smooth", "SUBSURF"), levels=0, render_levels=2)
    configure(monkey.modifiers.new("Hidden", "ARRAY"), show_render=False)


def boolean():
    cutter = configure(add_mesh("uv_sphere", location=(1, -1, 1), radius=1.2), hide_render=True)
    add_mesh("cube").modifiers.new("Cut", "BOOLEAN").object = cutter


def curve_text_surface_and_metaball():
    bpy.ops.curve.primitive_bezier_circle_add(location=(-1.5, 0, 0))
    bpy.context.object.data.bevel_depth = 0.25
    bpy.context.object.data.materials.append(colored(0.8, 0.1, 0.1))
    place(configure(bpy.data.curves.new("Text", "FONT"), body="Tm", extrude=0.2, size=2), (0, -2, 0))
    bpy.ops.surface.primitive_nurbs_surface_sphere_add(location=(1.5, 1, 0.5))
    bpy.ops.object.metaball_add(location=(-1, 2, 1), radius=1.5)
    bpy.context.view_layer.material_override = colored(0.3, 0.6, 0.3)


def iso_surface_of_a_volume():
    def build(node, _):
        return node("VolumeToMesh", Volume=node("VolumeCube").outputs[0]).outputs[0]

    add_geometry_nodes(add_mesh("plane"), build)
    bpy.context.view_layer.material_override = colored(0.3, 0.6, 0.3)


def sharp_edges_and_custom_normals():
    add_mesh("cylinder", smooth=True, location=(-1.3, 0, 0)).data.set_sharp_from_angle(angle=0.6)
    mesh = add_mesh("grid", smooth=True, location=(1.3, 0, 0), size=2.4).data
    mesh.normals_split_custom_set_from_vertices([(v.co + Vector((0, 0, 2))).normalized() for v in mesh.vertices])


def slots():
    ball = add_mesh("ico_sphere", (0.8, 0.1, 0.1), radius=1.8)
    for material in (None, colored(0.1, 0.8, 0.1), colored(0.1, 0.1, 0.8)):
        ball.data.materials.append(material)
    configure(ball.material_slots[1], link="OBJECT", material=colored(0.8, 0.8, 0.1))
    ball.data.polygons.foreach_set("material_index", np.arange(80) % 6)


def parents_with_negative_and_uneven_scale():
    parent = configure(place(None), scale=(-1.5, 0.6, 1), rotation_euler=(0, 0.2, 0.5))
    for child in (
        add_mesh("uv_sphere", smooth=True, location=(1, 0, 1)),
        add_mesh("cube", size=1.4, rotation=(0.5, 0.5, 0)),
    ):
        child.parent = parent


def nested_collections():
    inner, outer = bpy.data.collections.new("Inner"), bpy.data.collections.new("Outer")
    cone = add_mesh("cone", radius1=0.5, depth=1)
    inner.objects.link(cone)
    for x in (-1.2, 1.2):
        outer.objects.link(configure(place(None, (x, 0, 0)), instance_type="COLLECTION", instance_collection=inner))
    for y in (-1.5, 1.5):
        configure(place(None, (0, y, 0)), instance_type="COLLECTION", instance_collection=outer)


def particles():
    grain, emitter = add_mesh("cube", location=(0, 0, 90)), add_mesh("plane", size=4)
    emitter.modifiers.new("Particles", "PARTICLE_SYSTEM")
    emitter.show_instancer_for_render = False
    settings = emitter.particle_systems[0].settings
    configure(settings, count=30, frame_end=1, render_type="OBJECT", instance_object=grain, particle_size=0.25)
    settings.size_random = 0.5


def nested_node_instances():
    def build(node, points):
        cube = node(
            "SetMaterial", Geometry=node("MeshCube", Size=(0.3, 0.3, 0.5)).outputs[0], Material=colored(0.2, 0.5, 0.8)
        )
        inner = node(
            "InstanceOnPoints", Points=node("MeshCircle", Vertices=5, Radius=0.6).outputs[0], Instance=cube.outputs[0]
        )
        return node("InstanceOnPoints", Points=points, Instance=inner.outputs[0]).outputs[0]

    add_geometry_nodes(add_mesh("plane", size=2.4), build)


def point_cloud():
    def build(node, mesh):
        points = node("MeshToPoints", Mesh=mesh, Radius=0.6).outputs[0]
        return node("SetMaterial", Geometry=points, Material=colored(0.8, 0.5, 0.2)).outputs[0]

    add_geometry_nodes(add_mesh("cube"), build)


def ray_visibility():
    add_still_life().visible_camera = False
    bpy.data.objects["Cube"].visible_shadow = False
    add_mesh("cone", location=(0, -2, 1)).hide_render = True
    add_mesh("cone", location=(2, 2, 1)).hide_viewport = True


def holdout_and_indirect_only():
    add_still_life().is_holdout = True
    unseen = bpy.data.collections.new("Unseen")
    bpy.context.scene.collection.children.link(unseen)
    unseen.objects.link(bpy.data.objects["Cube"])
    bpy.context.scene.collection.objects.unlink(bpy.data.objects["Cube"])
    bpy.context.view_layer.layer_collection.children["Unseen"].indirect_only = True


def scaled_flat():
    add_mesh("cone", radius1=2, end_fill_type="NOTHING", rotation=(0.2, 0.1, 0)).scale = (1, 1, 0)
    add_mesh("cube").scale = (0, 0, 0)


@pytest.mark.parametrize(
    "build",
    [
        pytest.param(modifiers_at_render_level, marks=pytest.mark.smoke), boolean,
        pytest.param(curve_text_surface_and_metaball, marks=pytest.mark.smoke), iso_surface_of_a_volume,
        pytest.param(sharp_edges_and_custom_normals, marks=pytest.mark.smoke), slots,
        parents_with_negative_and_uneven_scale, nested_collections, particles, nested_node_instances,
        pytest.param(point_cloud, marks=pytest.mark.smoke), ray_visibility, holdout_and_indirect_only, scaled_flat,
    ],
)  # fmt: skip
def test_looks_as_in_cycles(scene, build):
    build()
    add_camera()
    add_light()
    assert_like_cycles()


def test_an_empty_slot_is_cycles_grey(scene):
    add_mesh("plane", size=4).data.materials[0] = None
    add_top_camera()
    add_light(at=(0, 0, 1))
    if bpy.app.version < (5, 0):
        np.testing.assert_allclose(render()[..., :3], 0.8, rtol=1e-5)
    else:
        # Principled, seen at the peak of its highlight.
        assert_like_cycles(0.04)


def test_instances_share_one_mesh(scene):
    nested_collections()
    nested_node_instances()
    models = Exporter(bpy.context.evaluated_depsgraph_get(), pytest.fail).export().models
    assert sorted(len(model.matrices) for model in models) == [7, 20]


@pytest.mark.parametrize("back_end", BACKENDS)
@pytest.mark.parametrize(("scale", "offset"), [(1e-3, 0), (1e3, 0), (1, 1e4), (100, 1e6)])
def test_any_scale_and_place_gives_the_same_picture(scene, back_end, scale, offset):
    add_still_life()
    camera, light = add_camera(), add_light("POINT")
    expected = render(4, backend=back_end)
    for obj in scene.objects:
        obj.location, obj.scale = obj.location * scale + Vector((offset,) * 3), (scale,) * 3
    light.data.energy *= scale**2
    configure(camera.data, clip_start=0.1 * scale, clip_end=100 * scale)
    assert difference(render(4), expected, block=1) < 0.002


@pytest.mark.parametrize("back_end", BACKENDS)
def test_a_small_part_on_a_vast_tilted_floor_has_no_acne(scene, back_end):
    tilt = Matrix.Rotation(0.3, 4, (1, 2, 0))
    add_mesh("plane", (1, 1, 1), size=2000)
    add_camera((0.1, 0.2, 0.3), (0, 0, 0), clip_start=0.01)
    add_light(at=(4, 0, 3))
    bpy.context.view_layer.update()
    for obj in scene.objects:
        obj.matrix_world = tilt @ obj.matrix_world
    np.testing.assert_allclose(render(backend=back_end)[..., :3], 0.6, rtol=1e-4)


@pytest.mark.parametrize("back_end", BACKENDS)
def test_a_coarse_smooth_ball_does_not_shade_itself_in_blocks(scene, back_end):
    add_mesh("uv_sphere", smooth=True, segments=12, ring_count=8)
    add_camera((0, -4, 0), (0, 0, 0))
    add_light(at=(5, -0.6, 1))
    assert abs(render(4, backend=back_end) - render(4, use_shadows=False)).max() < 0.01


@pytest.mark.parametrize("back_end", BACKENDS)
def test_an_exact_sphere_has_lamberts_shading_and_a_round_outline(scene, back_end):
    add_mesh("cube", (1, 1, 1)).tristim.use_exact_sphere = True
    add_top_camera(3.2)
    add_light(at=(0, 0, 5))
    y, x = (np.indices((48, 64)) + 0.5) / 20 - np.array((1.2, 1.6))[:, None, None]
    np.testing.assert_allclose(render(backend=back_end)[..., 1], np.sqrt(np.maximum(1 - x * x - y * y, 0)), atol=1e-4)


def hair_curves():
    curves = bpy.data.hair_curves.new("Hair")
    curves.add_curves([4] * 5)
    places = [(strand * 0.8 - 1.6 + 0.3 * (key % 2), 0, key * 0.7 - 0.5) for strand in range(5) for key in range(4)]
    curves.attributes["position"].data.foreach_set("vector", np.ravel(places))
    curves.attributes.new("radius", "FLOAT", "POINT").data.foreach_set("value", [0.1] * 20)
    place(curves)


def particle_hair():
    emitter = add_mesh("plane", size=3, rotation=(0.2, 0, 0), location=(0, 0, -0.5))
    emitter.modifiers.new("Hair", "PARTICLE_SYSTEM")
    emitter.show_instancer_for_render = False
    configure(
        emitter.particle_systems[0].settings, type="HAIR", count=12, hair_length=2, radius_scale=0.2, tip_radius=0.5
    )


@pytest.mark.parametrize("build", [hair_curves, particle_hair])
def test_hair_covers_what_it_covers_in_cycles(scene, build):
    build()
    add_camera()
    assert difference(render(16)[..., 3:], render_cycles()[..., 3:]) < 0.1


def test_volumes_and_grease_pencil_get_a_warning(scene, capfd):
    place(bpy.data.volumes.new("Smoke"))
    (bpy.ops.object.gpencil_add if bpy.app.version < (4, 3) else bpy.ops.object.grease_pencil_add)(type="STROKE")
    add_camera()
    render()
    printed = "".join(capfd.readouterr())
    assert "'Smoke' is a volume" in printed
    assert "'Stroke' is Grease Pencil" in printed


def test_an_objects_own_settings_reach_its_instances_and_follow_keyframes(scene):
    cube = add_mesh("cube", location=(0, 0, 0))
    collection = bpy.data.collections.new("Parts")
    collection.objects.link(cube)
    scene.collection.objects.unlink(cube)
    configure(place(None), instance_type="COLLECTION", instance_collection=collection)
    add_top_camera(3.2)
    for frame, is_round in ((1, False), (2, True)):
        cube.tristim.use_exact_sphere = is_round
        cube.keyframe_insert("tristim.use_exact_sphere", frame=frame)
    for frame, area in ((1, 4), (2, np.pi)):
        scene.frame_set(frame)
        assert render(16)[..., 3].sum() / 400 == pytest.approx(area, rel=0.01)
