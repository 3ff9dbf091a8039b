"""A measurement names the object when the model is the trouble, and ignores what is not physical."""

import bpy
import numpy as np
import pytest
from lux_stage import add_face, add_lamp, add_room, add_work_plane, lux
from node_stage import Node, material_of, with_nodes
from numpy.testing import assert_allclose
from optics_stage import add_box
from stage import add_mesh, configure, node_material

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def rough_lux(*arguments):
    """For tests that ask only for the warnings."""
    return lux(*arguments, error=100)


def glass():
    return node_material("ShaderNodeBsdfGlass", Color=(1, 1, 1), IOR=1.52, Roughness=0)


def pane_passes(degrees):
    outer, inner = np.cos(np.radians(degrees)), np.sqrt(1 - (np.sin(np.radians(degrees)) / 1.52) ** 2)
    reflected = np.mean([((a - 1.52 * b) / (a + 1.52 * b)) ** 2 for a, b in ((outer, inner), (inner, outer))])
    return (1 - reflected) / (1 + reflected)


def measured(capfd):
    bpy.context.scene.tristim.lux_error = 3
    bpy.ops.tristim.measure_work_planes()
    return bpy.context.scene.tristim.measured_planes.load()[0], capfd.readouterr().out


def lit_room():
    add_room()
    return add_lamp(at=(2, 2, 2.5))


def test_a_lamp_above_the_ceiling(scene):
    lit_room()
    add_lamp("AREA", (1, 1, 3.05)).name = "Too High"
    with pytest.warns(UserWarning, match="'Too High' reaches .* lies above 'Face.001'") as caught:
        lux((2, 2, 0.75))
    assert len(caught) == 1


@pytest.mark.parametrize("kind", ["POINT", "SPOT"])
def test_a_lamp_that_is_shut_in(scene, backend, kind):
    scene.tristim.backend = backend.name
    add_lamp(kind).name = "Bulb"
    add_mesh("cube", size=0.3, location=(0, 0, 2)).name = "Housing"
    with pytest.warns(UserWarning, match="'Bulb' reaches .* shut in or behind 'Housing'"):
        assert lux() == 0


def test_lamps_in_a_cove_an_opal_globe_or_the_next_room_are_no_fault(scene):
    add_room()
    add_lamp("AREA", (2, 2, 2.7), size=0.3).rotation_euler.x = np.pi
    add_lamp(at=(1, 1, 2))
    add_mesh("ico_sphere", material=node_material("ShaderNodeBsdfTranslucent"), radius=0.4, location=(1, 1, 2))
    add_lamp(at=(4.4, 2, 2.5))
    assert rough_lux((2, 2, 0.75)) > 10


@pytest.mark.parametrize(
    ("height", "turn", "fault"), [(0.75, np.pi, "faces down"), (2.95, np.pi, None), (2.95, 0, "faces 'Face.001'")]
)
def test_a_work_plane_that_faces_the_wrong_way(scene, capfd, height, turn, fault):
    lit_room()
    add_work_plane(1, (1, 1, height), rotation=(turn, 0, 0)).name = "Desk"
    said = measured(capfd)[1]
    assert f"'Desk' {fault}" in said if fault else "Warning" not in said


@pytest.mark.parametrize("is_joined", [False, True])
def test_points_inside_furniture_are_left_out(scene, capfd, is_joined):
    room = configure(add_box(node_material(), (0, 0, 1.5), (4, 4, 3)), name="Room")
    add_box(node_material(), (1, 1, 0.6), (1, 1, 1.2)).name = "Cabinet"
    if is_joined:
        room.select_set(True)
        bpy.ops.object.join()
    add_lamp(at=(0, 0, 2.5))
    add_work_plane(3, (0, 0, 0.75))
    report, said = measured(capfd)
    assert "4 of the 36 points of the work plane 'Plane' lie inside 'Cabinet'" in said
    found, outside = report.summary(), report.incident.lux[report.incident.lux > 0]
    assert found["uniformity"] == pytest.approx(outside.min() / outside.mean()) and found["uniformity"] > 0.4
    assert found["points_inside_objects"] == 4 and ("Left Out", "4 points") in report.rows()


def test_points_in_a_shadow_are_not_inside_anything(scene):
    add_lamp(at=(0, 0, 3))
    add_mesh("plane", (0, 0, 0), size=6, location=(0, 0, 0.2))
    assert lux([(0, 0, 0), (9, 0, 0)])[0] == 0


