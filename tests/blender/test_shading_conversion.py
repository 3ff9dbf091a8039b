"""Phong settings over a node tree: what stays with the nodes, and converting them."""

import bpy
import numpy as np
import pytest
import tristim
from node_stage import PLACE, Node, material_of, read, swatch_points
from stage import add_light, add_mesh, add_top_camera, configure, node_material, render
from tristim.blender.export.phong import read_phong
from tristim.render.nodes import evaluate

POINTS = swatch_points()
X = Node("SeparateXYZ", {0: PLACE})[0]
COLORS = ("diffuse", "specular", "emission", "mirror", "transmission", "transparency", "absorption")
NUMBERS = ("shininess", "fresnel", "roughness", "ior", "holdout", "highlight", "highlight_form", "sides")
SURFACES = {
    "plastic": Node("BsdfPrincipled", {"Base Color": (0.7, 0.2, 0.1), "Roughness": 0.3}),
    "veil": Node("BsdfPrincipled", {"Alpha": 0.4, "Metallic": 0.5, "Emission Strength": 2.0}),
    "glass": Node("BsdfGlass", {"Color": (0.5, 0.9, 0.7), "IOR": 1.33}),
    "gel": Node("BsdfTransparent", {"Color": (1, 0.5, 0.2)}),
    "filament": Node("Emission", {"Color": Node("Blackbody", {0: 2700.0}), "Strength": 5.0}),
    "textured": Node("BsdfPrincipled", {"Base Color": PLACE, "Roughness": X}),
    "cut out": Node("BsdfPrincipled", {"Alpha": X}),
}


def shaded(material):
    return read_phong(material, read(material), pytest.fail)


def at_points(material, name):
    if material.graph and name in material.graph.outputs:
        return evaluate(material.graph, POINTS, [name])[name]
    value = getattr(material, name)
    return np.array(getattr(value, "rgb", value), float)[..., None] * np.ones(POINTS.count)


@pytest.mark.parametrize("kind", SURFACES)
def test_converting_keeps_the_look(scene, kind):
    material = add_mesh("plane", material=material_of(SURFACES[kind])).active_material
    before = shaded(material)
    bpy.ops.tristim.convert_to_phong()
    after = shaded(material)
    for name in (*COLORS, *NUMBERS):
        np.testing.assert_allclose(at_points(after, name), at_points(before, name), 1e-5, 1e-6, err_msg=name)
    assert (after.emission.spectrum is None) == (before.emission.spectrum is None)
    settings = material.tristim
    assert settings.use_phong
    assert (settings.diffuse.source == "NODES") == (kind in ("textured", "cut out"))
    assert (settings.roughness_from_nodes, settings.alpha_from_nodes) == (kind == "textured", kind == "cut out")


def test_a_converted_material_renders_much_the_same_follows_its_image_and_can_be_edited(scene, backend):
    add_top_camera(), add_light()
    material = node_material("ShaderNodeBsdfPrincipled", Roughness=0.6)
    add_mesh("plane", material=material)
    tree, image = material.node_tree, bpy.data.images.new("Picture", 2, 1, float_buffer=True)
    image.pixels = (0.8, 0.1, 0.1, 1, 0.1, 0.1, 0.8, 1)
    texture = configure(tree.nodes.new("ShaderNodeTexImage"), image=image, interpolation="Closest")
    tree.links.new(texture.outputs["Color"], tree.nodes["Shader"].inputs["Base Color"])
    before = render(backend=backend.name)
    bpy.ops.tristim.convert_to_phong()
    # Phong's highlight has the light of the node's, and not quite its shape.
    np.testing.assert_allclose(render(), before, atol=0.015)
    material.tristim.specular.coefficient = material.tristim.mirror.coefficient = material.tristim.fresnel = 0
    left, right = render()[24, [16, 48], :3]
    assert (left[0] / left[2], right[0] / right[2]) == pytest.approx((8, 1 / 8), rel=1e-3)
    material.tristim.diffuse.coefficient = 0.5
    image.pixels = (0.1, 0.1, 0.8, 1, 0.8, 0.1, 0.1, 1)
    np.testing.assert_allclose(render()[24, [16, 48], :3], [right / 2, left / 2], 1e-3)


def test_a_coefficient_scales_a_texture_and_other_textures_are_dropped(scene):
    material = material_of(SURFACES["textured"])
    configure(material.tristim, use_phong=True, alpha=0.5).diffuse.source = "NODES"
    material.tristim.diffuse.coefficient = 0.5
    assert list(shaded(material).graph.outputs) == ["diffuse"]
    np.testing.assert_allclose(at_points(shaded(material), "diffuse"), at_points(read(material), "diffuse") / 4)


def test_a_textured_alpha_cuts_out_a_spectrum_and_can_be_switched_off(scene):
    material = material_of(Node("MixShader", {0: X, 1: Node("BsdfTransparent"), 2: Node("BsdfDiffuse", {0: PLACE})}))
    tristim.set_spectrum(material, [400, 700], [0.2, 0.9])
    np.testing.assert_allclose(at_points(shaded(material), "diffuse"), POINTS.position[[0, 0, 0]], atol=1e-6)
    configure(material.tristim, alpha_from_nodes=False).diffuse.source = "NODES"
    np.testing.assert_allclose(at_points(shaded(material), "diffuse"), POINTS.position, atol=1e-5)
    assert not shaded(material).has("transparency")


def test_a_light_preset_keeps_an_emissions_strength_and_picture(scene):
    plain, screen = (material_of(Node("Emission", {"Color": color, "Strength": 4.0})) for color in ((1, 0, 0), PLACE))
    matte = material_of(Node("BsdfDiffuse"))
    for material, expected in ((plain, 4), (screen, 4 * POINTS.position), (matte, 1)):
        tristim.apply_preset(material, "cie_f11")
        assert shaded(material).emission.spectrum.name == "CIE F11"
        np.testing.assert_allclose(at_points(shaded(material), "emission"), expected, 1e-6)
