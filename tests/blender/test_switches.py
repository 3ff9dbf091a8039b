"""Switches on objects, collections, view layers, materials, lamps and the world reach all that they do in Cycles."""

import bpy
import numpy as np
import pytest
from habit_stage import (
    GREEN,
    RED,
    add_hair_curves,
    add_instance,
    add_particle_hair,
    add_points,
    collect,
    export_warnings,
    layer_collection,
    node_cube,
)
from node_stage import Node, glowing, material_of, with_nodes
from stage import (
    BACKENDS,
    add_camera,
    add_geometry_nodes,
    add_light,
    add_mesh,
    add_still_life,
    configure,
    difference,
    node_material,
    place,
    render,
    render_cycles,
    set_world,
)


def lit_floor():
    add_light()
    return add_mesh("plane", size=7)


def holdout_with_indirect_only(scene):
    lit_floor()
    configure(layer_collection(add_mesh("cube", location=(0, 0, 1))), holdout=True, indirect_only=True)


def holdout_object_in_indirect_only(scene):
    lit_floor()
    layer_collection(configure(add_mesh("cube", location=(0, 0, 1)), is_holdout=True)).indirect_only = True


def holdout_on_instancer_and_source(scene):
    lit_floor()
    parts = collect(configure(add_mesh("cube", size=1.5), is_holdout=True))
    add_instance(parts, (-1.5, 0, 1))
    add_instance(parts, (1.5, 0, 1), is_holdout=True)


def lamps_in_indirect_only(scene):
    if bpy.app.version < (4, 5):
        pytest.skip("Cycles 4.2 shows such lamps all the same")
    add_mesh("plane", size=7)
    lamps = [add_light("POINT", (x, 0, 1), energy=30, shadow_soft_size=0.4) for x in (-1, 1)]
    for lamp in lamps:
        lamp.visible_camera = True
    layer_collection(lamps[0]).indirect_only = True


def surfaces_filter(scene):
    add_mesh("cube", material=glowing(RED), size=3)
    configure(place(bpy.data.curves.new("Text", "FONT")), scale=(3, 3, 3)).data.body = "Text"
    add_points(glowing(GREEN))
    scene.view_layers[0].use_solid = False


def curves_filter(scene):
    add_particle_hair(glowing(RED))
    add_hair_curves(glowing(RED))
    add_mesh("plane", material=glowing(GREEN), size=4)
    scene.view_layers[0].use_strand = False


def environment_filter(scene):
    lit_floor()
    set_world((1, 0, 0))
    scene.render.film_transparent = scene.view_layers[0].use_sky = False


def portal(scene):
    lit_floor()
    add_light("AREA", (0, 0, 2), size=2).data.cycles.is_portal = True
    add_light("POINT", (0, 0, 2), energy=50).data.cycles.is_portal = True


def veil():
    cover = Node("MixShader", {0: 0.3, 1: Node("BsdfTransparent"), 2: Node("BsdfDiffuse")})
    return add_mesh("plane", material=material_of(cover), location=(0, 0, 1.5), size=2.5)


def opaque_shadow(scene):
    lit_floor()
    veil().active_material.use_transparent_shadow = False


def glowing_panel():
    panel = add_mesh("plane", material=material_of(Node("Emission", {1: 30})), size=1, location=(1, 0, 3))
    return configure(panel, visible_camera=False)


def shadow_linking_on_a_glowing_mesh(scene):
    ball = add_still_life()
    glowing_panel().light_linking.blocker_collection = collect(ball, is_in_scene=True)


def light_linking_on_an_instanced_glow(scene):
    receivers = collect(add_still_life(), is_in_scene=True)
    panel = glowing_panel()
    panel.light_linking.receiver_collection = receivers
    add_instance(collect(panel))


def light_linking_on_the_instancer_of_a_glow(scene):
    receivers = collect(add_still_life(), is_in_scene=True)
    add_instance(collect(glowing_panel())).light_linking.receiver_collection = receivers


def light_linking_on_glowing_node_instances(scene):
    receivers = collect(add_still_life(), is_in_scene=True)
    panel = glowing_panel()
    glow, panel.light_linking.receiver_collection = panel.active_material, receivers
    add_geometry_nodes(panel, lambda node, _: node("GeometryToInstance", Geometry=node_cube(node, glow)).outputs[0])


