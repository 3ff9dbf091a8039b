"""Exact shapes as Blender objects: how they are read, and that every part of the engine works with them."""

import bpy
import numpy as np
import pytest
from habit_stage import animate
from lux_stage import lux
from node_stage import Node, glowing
from pass_stage import enable, render_layers
from shape_stage import KINDS, add_shape, as_meshes, combine
from stage import (
    BACKENDS,
    add_camera,
    add_light,
    add_mesh,
    add_top_camera,
    configure,
    difference,
    node_material,
    place,
    render,
    set_world,
)
from tristim.blender.export.exporter import Exporter
from tristim.blender.export.shapes import MOST_LEVELS
from tristim.blender.properties.objects import SHAPES
from tristim.blender.viewport.sync import SceneSync
from tristim.scene.settings import Pass
from tristim.scene.shapes import ShapeKind

RED, GREEN, BLUE = np.eye(3).tolist()
Y, X = (np.indices((48, 64)) + 0.5) / 20 - np.array((1.2, 1.6))[:, None, None]
"""What the pixels of `add_top_camera(3.2)` look at."""


def exported():
    """The models by name, and the warnings."""
    warnings = []
    models = Exporter(bpy.context.evaluated_depsgraph_get(), warnings.append).export().models
    return {model.name: model for model in models}, " ".join(warnings)


def covered_area(**settings):
    return render(16, **settings)[..., 3].sum() / 400


def washer(material=None, **settings):
    """A coarse cylinder with a flush hole of half its radius."""
    body = add_shape("CYLINDER", material, **settings)
    return combine(body, "DIFFERENCE", add_shape("CYLINDER", material, radius=0.5, **settings))


def test_the_stored_numbers_are_the_kinds():
    assert [(name, number) for name, *_, number in SHAPES] == list(zip(KINDS, range(1, 8), strict=True))
    assert [ShapeKind[name] for name in KINDS] == list(range(1, 8))


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_shape_has_a_closed_mesh_that_fits(scene, kind):
    obj = add_shape(kind, segments=30, radius=2, depth=3, top=0.25, waist=0.3, tube=0.1)
    mesh, shapes = obj.data, exported()[0][obj.name].mesh.shapes
    assert not mesh.validate() and min(face.area for face in mesh.polygons) > 0
    assert (np.bincount([loop.edge_index for loop in mesh.loops]) == 2).all()
    assert shapes.kinds[0] == ShapeKind[kind]
    height = {"SPHERE": 2, "BOX": 2, "TORUS": 0.2}.get(kind, 1.5)
    np.testing.assert_allclose(shapes.radii[0], (2, 2, height), rtol=1e-5)
    numbers = {"CONE": (1, 0.25), "PARABOLOID": (1, 0.25), "HYPERBOLOID": (0.3, 0), "TORUS": (0.1, 0)}
    np.testing.assert_allclose(shapes.numbers[0], numbers.get(kind, (0, 0)), atol=1e-4)


@pytest.mark.parametrize(
    ("primitive", "settings", "kind", "numbers"),
    [
        ("cone", {"vertices": 7, "radius1": 0.5, "radius2": 2}, "CONE", (0.25, 1)),
        ("cone", {"radius1": 0, "radius2": 1, "end_fill_type": "TRIFAN"}, "PARABOLOID", (0, 1)),
        ("torus", {"major_radius": 3, "minor_radius": 1}, "TORUS", (0.25, 0)),
        ("cylinder", {}, "CONE", (1, 1)),
        ("cube", {}, "CONE", (1, 0)),
        ("cube", {}, "HYPERBOLOID", (0.5, 0)),
        ("cube", {}, "TORUS", (0.2, 0)),
        ("uv_sphere", {}, "TORUS", (0.2, 0)),
        ("uv_sphere", {}, "HYPERBOLOID", (0.5, 0)),
    ],
)
def test_further_numbers_come_from_the_mesh(scene, primitive, settings, kind, numbers):
    obj = add_mesh(primitive, **settings)
    obj.tristim.exact_shape = kind
    np.testing.assert_allclose(exported()[0][obj.name].mesh.shapes.numbers[0], numbers, atol=1e-4)


