"""What an instance takes from its instancer, and from the attributes that Geometry Nodes stored on it."""

import bpy
import pytest
from habit_stage import BLUE, GREEN, RED, add_instance, collect, export_warnings, node_cube, showing, store
from stage import add_camera, add_geometry_nodes, add_mesh, assert_like_cycles, configure

HAS_GEOMETRY_SETS = bpy.app.version >= (4, 5)


def by_instancer(output="Color"):
    return showing("Attribute", output, attribute_type="INSTANCER", attribute_name="tint")


def tinted(node, instances, data_type="FLOAT_COLOR", name="tint"):
    noise = node("ShaderNodeTexWhiteNoise", Vector=node("InputPosition").outputs[0])
    return store(node, instances, name, noise.outputs["Color"], "INSTANCE", data_type)


def on_points(node, points, instance):
    return node("InstanceOnPoints", Points=points, Instance=instance).outputs[0]


def joined(node, *parts):
    join = node("JoinGeometry")
    for part in parts:
        join.id_data.links.new(part, join.inputs[0])
    return join.outputs[0]


def scatter(build, size=3):
    return add_geometry_nodes(add_mesh("grid", x_subdivisions=2, y_subdivisions=1, size=size), build)


def plain(size=3):
    return scatter(lambda node, grid: tinted(node, on_points(node, grid, node_cube(node, by_instancer()))), size)


def numbers():
    scatter(lambda node, grid: tinted(node, on_points(node, grid, node_cube(node, by_instancer())), "FLOAT"))


def nested(inner="tint"):
    def build(node, grid):
        ring = node("MeshCircle", Vertices=3, Radius=0.5).outputs[0]
        cubes = tinted(node, on_points(node, ring, node_cube(node, by_instancer(), 0.4)), name=inner)
        return tinted(node, on_points(node, grid, joined(node, cubes, node_cube(node, by_instancer(), 0.3))))

    scatter(build)


def only_on_the_outer_level():
    nested("other")


def beside_other_geometry():
    def build(node, grid):
        cubes = tinted(node, on_points(node, grid, node_cube(node, by_instancer())))
        return joined(node, cubes, node("Points", Radius=0.3).outputs[0], node_cube(node, by_instancer()))

    scatter(build)["tint"] = BLUE


def repeated_ids():
    def build(node, grid):
        halved = node("ShaderNodeMath", Value=node("InputIndex").outputs[0])
        points = node("SetID", Geometry=grid, ID=configure(halved, operation="MULTIPLY").outputs[0]).outputs[0]
        return tinted(node, on_points(node, points, node_cube(node, by_instancer())))

    scatter(build)


def of_objects():
    cube = add_mesh("cube", material=by_instancer(), size=0.7)
    collect(cube)

    def build(node, grid):
        return tinted(
            node, on_points(node, grid, node("ObjectInfo", Object=cube, As_Instance=True).outputs["Geometry"])
        )

    scatter(build)


def within_a_collection_instance():
    hidden = configure(add_mesh("cone"), hide_render=True)
    parts = collect(hidden, add_mesh("cube", material=by_instancer(), size=0.5), plain(1.5))
    for x in (-1.5, 1.5):
        add_instance(parts, (x, 0, 0))["tint"] = GREEN


def of_a_collection_with_nodes():
    hidden = configure(add_mesh("cone"), hide_render=True)
    parts = collect(hidden, add_mesh("cube", material=by_instancer(), size=0.5), plain(1.5))

    def build(node, _):
        line = node("MeshLine", Count=2, Start_Location=(-1.5, 0, 0), Offset=(3, 0, 0)).outputs[0]
        return tinted(node, on_points(node, line, node("CollectionInfo", Collection=parts).outputs[0]))

    scatter(build)


@pytest.mark.skipif(not HAS_GEOMETRY_SETS, reason="Python can read instances' attributes since Blender 4.5")
@pytest.mark.parametrize(
    "build",
    [
        pytest.param(plain, marks=pytest.mark.smoke), numbers, nested, only_on_the_outer_level, beside_other_geometry,
        repeated_ids, of_objects, within_a_collection_instance, of_a_collection_with_nodes,
    ],
)  # fmt: skip
def test_attributes_on_instances_are_cycles(scene, build):
    build()
    add_camera()
    assert_like_cycles(0.03)


@pytest.mark.smoke
def test_only_a_blender_that_hides_those_attributes_gets_a_warning(scene):
    plain()
    assert ["Realize Instances" in each for each in export_warnings()] == [True] * (not HAS_GEOMETRY_SETS)


@pytest.mark.smoke
@pytest.mark.parametrize(
    "node",
    [
        ("ObjectInfo", "Color", {}),
        ("ObjectInfo", "Alpha", {}),
        ("Attribute", "Color", {"attribute_type": "OBJECT", "attribute_name": "color"}),
        ("Attribute", "Color", {"attribute_type": "INSTANCER", "attribute_name": "tint"}),
    ],
    ids=lambda node: " ".join([*node[:2], *node[2].values()]),
)
def test_every_instance_has_its_own_instancers_values(scene, node):
    parts = collect(add_mesh("cube", material=showing(*node[:2], **node[2]), size=1))
    for x, color in ((-2, RED), (0, GREEN), (2, BLUE)):
        add_instance(parts, (x, 0, 0), color=(*color, color[1]))["tint"] = color
    add_camera()
    assert_like_cycles(0.03)