def catcher_on_an_instancer(scene):
    add_instance(collect(lit_floor()), is_shadow_catcher=True)
    add_mesh("cube", location=(0, 0, 1))


@pytest.mark.parametrize(
    "build",
    [
        pytest.param(holdout_with_indirect_only, marks=pytest.mark.smoke), holdout_object_in_indirect_only,
        holdout_on_instancer_and_source, lamps_in_indirect_only, surfaces_filter, curves_filter, environment_filter,
        pytest.param(portal, marks=pytest.mark.smoke), opaque_shadow, shadow_linking_on_a_glowing_mesh,
        light_linking_on_an_instanced_glow, light_linking_on_the_instancer_of_a_glow,
        light_linking_on_glowing_node_instances, catcher_on_an_instancer,
    ],
)  # fmt: skip
def test_a_switch_does_what_it_does_in_cycles(scene, build):
    add_camera()
    build(scene)
    actual, expected = render(64, total_bounces=0, color_model="RGB"), render_cycles(128)
    assert difference(actual, expected) < 0.03
    assert difference(actual[..., 3:], expected[..., 3:]) < 0.02


@pytest.mark.parametrize("settings", [{"backend": "NUMPY"}, {"method": "RASTER"}], ids=str)
def test_an_opaque_shadow_holds_however_it_is_rendered(scene, settings):
    add_camera()
    opaque_shadow(scene)
    expected = render(2)
    assert difference(render(2, shadow_map_size=256, **settings), expected) < 0.02


def test_shadow_linking_on_a_glowing_mesh_is_the_same_on_numpy(scene):
    add_camera()
    shadow_linking_on_a_glowing_mesh(scene)
    assert difference(*(render(4, backend=each) for each in BACKENDS)) < 0.002


@pytest.mark.parametrize(
    ("kind", "varies", "back_end"),
    [
        ("camera", False, "NUMPY"),
        ("diffuse", True, "NUMBA"),
        ("glossy", True, "NUMBA"),
        ("transmission", False, "NUMBA"),
    ],
)
def test_the_worlds_ray_visibility_is_cycles(scene, kind, varies, back_end):
    add_camera()
    for x, shader in ((-2, "Diffuse"), (0, "Anisotropic"), (2, "Refraction")):
        add_mesh(
            "plane", material=node_material(f"ShaderNodeBsdf{shader}", Roughness=0.2), size=1.9, location=(x, 0, 0)
        )
    color = Node("TexChecker", {"Scale": 1}) if varies else (0.5, 0.5, 0.5)
    with_nodes(scene.world, "OutputWorld", {0: Node("Background", {0: color})})
    scene.render.film_transparent = kind != "camera"
    settings = {"ambient": "OCCLUDED", "backend": back_end}
    visible = render(4, **settings)
    setattr(scene.world.cycles_visibility, kind, False)
    actual = render(16, **settings)
    assert difference(actual, render_cycles()) < 0.04 < difference(actual, visible)


def test_a_world_hidden_from_diffuse_rays_gives_no_ambient_light(scene):
    add_camera()
    add_mesh("plane", size=4)
    with_nodes(scene.world, "OutputWorld", {0: Node("Background", {0: Node("TexSky")})})
    assert render()[..., :3].any()
    scene.world.cycles_visibility.diffuse = False
    assert not render()[..., :3].any()


def test_cycles_settings_are_read_while_its_add_on_is_off(scene):
    add_camera()
    portal(scene)
    expected = render()
    bpy.ops.preferences.addon_disable(module="cycles")
    try:
        assert not hasattr(scene, "cycles")
        np.testing.assert_array_equal(render(), expected)
    finally:
        bpy.ops.preferences.addon_enable(module="cycles")


def test_a_lamp_that_would_brighten_a_catcher_gets_a_warning(scene):
    floor = lit_floor()
    bpy.data.objects["Sun"].is_shadow_catcher = False
    assert not export_warnings()
    floor.is_shadow_catcher = True
    assert ["'Sun' has Shadow Catcher off" in each for each in export_warnings()] == [True]
