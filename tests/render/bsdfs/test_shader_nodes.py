"""Shader nodes on a ball, beside Cycles. The error is that of the ball alone, so that no floor hides a highlight."""

import bpy
import numpy as np
import pytest
import tristim
from node_stage import Node, material_of
from optics_stage import glow
from stage import add_camera, add_light, add_mesh, configure, difference, render, render_cycles, set_world
from tristim.blender.export.materials import MaterialReader
from tristim.color.model import ColorModel
from tristim.render.bsdfs.materials import Materials
from tristim.render.film.palette import Palette
from tristim.scene.settings import Ambient

DARK, RED, GOLD = (0.03, 0.03, 0.06), (0.7, 0.2, 0.1), (0.9, 0.6, 0.3)
MATTE = Node("BsdfDiffuse", {0: RED})
TILTED = Node("NormalMap", {"Color": (0.65, 0.4, 0.9)})
METALLIC_NODE = pytest.mark.skipif(bpy.app.version < (4, 3), reason="Blender 4.3 brought this")


def principled(color=DARK, **inputs):
    return Node("BsdfPrincipled", {"Base Color": color} | {name.replace("_", " "): a for name, a in inputs.items()})


def glossy(color, roughness, distribution="MULTI_GGX", **inputs):
    return Node("BsdfAnisotropic", {"Color": color, "Roughness": roughness, **inputs}, distribution=distribution)


SHADERS = {
    "plastic": principled(),
    "polished": principled(Roughness=0.25),
    "no specular": principled(RED, Specular_IOR_Level=0),
    "dense": principled(RED, IOR=2.6, Specular_Tint=(0.5, 1, 0.5)),
    "glowing": principled(Emission_Color=(0, 0.3, 1), Emission_Strength=0.1),
    "cut out": principled(RED, Alpha=Node("TexChecker", {"Scale": 3})["Fac"]),
    "textured gloss": principled(Roughness=Node("MapRange", {0: Node("TexChecker")["Fac"], 3: 0.3, 4: 0.7})),
    "rough metal": principled(GOLD, Metallic=1, Roughness=0.9),
    "tinted edge": principled(DARK, Metallic=1, Roughness=0.4, Specular_Tint=(1, 0.1, 0.1)),
    "half metal": principled(GOLD, Metallic=0.5, Roughness=0.4),
    "brushed": principled(GOLD, Metallic=1, Roughness=0.4, Anisotropic=0.9, Anisotropic_Rotation=0.1),
    "coat": principled(Roughness=0.8, Coat_Weight=1, Coat_Roughness=0.25),
    "tinted coat": principled((0.8,) * 3, Coat_Weight=0.7, Coat_Roughness=0.3, Coat_IOR=1.8, Coat_Tint=(0.9, 0.4, 0.2)),
    "coat with a normal": principled(Coat_Weight=1, Coat_Roughness=0.3, Coat_Normal=TILTED),
    "sheen": principled(RED, Roughness=0.9, Sheen_Weight=1, Sheen_Roughness=0.7, Sheen_Tint=(0.3, 0.6, 1)),
    "velvet": Node("BsdfSheen", {"Color": GOLD, "Roughness": 0.6}, distribution="ASHIKHMIN"),
    "single ggx": glossy(GOLD, 0.8, "GGX"),
    "beckmann": glossy(GOLD, 0.5, "BECKMANN"),
    "brushed beckmann": glossy(GOLD, 0.5, "BECKMANN", Anisotropy=-0.5),
    "two glosses": Node("MixShader", {0: 0.25, 1: glossy(RED, 0.6), 2: glossy((1, 1, 1), 0.25, Normal=TILTED)}),
    "two layered": Node(
        "MixShader", {1: principled(RED, IOR=3), 2: principled(GOLD, Coat_Weight=1, Coat_Roughness=0.3)}
    ),
    "tinted": Node("MixShader", {1: MATTE, 2: Node("BsdfTransparent", {0: (0.8, 0.9, 1)})}),
    "added": Node("AddShader", {0: MATTE, 1: Node("Emission", {1: 0.3})}),
}
GLASSES = {
    "frosted": principled((1, 1, 1), Transmission_Weight=1, Roughness=0.6),
    "beckmann glass": Node("BsdfGlass", {"Color": (1, 1, 1), "Roughness": 0.5}, distribution="BECKMANN"),
    "refraction": Node("BsdfRefraction", {"Roughness": 0.5, "IOR": 1.3}, distribution="GGX"),
}
NEWER_SHADERS = {
    # Cycles 4 gives a coloured one 3 % less light than Cycles 5 does.
    "rough diffuse": lambda: Node(
        "BsdfDiffuse", {"Color": RED if bpy.app.version[0] > 4 else (1,) * 3, "Roughness": 1}
    ),
    "f82": lambda: Node("BsdfMetallic", {"Base Color": GOLD, "Edge Tint": RED, "Roughness": 0.4}),
    "conductor": lambda: Node("BsdfMetallic", {"Roughness": 0.4}, fresnel_type="PHYSICAL_CONDUCTOR"),
}


def add_studio(material):
    configure(bpy.context.scene.render, resolution_x=40, resolution_y=40)
    add_camera((0, -4, 0.6), (0, 0, 0), lens=65)
    add_light("AREA", (-3, -3, 3), size=2, energy=150)
    add_light("POINT", (3, 2.5, 1.5), energy=300, shadow_soft_size=0.6)
    set_world((0.03, 0.04, 0.05))
    return add_mesh("uv_sphere", material=material, smooth=True)


