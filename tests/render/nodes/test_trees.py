"""Groups, reroutes, muted nodes and outputs against Cycles, and trees that are broken or out of all measure."""

import bpy
import numpy as np
import pytest
from node_stage import (
    PLACE,
    Node,
    cycles_swatches,
    emission_at,
    feed,
    glowing,
    material_of,
    mismatch,
    read,
    swatch_points,
)
from stage import add_mesh, add_top_camera, configure, render


def group_of(build, default=(0.2, 0.4, 0.6, 1)):
    """`build(tree, color)` gives the socket that leaves."""
    tree = bpy.data.node_groups.new("Group", "ShaderNodeTree")
    tree.interface.new_socket("Color", in_out="INPUT", socket_type="NodeSocketColor").default_value = default
    tree.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    result = build(tree, tree.nodes.new("NodeGroupInput").outputs[0])
    tree.links.new(result, tree.nodes.new("NodeGroupOutput").inputs[0])
    return tree


def through(*nodes):
    def build(tree, color):
        for node in nodes:
            result = node.build(tree)
            tree.links.new(color, result.node.inputs["Color"])
            color = result
        return color

    return build


def rerouted(node):
    tree = node.id_data
    source = PLACE.build(tree)
    for _ in range(3):
        reroute = tree.nodes.new("NodeReroute")
        tree.links.new(source, reroute.inputs[0])
        source = reroute.outputs[0]
    tree.links.new(source, node.inputs["Color"])


def structures():
    darker = group_of(through(Node("Gamma", {1: 2})))
    twice = group_of(through(Node("Group", node_tree=darker), Node("Invert"), Node("Group", node_tree=darker)))
    yield "group", glowing(Node("Group", {0: PLACE}, node_tree=darker))
    yield "group's own value", glowing(Node("Group", node_tree=darker))
    yield "nested", glowing(Node("Group", {0: PLACE}, node_tree=twice))
    yield "muted group", glowing(Node("Group", {0: PLACE}, node_tree=twice, mute=True))
    yield "reroutes", glowing(Node("Invert", prepare=rerouted))
    yield "muted", glowing(Node("Invert", {1: PLACE}, mute=True))
    yield "muted source", glowing(Node("Invert", {1: Node("TexNoise", mute=True)}))
    yield "grey color as number", glowing(Node("Math", {0: Node("TexWave", {0: PLACE, "Scale": 0.2})["Color"]}))
    yield "color as shader", material_of(Node("Invert", {1: PLACE}))
    red, blue = Node("Emission", {0: (1, 0, 0)}), Node("Emission", {0: PLACE, 1: 2})
    yield "mixed", material_of(Node("MixShader", {0: PLACE, 1: red, 2: blue}))
    yield "half mixed", material_of(Node("MixShader", {0: 0.3, 2: blue}))
    yield "muted mix", material_of(Node("MixShader", {1: red, 2: blue}, mute=True))
    yield "added", material_of(Node("AddShader", {0: red, 1: blue}))
    material = glowing(PLACE)
    material.node_tree.nodes["Emission"].inputs[0].links[0].is_muted = True
    yield "muted link", material
    for target, is_active in (("ALL", True), ("ALL", False), ("CYCLES", False), ("EEVEE", True)):
        material = material_of(red)
        second = material.node_tree.nodes.new("ShaderNodeOutputMaterial")
        second.target, second.is_active_output = target, is_active
        feed(material.node_tree, second.inputs[0], blue)
        yield f"second output {target} {is_active}", material


@pytest.mark.smoke
def test_trees_are_followed_as_cycles_follows_them(scene, backend):
    materials = dict(structures())
    for (name, material), expected in zip(materials.items(), cycles_swatches(list(materials.values())), strict=True):
        assert mismatch(emission_at(read(material), swatch_points()), expected) < 0.01, name


@pytest.mark.skipif(bpy.app.version < (5, 0), reason="shader trees have had zones since Blender 5")
def test_a_repeat_zone_is_unfolded(scene):
    material = glowing((1, 1, 1))
    tree = material.node_tree
    start, end = (tree.nodes.new(f"GeometryNodeRepeat{side}") for side in ("Input", "Output"))
    start.pair_with_output(end)
    end.repeat_items.new("RGBA", "Color")
    start.inputs["Iterations"].default_value = 3
    feed(tree, start.inputs["Color"], PLACE)
    tree.links.new(through(Node("Gamma", {1: 2}))(tree, start.outputs["Color"]), end.inputs["Color"])
    tree.links.new(end.outputs["Color"], tree.nodes["Emission"].inputs[0])
    points = swatch_points()
    np.testing.assert_allclose(emission_at(read(material), points), points.position.T**8, atol=1e-5)


def read_with_warnings(material):
    warnings = []
    return read(material, warnings.append), warnings


