"""Shaders, inputs, worlds and the nodes of lamps, rendered beside Cycles."""

import math

import bpy
import numpy as np
import pytest
import tristim
from colour_science import CMFS, colour
from node_stage import Node, glowing, material_of, options, with_nodes
from stage import (
    BACKENDS,
    add_camera,
    add_light,
    add_mesh,
    add_top_camera,
    configure,
    difference,
    render,
    render_cycles,
    set_world,
)

RED, PATH, COORDINATE = (0.7, 0.2, 0.1), Node("LightPath"), Node("TexCoord")
MATTE, CLEAR = Node("BsdfDiffuse", {0: RED}), Node("BsdfTransparent")


def principled(**inputs):
    return Node("BsdfPrincipled", {"Base Color": RED} | {name.replace("_", " "): each for name, each in inputs.items()})


def add_ball_on_floor(surface):
    add_mesh("plane", size=2.6, location=(0, 0, -1))
    add_camera((2, -4, 2), (0, 0, -0.2))
    return add_mesh("uv_sphere", material=material_of(surface), smooth=True)


@pytest.mark.parametrize(
    "surface",
    [
        Node("MixShader", {0: PATH["Is Camera Ray"], 1: MATTE, 2: CLEAR}),
        Node("MixShader", {0: Node("NewGeometry")["Backfacing"], 1: CLEAR, 2: MATTE}),
    ],
    ids=["shadow only", "back faces only"],
)
def test_transparency_by_the_kind_of_ray_or_face_is_cycles(scene, surface):
    add_ball_on_floor(surface)
    add_light()
    set_world((0.2, 0.25, 0.3))
    expected = render_cycles(max_bounces=4, diffuse_bounces=0)
    assert difference(render(32, ambient="OCCLUDED"), expected) < 0.02


def test_volume_absorption_tints_glass_by_its_depth_as_in_cycles(scene):
    glass = Node("BsdfGlass", {"Color": (1, 1, 1), "Roughness": 0})
    tinted = material_of(glass, Volume=Node("VolumeAbsorption", {"Color": (0.8, 0.6, 0.4), "Density": 1}))
    add_mesh("uv_sphere", material=tinted, smooth=True)
    add_camera((2, -4, 2), (0, 0, 0))
    set_world((1, 1, 1))
    assert difference(render(16), render_cycles(max_bounces=8)) < 0.04


def test_an_object_without_a_material_looks_as_in_cycles(scene):
    add_mesh("cube").data.materials.clear()
    add_camera()
    add_light()
    assert difference(render(16), render_cycles(32)) < 0.025


def test_light_path_takes_away_a_shadow(scene):
    add_ball_on_floor(Node("MixShader", {0: PATH["Is Shadow Ray"], 1: MATTE, 2: CLEAR}))
    add_light()
    assert difference(render(32), render_cycles()) < 0.02


def test_each_island_has_one_random_value(scene):
    cubes = add_mesh(
        "cube", material=glowing(Node("NewGeometry")["Random Per Island"]), size=0.5, location=(-1.5, 0, 0)
    )
    configure(cubes.modifiers.new("Row", "ARRAY"), count=4).relative_offset_displace.x = 2
    add_top_camera(4)
    values = render()[22:26, :, 0].reshape(4, 4, 16)[..., 6:10]
    assert values.std(axis=(0, 2)).max() < 1e-5
    assert len(set(values[0, :, 0].round(3))) == 4


INPUTS = {
    **{f"coordinate {name}": COORDINATE[name] for name in ("Generated", "Normal", "UV", "Object", "Camera", "Window")},
    "reflection": COORDINATE["Reflection"],
    **{name: Node("NewGeometry")[name] for name in ("Position", "Normal", "True Normal", "Incoming", "Tangent")},
    **{name: Node("ObjectInfo")[name] for name in ("Location", "Color", "Alpha", "Object Index", "Random")},
    "second UV map": Node("UVMap", uv_map="Second"),
    "color attribute": Node("VertexColor"),
    "face attribute": Node("Attribute", attribute_name="Wear")["Fac"],
    "missing attribute": Node("Attribute", attribute_name="Nothing")["Alpha"],
    "property": Node("Attribute", attribute_name="tint", attribute_type="OBJECT"),
    "fresnel": Node("Fresnel"),
    **{f"layer {name}": Node("LayerWeight", {0: 0.3})[name] for name in ("Fresnel", "Facing")},
    "distance": Node("CameraData")["View Distance"],
    "to camera": Node("VectorTransform", {0: COORDINATE["Normal"]}, convert_from="OBJECT", convert_to="CAMERA"),
    "box": None,
}


