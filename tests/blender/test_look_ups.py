"""Attributes on every kind of geometry, look-ups that fail, and warnings whose remedy can be followed."""

import bpy
import numpy as np
import pytest
from habit_stage import (
    BLUE,
    GREEN,
    RED,
    add_hair_curves,
    add_particle_hair,
    add_points,
    assert_same_colors,
    export_warnings,
    showing,
)
from node_stage import Node, glowing, material_of, with_nodes
from stage import add_camera, add_light, add_mesh, assert_like_cycles, configure, difference, render, render_cycles


def absolute(kind, output=0, **settings):
    return glowing(Node("VectorMath", {0: Node(kind, **settings)[output]}, operation="ABSOLUTE"))


@pytest.mark.parametrize("children", ["NONE", "SIMPLE", "INTERPOLATED"])
def test_particle_hair_has_the_uv_of_its_root(scene, children):
    add_particle_hair(showing("TexCoord", "UV"), child_type=children, rendered_child_count=2, child_radius=0.5)
    add_camera()
    assert_same_colors()


@pytest.mark.parametrize(
    "node",
    [("TexCoord", "Generated", {}), ("UVMap", 0, {"uv_map": "Other"}), ("VertexColor", 0, {"layer_name": "Paint"})],
    ids=lambda node: node[0],
)
def test_particle_hair_has_its_emitters_other_attributes(scene, node):
    mesh = add_particle_hair(showing(*node[:2], **node[2])).data
    mesh.uv_layers.new(name="Other").uv.foreach_set("vector", (1, 0, 0, 0, 0, 1, 0.5, 0.5))
    for name, colors in (("First", [RED] * 4), ("Paint", (RED, GREEN, BLUE, BLUE))):
        layer = mesh.color_attributes.new(name, "BYTE_COLOR", "CORNER")
        layer.data.foreach_set("color", np.ravel([(*color, 1) for color in colors]))
    add_camera()
    assert_same_colors()


@pytest.mark.parametrize(
    ("add", "settings"),
    [(add_points, {"backend": "NUMPY"}), (add_points, {}), (add_points, {"method": "RASTER"}), (add_hair_curves, {})],
)
def test_generated_coordinates_without_a_mesh_are_cycles(scene, add, settings):
    add(absolute("TexCoord", "Generated")).location.x = 0.5
    add_camera()
    assert_same_colors(**settings)


@pytest.mark.parametrize(
    ("name", "output"),
    [
        *((name, "Vector") for name in ("generated", "uv", "N", "tangent", "UVMap.tangent", "vertex_color")),
        *((name, "Fac") for name in ("UVMap", "generated")),
        pytest.param(
            "tangent_sign", "Fac", marks=pytest.mark.skipif(bpy.app.version < (5, 0), reason="new in Cycles 5")
        ),
    ],
)
def test_cycles_own_attribute_names_are_known(scene, name, output):
    ball = add_mesh("uv_sphere", material=absolute("Attribute", output, attribute_name=name), smooth=True, radius=2)
    ball.rotation_euler = 1, 0, 0.5
    colors = ball.data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT")
    colors.data.foreach_set("color", np.tile((*GREEN, 1), len(colors.data)))
    ball.data.color_attributes.render_color_index = 0
    add_camera()
    assert_like_cycles(samples=16)
    assert not export_warnings()


@pytest.mark.parametrize(
    ("node", "value", "lacking"),
    [
        (Node("VertexColor")["Alpha"], 0, "color attribute"),
        (Node("VertexColor", layer_name="Dirt")["Color"], 0, "'Dirt'"),
        (Node("Attribute", attribute_name="Dirt")["Alpha"], 1, "'Dirt'"),
        (Node("UVMap", uv_map="Second"), 0, "'Second'"),
        (Node("TexCoord")["UV"], 0, "UV map"),
    ],
)
def test_a_missing_attribute_has_cycles_value_and_one_warning(scene, node, value, lacking):
    material = glowing(node)
    for size in (4, 1):
        add_mesh("plane", material=material, size=size, location=(0, 0, -1 / size), calc_uvs=False)
    add_camera()
    np.testing.assert_allclose([render()[24, 32, :3], render_cycles(1)[24, 32, :3]], value, atol=1e-4)
    [warning] = export_warnings()
    assert lacking in warning and "'Plane" in warning and "'Material'" in warning