@pytest.mark.parametrize("faces", ["all", "one"])
def test_glass_with_flipped_normals(scene, faces):
    add_lamp()
    pane = configure(add_box(glass(), (0, 0, 1), (3, 3, 0.01)), name="Skylight")
    for face in pane.data.polygons if faces == "all" else pane.data.polygons[4:5]:
        face.flip()
    with pytest.warns(UserWarning, match="glass of 'Skylight' has normals that point inward"):
        lux()


@pytest.mark.parametrize("node", ["Fresnel", "LayerWeight"])
def test_a_mix_by_fresnel_that_blocks_the_sun(scene, node):
    add_lamp("SUN", unit="LUX").rotation_euler.x = np.radians(50)
    mix = Node("MixShader", {0: Node(node), 1: Node("BsdfTransparent"), 2: Node("BsdfAnisotropic")})
    add_box(configure(material_of(mix), name="Thin Glass"), (0, 0, 1), (9, 9, 0.01)).name = "Roof"
    with pytest.warns(UserWarning, match="'Thin Glass' of 'Roof' blocks slanted light"):
        rough_lux()


@pytest.mark.parametrize("turn", [0, np.pi])
@pytest.mark.parametrize("degrees", [0, 65])
def test_a_window_of_one_face_is_a_pane(scene, degrees, turn):
    add_mesh("plane", material=glass(), size=50, location=(0, 0, 1), rotation=(turn, 0, 0))
    add_lamp("SUN", unit="LUX", output=1000).rotation_euler.x = np.radians(degrees)
    assert lux() == pytest.approx(1000 * np.cos(np.radians(degrees)) * pane_passes(degrees), rel=0.005)


@pytest.mark.parametrize("model", ["slab", "face", "face of a room", "two faces"])
def test_the_sky_through_a_pane_however_it_is_modelled(scene, model):
    scene.world.tristim.sky = "CIE_OVERCAST"
    if model == "slab":
        add_box(glass(), (0, 0, 1), (400, 400, 0.004))
    elif model == "face of a room":
        room = add_box(node_material(Color=(0, 0, 0)), (0, 0, 0), (400, 400, 2))
        room.data.materials.append(glass())
        room.data.polygons[5].material_index = 1
    else:
        pane = add_mesh("plane", material=glass(), size=400, location=(0, 0, 1))
        if model == "two faces":
            configure(pane.modifiers.new("Back", "SOLIDIFY"), thickness=0.004, use_rim=False)
    degrees = np.arange(0.05, 90, 0.1)
    sky = (1 + 2 * np.cos(np.radians(degrees))) * np.sin(np.radians(2 * degrees))
    expected = 10_000 * np.average([pane_passes(each) for each in degrees], weights=sky)
    assert lux((0.1, 0.2, 0)) == pytest.approx(expected, rel=0.01)


def test_no_control_that_is_not_physical_counts(scene):
    lamp = add_lamp(at=(0, 0, 2), shadow_soft_size=0.3)
    floor = add_face([(-3, -3, -1), (3, -3, -1), (3, 3, -1), (-3, 3, -1)], 0.5)
    blocker = add_mesh("cube", size=0.3, location=(0.5, 0, 1))
    points, normals = [(0, 0, 0), (1, 0, 0), (0, 0, 0)], [(0, 0, 1), (0, 0, 1), (0, 0, -1)]
    plain = lux(points, normals)
    configure(lamp.data, use_soft_falloff=False, diffuse_factor=0, specular_factor=0)
    lamp.visible_diffuse = floor.visible_diffuse = blocker.visible_shadow = False
    lamp.light_linking.receiver_collection = only_blocker = bpy.data.collections.new("Lit")
    only_blocker.objects.link(blocker)
    assert np.array_equal(lux(points, normals), plain) and plain.all()
    falloff = Node("LightFalloff", {"Strength": 1}, output="Linear")
    with_nodes(lamp.data, "OutputLight", {"Surface": Node("Emission", {"Color": (1, 1, 1, 1), "Strength": falloff})})
    assert_allclose(lux(points, normals), plain, rtol=0.01)


def test_glass_that_a_light_path_node_hides_from_shadows_is_glass(scene):
    add_lamp("SUN", unit="LUX", output=1000)
    shadow = Node("LightPath", output="Is Shadow Ray")
    clear = Node("BsdfGlass", {"IOR": 1.52, "Roughness": 0, "Color": (1, 1, 1, 1)})
    add_box(material_of(Node("MixShader", {0: shadow, 1: clear, 2: Node("BsdfTransparent")})), (0, 0, 1), (9, 9, 0.01))
    assert lux() == pytest.approx(1000 * pane_passes(0), rel=0.005)