def test_an_unknown_node_gives_one_warning_and_leaves_the_inputs_own_value(scene):
    material = configure(material_of(Node("BsdfDiffuse", {0: (0.1, 0.2, 0.3)})), name="Cloth")
    tree, unknown = material.node_tree, Node("Wireframe", name="Strange").build(material.node_tree)
    for name in ("Color", "Roughness"):
        tree.links.new(unknown, tree.nodes["Diffuse BSDF"].inputs[name])
    result, (warning,) = read_with_warnings(material)
    assert "'Cloth'" in warning
    assert "'Strange'" in warning
    assert result.diffuse.rgb == pytest.approx((0.1, 0.2, 0.3))


def test_every_node_of_this_blender_renders_from_each_output(scene):
    kinds = [name.removeprefix("ShaderNode") for name in dir(bpy.types) if name.startswith("ShaderNode")]
    probe, count = material_of(None).node_tree, 0
    for kind in kinds:
        try:
            outputs = [each for each in probe.nodes.new(f"ShaderNode{kind}").outputs if each.enabled]
        except RuntimeError:
            continue
        for number, output in enumerate(outputs):
            node = Node(kind)[number]
            if output.type != "SHADER":
                node = Node("BsdfPrincipled", {"Base Color": node, "Roughness": node, "Normal": node})
            count += 1
            add_mesh(
                "plane", material=material_of(node), size=1, location=np.array([*divmod(count, 16), 0]) - (8, 8, 0)
            )
    assert count > 150
    add_top_camera(26)
    assert np.isfinite(render()).all()


def test_a_cycle_of_links_is_cut(scene):
    material = glowing(Node("Invert", {1: Node("Gamma", {0: (0.25, 0.25, 0.25)})}))
    nodes = material.node_tree.nodes
    invert = next(node for node in nodes if node.type == "INVERT")
    material.node_tree.links.new(invert.outputs[0], nodes["Gamma"].inputs[0])
    assert read(material).emission.rgb in [(1, 1, 1), (0.75, 0.75, 0.75)]


def test_a_chain_longer_than_pythons_stack_is_followed(scene, backend):
    inner = group_of(through(*[Node("Invert")] * 11))
    middle = group_of(through(*[Node("Group", node_tree=inner)] * 11))
    outer = group_of(through(*[Node("Group", node_tree=middle)] * 11))
    points = swatch_points()
    actual = emission_at(read(glowing(Node("Group", {0: PLACE}, node_tree=outer))), points)
    # An odd number of inversions, so that passing the colour through would show.
    np.testing.assert_allclose(actual, 1 - points.position.T, atol=1e-5)


def test_groups_that_unfold_beyond_measure_give_the_viewport_color(scene):
    group = group_of(through(Node("Invert")))
    for _ in range(15):
        group = group_of(through(*[Node("Group", node_tree=group)] * 2))
    material = configure(glowing(Node("Group", node_tree=group)), diffuse_color=(0, 1, 0, 1), specular_intensity=0)
    result, (warning,) = read_with_warnings(material)
    assert "Bake" in warning
    assert result.diffuse.rgb == (0, 1, 0)


def test_a_group_from_a_missing_library_gives_a_warning(scene, tmp_path):
    library, group = str(tmp_path / "library.blend"), group_of(through(Node("Invert")))
    bpy.data.libraries.write(library, {group})
    bpy.data.node_groups.remove(group)
    with bpy.data.libraries.load(library, link=True) as (_, linked):
        linked.node_groups = ["Group"]
    material = configure(glowing((0.5, 0.5, 0.5)), use_fake_user=True)
    tree = material.node_tree
    feed(tree, tree.nodes["Emission"].inputs[0], Node("Group", node_tree=linked.node_groups[0], name="Linked"))
    assert read(material).emission.rgb == pytest.approx((0.8, 0.6, 0.4))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    (tmp_path / "library.blend").unlink()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    result, (warning,) = read_with_warnings(bpy.data.materials[0])
    assert "'Linked' is missing" in warning
    assert result.emission.rgb == (0.5, 0.5, 0.5)


def test_a_tree_without_an_output_is_black_with_a_warning(scene):
    material = material_of(None)
    material.node_tree.nodes.clear()
    result, (warning,) = read_with_warnings(material)
    assert "no output" in warning
    assert result.diffuse.is_black


def test_materials_that_differ_only_in_images_keep_their_own(scene, backend):
    images = [
        configure(bpy.data.images.new("Image", size, size), generated_color=color)
        for size, color in ((2, (1, 0, 0, 1)), (5, (0, 1, 0, 1)))
    ]
    for first, second, expected in ((0, 0, (2, 0, 0)), (0, 1, (1, 1, 0)), (1, 1, (0, 2, 0))):
        inputs = {side: Node("TexImage", {0: PLACE}, image=images[each]) for side, each in enumerate((first, second))}
        np.testing.assert_allclose(
            emission_at(read(glowing(Node("VectorMath", inputs))), swatch_points())[0], expected, atol=1e-5
        )