def test_the_worlds_attribute_generated_is_the_direction(scene):
    color = Node("VectorMath", {0: Node("Attribute", attribute_name="generated")}, operation="ABSOLUTE")
    with_nodes(scene.world, "OutputWorld", {0: Node("Background", {0: color})})
    scene.render.film_transparent = False
    add_camera()
    assert difference(render(), render_cycles(4)) < 0.01


def test_a_material_on_no_face_lacks_nothing(scene):
    add_mesh("plane").data.materials.append(showing("VertexColor"))
    assert not export_warnings()


@pytest.mark.parametrize("primitive", ["cube", "uv_sphere"])
def test_a_normal_map_without_uvs_is_cycles(scene, primitive):
    bent = Node("BsdfDiffuse", {"Normal": Node("NormalMap", {"Color": (0.7, 0.4, 0.9)})})
    add_mesh(primitive, material=material_of(bent), calc_uvs=False, location=(0.3, 0, 0.5))
    add_camera()
    add_light()
    assert_like_cycles(0.03)


@pytest.mark.smoke
@pytest.mark.parametrize("suffix", ["png", "exr"])
def test_tiles_that_were_never_shown_are_read_as_in_cycles(scene, tmp_path, suffix):
    for number, color in ((1001, RED), (1002, GREEN)):
        tile = bpy.data.images.new("Tile", 2, 2, float_buffer=suffix == "exr")
        tile.pixels, tile.file_format = (*color, 1) * 4, "PNG" if suffix == "png" else "OPEN_EXR"
        tile.save(filepath=str(tmp_path / f"skin.{number}.{suffix}"))
        bpy.data.images.remove(tile)
    name = f"skin.1001.{suffix}"
    bpy.ops.image.open(
        filepath=str(tmp_path / name), directory=str(tmp_path), files=[{"name": name}], relative_path=False
    )
    [image] = bpy.data.images
    assert len(image.tiles) == 2
    for corner in add_mesh("plane", material=showing("TexImage", image=image), size=4).data.uv_layers[0].data:
        corner.uv.x *= 2
    add_camera()
    assert any("Color Space" in each for each in export_warnings()) == (not image.colorspace_settings.name)
    assert difference(render(16), render_cycles()) < 0.02


def test_only_what_cycles_can_bake_is_told_to_bake(scene):
    wires = Node("Emission", {0: Node("Wireframe")})
    add_mesh("cube", material=configure(material_of(wires), name="Wires"))
    add_mesh("cone", material=configure(showing("ShaderToRGB"), name="Toon"))
    add_mesh("plane", material=configure(material_of(Node("BsdfRayPortal")), name="Portal"))
    with_nodes(add_light().data, "OutputLight", {0: wires})
    with_nodes(scene.world, "OutputWorld", {0: wires})
    remedies = {each.split("'")[1]: each.rpartition("left out. ")[2] for each in export_warnings()}
    assert remedies.pop("Wires") == "Bake it to an image texture with Cycles."
    assert "Environment Texture" in remedies.pop("black")
    assert remedies == dict.fromkeys(("Toon", "Portal", "Sun"), "Replace it with other nodes.")


def test_data_from_a_missing_library_names_that_library(scene, tmp_path):
    library, path = tmp_path / "library.blend", str(tmp_path / "scene.blend")
    blocks = {configure(glowing(RED), name="Paint"), bpy.data.collections.new("Props")}
    bpy.data.libraries.write(str(library), blocks)
    bpy.data.batch_remove(blocks)
    with bpy.data.libraries.load(str(library), link=True) as (_, linked):
        linked.materials, linked.collections = ["Paint"], ["Props"]
    add_mesh("cube", material=linked.materials[0])
    scene.collection.children.link(linked.collections[0])
    assert not export_warnings()
    bpy.ops.wm.save_as_mainfile(filepath=path)
    library.unlink()
    bpy.ops.wm.open_mainfile(filepath=path)
    warnings = sorted(export_warnings())
    assert [each.partition(" is missing")[0] for each in warnings] == ["Collection 'Props'", "Material 'Paint'"]
    assert all("library.blend" in each for each in warnings)