def add_all_shapes(segments, material=None):
    for number, kind in enumerate(KINDS):
        location = (number % 4 * 2.2 - 3.3, number // 4 * 2.6 - 1.3, 0)
        add_shape(kind, material, (1, 0.8, 0.9), segments, location=location, rotation=(0.4 * number, 0.5, 0.2))


@pytest.mark.parametrize(("back_end", "method"), [*((each, "RAYTRACE") for each in BACKENDS), ("NUMBA", "RASTER")])
def test_coarse_shapes_look_like_fine_meshes(scene, back_end, method):
    """The light is low, so the torus and the hyperboloid shade themselves."""
    add_mesh("plane", size=14, location=(0, 0, -1.5))
    add_camera((0, -9, 9), (0, 0, 0))
    add_light(at=(5, -2, 2))
    add_all_shapes(8)
    exact = render(8, backend=back_end, method=method)
    for obj in [each for each in bpy.data.objects if each.tristim.is_exact]:
        bpy.data.objects.remove(obj)
    add_all_shapes(64)
    as_meshes()
    assert difference(exact, render(8)) < 0.004


@pytest.mark.parametrize(
    ("kind", "primitive", "settings"),
    [
        ("SPHERE", "uv_sphere", {"segments": 96, "ring_count": 48}),
        ("CYLINDER", "cylinder", {"vertices": 96}),
        ("CONE", "cone", {"vertices": 96}),
        ("CONE", "cone", {"vertices": 96, "radius1": 0, "radius2": 1}),
        ("CONE", "cone", {"vertices": 96, "radius2": 0.5}),
        ("BOX", "cube", {}),
        ("TORUS", "torus", {"major_segments": 96, "minor_segments": 48}),
    ],
)
def test_texture_coordinates_are_those_of_blenders_primitives(scene, kind, primitive, settings):
    obj = add_mesh(primitive, **settings)
    add_camera((3, 2, 2.5), (0, 0, 0))
    tilted = Node("NormalMap", {"Color": (0.8, 0.6, 0.9)})["Normal"]
    for value in (Node("TexCoord")["UV"], Node("TexCoord")["Generated"], Node("UVMap", uv_map="UVMap")["UV"], tilted):
        obj.data.materials[0] = glowing(value)
        for sign in (1, -1):
            obj.scale, pictures = (sign,) * 3, []
            for shape in ("NONE", kind):
                obj.tristim.exact_shape = shape
                pictures.append(render())
            is_seen = pictures[0][..., 3] > 0
            errors = abs(pictures[0] - pictures[1])[is_seen].max(axis=1)
            assert np.quantile(errors, 0.97) < (0.06 if value is tilted else 0.01)
    assert "reads zero" not in exported()[1]


def test_each_face_has_the_material_of_its_polygons(scene):
    obj = add_shape("CYLINDER", glowing(RED), rotation=(0, 0, 0))
    obj.data.materials.append(glowing(GREEN))
    for polygon in obj.data.polygons:
        polygon.material_index = polygon.normal.z > 0.9
    add_top_camera(3.2)
    np.testing.assert_allclose(render()[24, 32, :3], GREEN, atol=1e-3)
    obj.rotation_euler.x = np.pi
    np.testing.assert_allclose(render()[24, 32, :3], RED, atol=1e-3)
    assert not exported()[1]
    obj.data.polygons[0].material_index = 1
    assert "'Cylinder' has several materials on one face" in exported()[1]


@pytest.mark.parametrize("mode", ["INDEX", "TRANSFER"])
@pytest.mark.parametrize(("own", "its"), [("A", "B"), ("AB", "B"), ("AB", "CC"), ("A", "CB"), ("A", ""), ("", "B")])
def test_cut_faces_have_the_material_that_blender_gives_them(scene, mode, own, its):
    materials = dict(zip("ABC", map(glowing, (RED, GREEN, BLUE)), strict=True))
    body, cutter = add_shape("BOX"), add_shape("BOX", radius=0.5, location=(0, 0, 1))
    for obj, names in ((body, own), (cutter, its)):
        obj.data.materials.clear()
        for name in names:
            obj.data.materials.append(materials[name])
    cutter.data.polygons.foreach_set("material_index", [max(len(its) - 1, 0)] * 6)
    combine(body, "DIFFERENCE", cutter, mode)
    add_top_camera(3.2)
    exact = render()
    as_meshes()
    np.testing.assert_allclose(exact, render(), atol=1e-4)


def test_operands_may_be_hidden_nested_and_in_collections(scene):
    drills = bpy.data.collections.new("Drills")
    for x, radius in ((-0.5, 0.3), (0.5, 0.4)):
        obj = add_shape("CYLINDER", radius=radius, location=(x, 0, 0))
        drills.objects.link(obj)
        scene.collection.objects.unlink(obj)
    core = add_shape("BOX", scale=(0.1, 0.1, 2), location=(0.5, 0, 0))
    combine(obj, "DIFFERENCE", core)
    core.hide_viewport = True
    combine(add_shape("BOX"), "DIFFERENCE", drills)
    add_top_camera(3.2)
    assert covered_area() == pytest.approx(4 - np.pi * (0.3**2 + 0.4**2) + 0.04, rel=0.003)


def test_the_rasterizer_draws_blenders_boolean(scene):
    body = washer()
    add_top_camera(3.2)
    assert covered_area() == pytest.approx(0.75 * np.pi, rel=0.003)
    assert covered_area(method="RASTER") == pytest.approx(0.75 * 8**0.5, rel=0.01)
    body.modifiers[0].object.scale = 3, 3, 3
    assert covered_area(method="RASTER") == covered_area(method="RAYTRACE") == 0


def test_an_empty_intersection_shows_nothing(scene):
    combine(add_shape("SPHERE", glowing(RED)), "INTERSECT", add_shape("BOX", location=(5, 0, 0)))
    add_mesh("plane", size=1, location=(0, 0, -2))
    add_top_camera(3.2)
    assert covered_area(ambient="BOUNCED") == pytest.approx(1, rel=0.01)


def with_bevel(body, drill):
    body.modifiers.new("Soft", "BEVEL")
    return "the modifier 'Soft' of 'Body' is no Boolean"


def with_bent_operand(body, drill):
    drill.modifiers.new("Bend", "SIMPLE_DEFORM")
    return "the modifier 'Bend' of 'Drill' is no Boolean"


def with_mesh_operand(body, drill):
    drill.tristim.exact_shape = "NONE"
    return "the operand 'Drill' is no exact shape"


def with_flat_operand(body, drill):
    drill.scale.z = 0
    return "'Drill' has no volume"


def with_shape_keys(body, drill):
    drill.shape_key_add()
    return "'Drill' has shape keys"


def with_cycle(body, drill):
    combine(drill, "UNION", body)
    return "'Body' is an operand of its own operand"


@pytest.mark.parametrize(
    "spoil", [with_bevel, with_bent_operand, with_mesh_operand, with_flat_operand, with_shape_keys, with_cycle]
)
def test_what_cannot_be_exact_falls_back_to_the_mesh_by_name(scene, spoil):
    body = configure(washer(), name="Body")
    reason = spoil(body, configure(body.modifiers[0].object, name="Drill"))
    models, warnings = exported()
    assert f"'Body' is rendered as its mesh, because {reason}" in warnings
    assert "Body" not in models or models["Body"].mesh.shapes is None


def test_modifiers_that_are_off_do_not_count(scene):
    body = washer()
    configure(body.modifiers.new("Soft", "BEVEL"), show_viewport=False, show_render=False)
    body.modifiers.new("Empty", "BOOLEAN")
    models, warnings = exported()
    assert models[body.name].mesh.shapes.tree is not None and not warnings


def test_booleans_nest_as_deep_as_stated(scene):
    body, far = add_shape("BOX"), add_shape("BOX", radius=0.1, location=(3, 0, 0))
    for level in range(MOST_LEVELS):
        combine(body, ("UNION", "DIFFERENCE")[level % 2], far)
    add_top_camera(3.2)
    assert covered_area() == pytest.approx(4, rel=0.003) and not exported()[1]
    combine(body, "UNION", far)
    assert f"nested over {MOST_LEVELS} deep" in exported()[1]


def test_exact_sphere_stays_round_under_any_modifier_and_serves_as_an_operand(scene):
    ball = add_mesh("cylinder", radius=0.5, depth=0.2)
    ball.tristim.use_exact_sphere = True
    bevel = ball.modifiers.new("Soft", "BEVEL")
    np.testing.assert_allclose(exported()[0][ball.name].mesh.shapes.radii, 0.5, rtol=0.01)
    assert not exported()[1]
    ball.modifiers.remove(bevel)
    combine(add_shape("BOX", scale=(1, 1, 0.3)), "DIFFERENCE", ball)
    add_top_camera(3.2)
    assert covered_area() == pytest.approx(4 - np.pi * 0.16, rel=0.003)


def test_instances_carry_the_whole_tree(scene):
    parts, body = bpy.data.collections.new("Parts"), washer(location=(7, 0, 0))
    for obj in (body, body.modifiers[0].object):
        parts.objects.link(obj)
        scene.collection.objects.unlink(obj)
    parts.instance_offset = 7, 0, 0
    for x in (-0.8, 0.8):
        configure(place(None, (x, 0, 0)), instance_type="COLLECTION", instance_collection=parts, scale=(0.7, -1, 1))
    add_top_camera(3.2)
    assert covered_area() == pytest.approx(2 * 0.7 * 0.75 * np.pi, rel=0.003)


def test_the_viewport_follows_an_operand(scene):
    body, sync = washer(), SceneSync()
    drill = body.modifiers[0].object

    def follow(_scene, depsgraph):
        sync.update(depsgraph)

    def mesh():
        bpy.context.view_layer.update()
        return next(model.mesh for model in sync.contents.models if model.name == body.name)

    sync.update(bpy.context.evaluated_depsgraph_get())
    bpy.app.handlers.depsgraph_update_post.append(follow)
    try:
        before = mesh()
        add_light()
        assert mesh() is before
        drill.location.x = 0.25
        assert mesh().positions[-1, 0] == 0.25
        drill.tristim.exact_shape = "BOX"
        assert mesh().shapes.kinds[-1] == ShapeKind.BOX
        drill.tristim.exact_shape = "NONE"
        assert mesh().shapes is None and "is no exact shape" in sync.warnings[0]
    finally:
        bpy.app.handlers.depsgraph_update_post.remove(follow)


@pytest.mark.parametrize("back_end", BACKENDS)
def test_passes_show_the_exact_surface(scene, back_end):
    combine(add_shape("BOX"), "DIFFERENCE", add_shape("SPHERE", radius=0.8, location=(0, 0, 1)))
    add_top_camera(3.2)
    enable(Pass.DEPTH, Pass.NORMAL)
    picture, in_bowl = render_layers(samples=1, backend=back_end), np.hypot(X, Y) < 0.75
    sag = np.sqrt(0.64 - X[in_bowl] ** 2 - Y[in_bowl] ** 2)
    np.testing.assert_allclose(picture(Pass.DEPTH)[in_bowl, 0], 4 + sag, atol=1e-4)
    np.testing.assert_allclose(picture(Pass.NORMAL)[in_bowl].T * 0.8, [-X[in_bowl], -Y[in_bowl], sag], atol=1e-4)


@pytest.mark.parametrize("moving", ["body", "drill"])
def test_motion_blur_follows_the_body_and_its_operands(scene, moving):
    """A square hole moves by its own width while the shutter is open, so the coverage falls off linearly."""
    body, drill = add_shape("BOX", scale=(3, 3, 1)), add_shape("BOX", scale=(0.5, 0.5, 2))
    combine(body, "DIFFERENCE", drill)
    for obj in (drill, body) if moving == "body" else (drill,):
        animate(obj, "location", {1: (-2, 0, 0), 3: (2, 0, 0)})
    scene.frame_set(2)
    configure(scene.render, use_motion_blur=True, motion_blur_shutter=0.5)
    add_top_camera(3.2)
    np.testing.assert_allclose(render(32)[20:28, :, 3].mean(axis=0), np.minimum(abs(X[0]), 1), atol=0.05)


@pytest.mark.parametrize("back_end", BACKENDS)
def test_a_lens_of_two_spheres_has_its_focus_where_the_lensmaker_says(scene, back_end):
    """Parallel rays all end on a small glowing disc at the focus, and miss it elsewhere."""
    radius, thickness, ior = 10, 0.1, 1.5
    glass = node_material("ShaderNodeBsdfGlass", Color=(1, 1, 1), Roughness=0, IOR=ior)
    halves = [add_shape("SPHERE", glass, radius=radius, location=(0, 0, z * (radius - thickness / 2))) for z in (1, -1)]
    combine(halves[0], "INTERSECT", halves[1])
    focal = 1 / ((ior - 1) * (2 / radius - (ior - 1) * thickness / (ior * radius**2)))
    behind = thickness / 2 + focal * (1 - (ior - 1) * thickness / (ior * radius))
    disc = add_mesh("circle", material=glowing((1, 1, 1)), radius=0.003, fill_type="NGON", location=(0, 0, -behind))
    add_top_camera(3.2)
    middle = (np.hypot(X, Y) > 0.2) & (np.hypot(X, Y) < 0.5)
    assert render(4, backend=back_end)[middle, 1].mean() == pytest.approx(0.96**2, rel=0.02)
    disc.location.z *= 1.03
    assert render(4)[middle, 1].max() < 0.01


def test_glass_shapes_cast_the_shadows_of_their_meshes(scene):
    glass = node_material("ShaderNodeBsdfGlass", Color=(0.9, 0.7, 0.5), Roughness=0)
    add_mesh("plane", size=14, location=(0, 0, -1.5))
    add_camera((0, -9, 9), (0, 0, 0))
    add_light(at=(5, -2, 4))
    set_world((0.3, 0.3, 0.3))
    add_all_shapes(64, glass)
    exact = render(8)
    as_meshes()
    assert difference(exact, render(8)) < 0.01


def lumens_material(lumens):
    material = glowing((1, 1, 1))
    configure(material.tristim.emission, unit="LUMEN", output=lumens)
    return material


@pytest.mark.parametrize("back_end", BACKENDS)
def test_glowing_shapes_give_the_lux_of_closed_forms(scene, back_end):
    scene.tristim.backend = back_end
    lamp = add_shape("SPHERE", lumens_material(1000), radius=0.05, location=(0, 0, 2))
    assert lux() == pytest.approx(1000 / (4 * np.pi * 4), rel=0.01)
    bpy.data.objects.remove(lamp)
    # A washer seen along its axis: the disc of its rim, less the hole's far end. Its area is 7.5 pi.
    washer(lumens_material(1000), location=(0, 0, 3))
    assert lux() == pytest.approx(1000 / (7.5 * np.pi) * (1 / (1 + 4) - 0.25 / (0.25 + 16)), rel=0.01)


@pytest.mark.parametrize("ambient", ["CONSTANT", "BOUNCED"])
def test_small_glowing_shapes_light_as_their_meshes_do(scene, ambient):
    add_mesh("plane", size=14, location=(0, 0, -1))
    add_camera((0, -9, 9), (0, 0, 0))
    add_all_shapes(48, node_material("ShaderNodeEmission", Strength=100))
    for obj in bpy.data.objects:
        if obj.tristim.is_exact:
            configure(obj, scale=(0.1, 0.05, 0.2), visible_camera=False)
    exact = render(64, ambient=ambient)
    as_meshes()
    meshes = render(64)
    assert exact[..., :3].mean() == pytest.approx(meshes[..., :3].mean(), rel=0.015)
    assert difference(exact, meshes) < 0.04


def test_measurements_see_the_hole_of_a_torus_and_its_tube(scene):
    add_shape("TORUS", node_material(Color=(0, 0, 0)), tube=0.25, location=(0, 0, 1))
    configure(add_light(at=(0, 0, 5)).data.tristim, unit="LUX", output=100)
    way = np.array([np.cos(np.pi / 8), np.sin(np.pi / 8), 0])
    np.testing.assert_allclose(lux(np.outer([0.499, 0.501, 0.999, 1.001], way)), [100, 0, 0, 100], atol=0.1)


def test_the_vector_pass_follows_an_operand(scene):
    body, cutter = add_shape("BOX", scale=(3, 3, 1)), add_shape("BOX", radius=0.5, location=(0, 0, 1))
    combine(body, "DIFFERENCE", cutter)
    animate(cutter, "location", {1: (-0.1, 0, 1), 3: (0.1, 0, 1)})
    scene.frame_set(2)
    add_top_camera(3.2)
    enable(Pass.VECTOR)
    vectors = render_layers(samples=1)(Pass.VECTOR)
    np.testing.assert_allclose(vectors[24, [32, 5]], [(-2, 0, -2, 0), (0, 0, 0, 0)], atol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_flat_mesh_gives_a_flat_shape(scene, kind):
    add_mesh("plane").tristim.exact_shape = kind
    add_top_camera(3.2)
    area = {"BOX": 4, "TORUS": np.pi * (1 - 0.6**2)}.get(kind, np.pi)
    assert covered_area() == pytest.approx(area, rel=0.005)


def test_edit_mode_renders_the_same_shapes(scene):
    bpy.context.view_layer.objects.active = body = washer()
    body.select_set(True)
    add_top_camera(3.2)
    bpy.ops.object.mode_set(mode="EDIT")
    models, warnings = exported()
    assert models[body.name].mesh.shapes is None and not warnings
    assert covered_area() == pytest.approx(0.75 * np.pi, rel=0.003)
    body.modifiers.clear()
    assert exported()[0][body.name].mesh.shapes.kinds[0] == ShapeKind.CYLINDER