@pytest.mark.parametrize("name", INPUTS)
def test_inputs_give_cycles_values(scene, name):
    node, random = INPUTS[name], np.random.default_rng(0)
    if node is None:
        image = configure(bpy.data.images.new("Grid", 64, 64), generated_type="COLOR_GRID")
        node = Node("TexImage", {0: COORDINATE["Generated"]}, image=image, projection="BOX", projection_blend=0.3)
    material = glowing(Node("VectorMath", {0: Node("VectorMath", {0: node, 1: (0.2,) * 3})}, operation="ABSOLUTE"))
    head = add_mesh("monkey", material=material, smooth=True, location=(0.2, 0.1, 0.3), rotation=(0.2, 0, 0.5))
    configure(head, scale=(1.2, 1, 0.9), color=(0.1, 0.5, 0.9, 0.7), pass_index=3)["tint"] = 0.9, 0.4, 0.1
    mesh = head.data
    mesh.uv_layers.new(name="Second").data.foreach_set("uv", random.random(2 * len(mesh.loops)))
    mesh.color_attributes.new("Paint", "BYTE_COLOR", "POINT").data.foreach_set(
        "color", random.random(4 * len(mesh.vertices))
    )
    mesh.attributes.default_color_name = "Paint"
    mesh.attributes.new("Wear", "FLOAT", "FACE").data.foreach_set("value", random.random(len(mesh.polygons)))
    add_camera((2, -4, 1), (0, 0, 0.3))
    expected = render_cycles(32)
    for back_end in BACKENDS:
        assert difference(render(16, backend=back_end), expected) < 0.02


def set_sky(color, strength=1.0):
    scene = bpy.context.scene
    scene.render.film_transparent = False
    with_nodes(scene.world, "OutputWorld", {0: Node("Background", {0: color, 1: strength})})


def environment(sun=1.0, rotation=0.0):
    pixels = np.ones((128, 256, 4), np.float32)
    pixels[..., :3] = np.linspace(0.1, 0.5, 128)[:, None, None] * (0.6, 0.8, 1)
    pixels[:, :100, 0] += 0.3
    pixels[90, 170, :3] = sun
    image = bpy.data.images.new("Sky", 256, 128, float_buffer=True)
    image.pixels.foreach_set(pixels.ravel())
    image.pack()
    return Node("TexEnvironment", {0: Node("Mapping", {0: COORDINATE[0], "Rotation": (0, 0, rotation)})}, image=image)


WORLDS = {
    "turned map": lambda: environment(rotation=1),
    "gradient": lambda: Node("ValToRGB", {0: Node("SeparateXYZ", {0: COORDINATE["Generated"]})["Y"]}),
    "other backdrop": lambda: Node("MixRGB", {0: PATH["Is Camera Ray"], 1: environment(), 2: (0, 0.3, 0)}),
    "window": lambda: Node("MixRGB", {0: PATH["Is Camera Ray"], 2: COORDINATE["Window"]}),
}


@pytest.mark.parametrize("name", WORLDS)
def test_worlds_show_and_light_as_in_cycles(scene, name):
    add_ball_on_floor(MATTE)
    set_sky(WORLDS[name]())
    assert difference(render(32, ambient="OCCLUDED"), render_cycles()) < 0.02


@pytest.mark.parametrize("back_end", BACKENDS)
def test_a_small_sun_in_a_map_gives_rough_metal_a_smooth_highlight(scene, back_end):
    add_mesh("uv_sphere", material=material_of(principled(Metallic=1, Roughness=0.5)), smooth=True)
    add_camera((-1, -3, 1.5), (0, 0, 0))
    set_sky(environment(sun=5000))
    actual, expected = render(32, backend=back_end), render_cycles(128)
    assert difference(actual, expected, block=2) < 0.05
    assert actual[..., :3].max() < 1.5 * expected[..., :3].max()


@pytest.mark.parametrize("elevation", [10, 50])
def test_the_sky_texture_and_its_sun_are_near_cycles(scene, elevation):
    add_ball_on_floor(Node("BsdfDiffuse"))
    for kind in options("TexSky", "sky_type"):
        up, around = math.radians(elevation), 2.0
        direction = math.cos(up) * math.sin(around), math.cos(up) * math.cos(around), math.sin(up)
        set_sky(Node("TexSky", sky_type=kind, sun_elevation=up, sun_rotation=around, sun_direction=direction), 0.5)
        scene.render.film_transparent = True
        actual, expected = render(16, ambient="OCCLUDED"), render_cycles(32)
        if kind in ("PREETHAM", "HOSEK_WILKIE"):
            # These get a warning, and keep only the rough exposure.
            assert 0.5 < actual[..., :3].sum() / expected[..., :3].sum() < 2, kind
        else:
            assert difference(actual, expected) < 0.1, kind