def error_beside_cycles(samples=64, **settings):
    """Highlights roll off as on a display, so that the noise of their few pixels does not decide."""
    expected = render_cycles(2 * samples, max_bounces=12, glossy_bounces=12, sample_clamp_indirect=0, blur_glossy=0)
    actual = render(samples, ambient="BOUNCED", color_model="RGB", **settings)
    return difference(actual / (1 + actual), expected / (1 + expected))


@pytest.mark.parametrize("name", SHADERS)
def test_shaders_look_as_in_cycles(scene, name):
    add_studio(material_of(SHADERS[name]))
    assert error_beside_cycles() < 0.025


@pytest.mark.parametrize("name", GLASSES)
def test_rough_glass_looks_as_in_cycles(scene, name):
    """Cycles' light samples add light to rough glass that its own paths do not find, so it takes none here."""
    configure(scene.render, resolution_x=24, resolution_y=24)
    add_camera((0, -4, 0.6), (0, 0, 0), lens=65)
    add_mesh("uv_sphere", material=material_of(GLASSES[name]), smooth=True)
    panel = add_mesh("plane", material=glow(), size=8, location=(3, 3, 0), rotation=(0, np.pi / 2, np.pi / 4))
    panel.visible_camera, panel.active_material.cycles.emission_sampling = False, "NONE"
    assert error_beside_cycles(256) < 0.03


@METALLIC_NODE
@pytest.mark.parametrize("name", NEWER_SHADERS)
def test_newer_shaders_look_as_in_cycles(scene, name):
    add_studio(material_of(NEWER_SHADERS[name]()))
    assert error_beside_cycles() < 0.025


def test_layers_look_as_in_cycles_on_numpy(scene):
    add_studio(material_of(principled(RED, Coat_Weight=1, Coat_Roughness=0.3, Sheen_Weight=0.3, Metallic=0.3)))
    assert error_beside_cycles(32, backend="NUMPY") < 0.025


@pytest.mark.parametrize("source", ["lamp", "mesh"])
def test_a_lampshade_glows_as_in_cycles(scene, source):
    cloth = Node("MixShader", {1: Node("BsdfDiffuse", {0: GOLD}), 2: Node("BsdfTranslucent", {0: GOLD})})
    add_mesh("cylinder", material=material_of(cloth), smooth=True, end_fill_type="NOTHING")
    add_camera((0, -5, 0), (0, 0, 0))
    if source == "lamp":
        add_light("POINT", (0, 0, 0), (0, 0, -1), energy=20)
    else:
        add_mesh("ico_sphere", material=glow(20), radius=0.2)
    assert error_beside_cycles(32) < 0.025


@pytest.mark.parametrize("samples", [16, 256])
def test_a_bump_finer_than_a_pixel_is_as_bright_as_in_cycles_at_any_number_of_samples(scene, samples):
    bump = Node("Bump", {"Height": Node("TexNoise", {"Scale": 2000}), "Distance": 1})
    add_studio(material_of(principled((0.7,) * 3, Normal=bump)))
    actual, expected = render(samples, ambient="BOUNCED"), render_cycles(64)
    assert actual[..., :3].sum() == pytest.approx(expected[..., :3].sum(), rel=0.04)
    assert difference(actual, expected, block=8) < 0.05


def test_a_measured_spectrum_takes_the_place_of_the_base_color_and_keeps_gloss_and_coat(scene):
    inputs = {"Roughness": 0.3, "Coat_Weight": 1, "Coat_Roughness": 0.15}
    ball = add_studio(material_of(principled((0.1, 0.1, 0.1), **inputs)))
    expected = render(16, ambient="BOUNCED")
    ball.data.materials[0] = material_of(principled(RED, **inputs))
    tristim.set_spectrum(ball.active_material, [380, 780], [0.1, 0.1])
    assert difference(render(16), expected) < 0.005


def test_a_scene_has_only_the_lobes_that_it_uses(scene):
    def kinds(*surfaces):
        reader = MaterialReader(bpy.context.evaluated_depsgraph_get(), pytest.fail)
        materials = [reader.read_material(material_of(each)) for each in surfaces]
        return [slot.key.kind for slot in Materials(materials, Palette(ColorModel()), Ambient.BOUNCED, True).slots]

    assert kinds(MATTE, Node("MixShader", {1: MATTE, 2: Node("BsdfDiffuse")})) == ["diffuse"]
    assert kinds(MATTE, principled(), principled(Metallic=1), glossy(RED, 0.2)) == ["glossy", "diffuse"]
    assert kinds(principled(Sheen_Weight=1, Coat_Weight=1)) == ["sheen", "glossy", "glossy", "diffuse"]


@pytest.mark.parametrize("inputs", [{"Subsurface_Weight": 1}, {"Thin_Film_Thickness": 300}], ids=str)
def test_what_is_still_approximated_has_a_warning(scene, capfd, inputs):
    add_studio(material_of(principled(**inputs)))
    assert np.isfinite(render()).all()
    assert "node 'Principled BSDF' is approximated" in "".join(capfd.readouterr())


def test_faces_without_a_material_are_cycles_under_both_lightings(scene):
    for turn, at in (((0, 0, 0), (0, 0, -1)), ((np.pi / 2, 0, 0), (0, 1, 0)), ((0, np.pi / 2, 0), (-1, 0, 0))):
        add_mesh("plane", rotation=turn, location=at).data.materials.clear()
    add_camera((3, -4, 3), (0, 0, 0))
    add_light(at=(2, -3, 3))
    assert difference(render(16), render_cycles()) < 0.01
    expected = render_cycles(256, max_bounces=12, blur_glossy=0)
    tristim.match_cycles(scene)
    assert difference(render(256), expected) < 0.01