GLOWS = {
    "color": lambda: Node("Emission", {0: RED, 1: 2.5}),
    "black body": lambda: Node("Emission", {0: Node("Blackbody", {0: 3000})}),
    "falloff": lambda: Node("Emission", {1: Node("LightFalloff", {0: 0.5})["Quadratic"]}),
    "mixed": lambda: Node("MixShader", {0: 0.3, 1: Node("Emission", {0: RED}), 2: Node("Emission", {1: 2})}),
}


@pytest.mark.parametrize("name", GLOWS)
def test_a_lamps_nodes_multiply_its_light_as_in_cycles(scene, name):
    add_ball_on_floor(Node("BsdfDiffuse"))
    with_nodes(add_light("POINT", color=(1, 0.9, 0.8)).data, "OutputLight", {0: GLOWS[name]()})
    assert difference(render(16), render_cycles(32)) < 0.025


def test_a_lamp_with_a_texture_gets_a_warning(scene, capfd):
    add_ball_on_floor(MATTE)
    with_nodes(add_light("SPOT").data, "OutputLight", {0: Node("Emission", {0: Node("TexChecker")})})
    assert render()[..., :3].max() > 0.01
    assert "Light 'Spot': its nodes vary" in "".join(capfd.readouterr())


def test_a_preset_replaces_the_color_of_a_lamps_nodes_and_keeps_their_strength(scene):
    add_ball_on_floor(MATTE)
    lamp = add_light().data
    tristim.apply_preset(lamp, "cie_f11")
    plain = render()[..., :3]
    with_nodes(lamp, "OutputLight", {0: Node("Emission", {0: Node("Blackbody", {0: 2000}), 1: 3})})
    np.testing.assert_allclose(render()[..., :3], 3 * plain, atol=1e-5)


def lit_by(color, owner):
    """A surface that reflects half the light above 600 nm, and none below."""
    floor = add_mesh("plane")
    tristim.set_spectrum(floor.active_material, [380, 595, 600, 780], [0, 0, 0.5, 0.5])
    add_top_camera(1)
    if owner == "lamp":
        with_nodes(add_light(at=(0, 0, 5)).data, "OutputLight", {0: Node("Emission", {0: color})})
    else:
        set_sky(color)
    return render()[24, 32, :3]


@pytest.mark.parametrize("owner", ["lamp", "world"])
def test_blackbody_is_plancks_spectrum(scene, owner):
    shape = colour.SpectralShape(380, 780, 5)
    light = colour.sd_blackbody(2500, shape)
    surface = colour.SpectralDistribution(0.5 * (shape.wavelengths >= 600), shape)
    xyz = colour.sd_to_XYZ(surface, CMFS.copy().align(shape), light, method="Integration") / 100
    expected = colour.RGB_COLOURSPACES["sRGB"].matrix_XYZ_to_RGB @ xyz
    np.testing.assert_allclose(lit_by(Node("Blackbody", {0: 2500}), owner), expected, atol=0.005)


@pytest.mark.parametrize(("wavelength", "is_reflected"), [(585, False), (610, True)])
def test_wavelength_is_a_line(scene, wavelength, is_reflected):
    """As RGB, both would be mostly red."""
    color = lit_by(Node("Wavelength", {0: wavelength}), "lamp")
    assert color[0] > 0.2 if is_reflected else abs(color).max() < 1e-4


def test_temperatures_and_wavelengths_that_vary_have_cycles_colors(scene):
    plane, across = add_mesh("plane"), Node("SeparateXYZ", {0: COORDINATE["UV"]})
    add_top_camera()
    for kind, low, high in (("Blackbody", 1000, 11000), ("Wavelength", 400, 700)):
        plane.data.materials[0] = glowing(Node(kind, {0: Node("MapRange", {0: across, 3: low, 4: high})}))
        assert difference(render(4), render_cycles(16)) < 0.02, kind


def test_a_gltf_import_looks_as_in_cycles(scene, tmp_path):
    bpy.ops.preferences.addon_enable(module="io_scene_gltf2")
    image = bpy.data.images.new("Paint", 8, 8, alpha=True)
    image.pixels.foreach_set(np.random.default_rng(0).uniform(0.2, 1, 256).astype(np.float32))
    paint = Node("TexImage", image=image)
    cut = Node("Math", {0: paint["Alpha"]}, operation="ROUND")
    add_ball_on_floor(principled(Base_Color=paint, Alpha=cut, Roughness=Node("SeparateColor", {0: paint})[1]))
    bpy.data.objects["Plane"].data.materials[0] = material_of(principled())
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "ball.glb"))
    for obj in [each for each in scene.objects if each.type == "MESH"]:
        bpy.data.objects.remove(obj)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "ball.glb"))
    add_light()
    assert difference(render(32), render_cycles(max_bounces=4, diffuse_bounces=0)) < 0.05
