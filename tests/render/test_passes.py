"""Render passes through multilayer OpenEXR files and the compositor, with view layers, holdout and stereo."""

import bpy
import numpy as np
import pytest
from node_stage import Node, material_of
from pass_stage import compositor, enable, read_channels, render_layers
from stage import (
    BACKENDS,
    add_camera,
    add_light,
    add_mesh,
    add_still_life,
    configure,
    difference,
    node_material,
    render,
    render_cycles,
    set_world,
)
from tristim.blender.export.settings import PASSES
from tristim.scene.settings import Pass

LIGHT = Pass.AMBIENT, Pass.DIFFUSE, Pass.SPECULAR, Pass.TRANSMISSION, Pass.EMISSION, Pass.ENVIRONMENT
OF_CYCLES = Pass.DEPTH, Pass.MIST, Pass.NORMAL, Pass.POSITION, Pass.UV, Pass.OBJECT_INDEX, Pass.MATERIAL_INDEX


@pytest.fixture
def ball(scene):
    add_camera()
    add_light()
    return add_still_life()


@pytest.mark.parametrize("camera", ["PERSP", "ORTHO"])
@pytest.mark.parametrize("settings", [{"backend": "NUMPY"}, {"backend": "NUMBA"}, {"method": "RASTER"}], ids=str)
def test_geometric_passes_are_cycles(scene, ball, camera, settings):
    scene.camera.data.type = camera
    add_mesh("plane", material=material_of(Node("BsdfTransparent")), location=(0, -2, 2))
    for number, obj in enumerate(each for each in scene.objects if each.type == "MESH"):
        obj.pass_index, obj.active_material.pass_index = number + 1, 10 * number + 5
    configure(scene.world.mist_settings, start=4, depth=8)
    enable(*OF_CYCLES)
    actual, expected = render_layers(samples=32, **settings), render_layers("CYCLES")
    # Where surfaces meet, the engines may pick either. Cycles takes some passes from any one place in the pixel.
    around = np.lib.stride_tricks.sliding_window_view(np.pad(expected(Pass.OBJECT_INDEX)[..., 0], 1, "edge"), (3, 3))
    inside = around.min(axis=(2, 3)) == around.max(axis=(2, 3))
    for kind in OF_CYCLES:
        assert np.ptp(expected(kind)) > 0.5
        error = abs(actual(kind) - expected(kind)).max(axis=2)[inside]
        assert np.quantile(error, 0.97) < 0.02, kind


@pytest.mark.parametrize(
    "settings",
    [
        {"backend": "NUMPY", "ambient": "BOUNCED"},
        {"backend": "NUMBA", "ambient": "OCCLUDED", "use_fog": True, "use_adaptive_sampling": True},
        {"method": "RASTER"},
    ],
    ids=str,
)
def test_light_passes_add_up_to_the_picture(scene, ball, settings):
    scene.render.film_transparent = False
    set_world((0.2, 0.3, 0.4))
    ball.data.materials[0] = node_material("ShaderNodeBsdfGlass", Color=(0.6, 1, 0.7))
    add_mesh("monkey", material=node_material("ShaderNodeBsdfPrincipled", Alpha=0.7), location=(0, 2, 1))
    add_mesh("cube", material=node_material("ShaderNodeEmission"), size=0.5, location=(0, -2, 0.5))
    alone = render_layers(samples=4, **settings)()
    enable(*LIGHT)
    picture = render_layers(samples=4, **settings)
    np.testing.assert_allclose(picture(), alone, atol=1e-4, rtol=1e-4)
    np.testing.assert_allclose(sum(map(picture, LIGHT)), alone[..., :3], atol=1e-4, rtol=1e-4)
    for kind in LIGHT:
        assert picture(kind).max() > 0.01 or (kind is Pass.TRANSMISSION and "method" in settings), kind


@pytest.mark.smoke
def test_each_light_pass_holds_its_own_term(scene, ball):
    scene.render.film_transparent = False
    add_mesh(
        "cube", material=node_material("ShaderNodeEmission"), size=0.5, location=(0, -2, 0.5)
    ).visible_diffuse = False
    set_world((0.25, 0.25, 0.25))
    enable(*PASSES)
    actual, expected = render_layers(samples=32), render_layers("CYCLES")
    for kind in (Pass.EMISSION, Pass.ENVIRONMENT):
        assert difference(actual(kind), expected(kind)) < 0.04
    matte = actual(Pass.EMISSION).sum(axis=2) == 0
    np.testing.assert_allclose(actual(Pass.AMBIENT)[matte], actual(Pass.ALBEDO)[matte] / 4, atol=0.003)
    np.testing.assert_allclose(actual(Pass.ALBEDO)[8, 40], 0.8, atol=0.003)
    assert not actual(Pass.SPECULAR).any()
    set_world((0, 0, 0))
    assert difference(actual(Pass.DIFFUSE), render_cycles()[..., :3] - expected(Pass.EMISSION)) < 0.02


@pytest.mark.parametrize("back_end", BACKENDS)
def test_the_shadow_pass_is_the_share_of_lamp_light_that_arrives(ball, back_end):
    enable(Pass.SHADOW, Pass.DIFFUSE, Pass.OBJECT_INDEX)
    bpy.data.objects["Plane"].pass_index = 1
    shaded, open_ = (render_layers(samples=1, backend=back_end, use_shadows=each) for each in (True, False))
    assert (shaded(Pass.SHADOW)[shaded(Pass.OBJECT_INDEX)[..., 0] == 1] == 0).mean() > 0.01
    np.testing.assert_allclose(shaded(Pass.DIFFUSE), open_(Pass.DIFFUSE) * shaded(Pass.SHADOW), atol=1e-5)


def test_view_layers_have_their_own_objects_passes_and_holdouts(scene, ball):
    collection = bpy.data.collections.new("Ball")
    scene.collection.children.link(collection)
    scene.collection.objects.unlink(ball)
    collection.objects.link(ball)
    layers = ["exclude", "holdout", "indirect_only"]
    for name in layers:
        setattr(scene.view_layers.new(name).layer_collection.children["Ball"], name, True)
    scene.view_layers.new("override").material_override = node_material(Color=(0, 1, 0))
    enable(Pass.ALBEDO, layer=scene.view_layers["override"])
    actual, expected = render_layers(samples=32), render_layers("CYCLES")
    for name in ("ViewLayer", *layers, "override"):
        assert difference(actual(layer=name), expected(layer=name)) < 0.02, name
        assert difference(actual(layer=name)[..., 3:], expected(layer=name)[..., 3:]) < 0.01, name
    assert actual(Pass.ALBEDO, "override")[..., 1].max() == pytest.approx(1, abs=0.01)
    with pytest.raises(KeyError):
        actual(Pass.ALBEDO)


@pytest.mark.parametrize("back_end", BACKENDS)
@pytest.mark.parametrize("way", ["object", "shader"])
def test_a_holdout_cuts_cycles_hole(ball, way, back_end):
    if way == "object":
        ball.is_holdout = True
    else:
        ball.data.materials[0] = material_of(Node("MixShader", {0: 0.7, 1: Node("BsdfDiffuse"), 2: Node("Holdout")}))
    actual, expected = render(32, backend=back_end), render_cycles()
    assert difference(actual, expected) < 0.02
    assert difference(actual[..., 3:], expected[..., 3:]) < 0.01


@pytest.mark.parametrize("mode", ["OFFAXIS", "TOE", "PARALLEL"])
def test_stereo_views_are_cycles(scene, ball, tmp_path, mode):
    configure(scene.camera.data.stereo, convergence_mode=mode, interocular_distance=1, convergence_distance=6)
    scene.tristim.samples = scene.cycles.samples = 32
    scene.cycles.use_denoising, scene.render.use_multiview = False, True
    configure(scene.render.image_settings, file_format="OPEN_EXR", color_depth="32", exr_codec="NONE")
    views = {}
    for engine in ("TRISTIM", "CYCLES"):
        configure(scene.render, engine=engine, filepath=str(tmp_path / engine))
        bpy.ops.render.render(write_still=True)
        views[engine] = [read_channels(tmp_path / f"{engine}_{eye}.exr") for eye in "LR"]
        views[engine] = [np.dstack([each[name] for name in sorted(each)[-3:]]) for each in views[engine]]
    assert difference(*views["TRISTIM"]) > 0.05
    for actual, expected in zip(*views.values(), strict=True):
        assert difference(actual, expected) < 0.02


def test_the_compositor_gets_every_pass(scene, ball):
    tree, layers, result = compositor(scene)
    enable(*PASSES)
    assert {slot.name for slot in PASSES.values()} <= {each.name for each in layers.outputs if each.enabled}
    tree.links.new(layers.outputs["Albedo"], result)
    np.testing.assert_allclose(render(4)[..., :3], render_layers(samples=4)(Pass.ALBEDO), atol=1e-6)


def test_albedo_and_normal_guide_the_denoise_node(scene, ball):
    checks = Node(
        "BsdfDiffuse", {0: Node("TexChecker", {"Color1": (0.8, 0.8, 0.8), "Color2": (0.4, 0.4, 0.4), "Scale": 15})}
    )
    bpy.data.objects["Plane"].data.materials[0] = material_of(checks)
    bpy.data.objects["Sun"].data.angle = 2.5
    clean, noisy = render(256), render(4)
    tree, layers, result = compositor(scene)
    enable(Pass.ALBEDO, Pass.NORMAL)
    denoise = tree.nodes.new("CompositorNodeDenoise")
    tree.links.new(layers.outputs["Image"], denoise.inputs["Image"])
    tree.links.new(denoise.outputs[0], result)
    unguided = render(4)
    for name in ("Albedo", "Normal"):
        tree.links.new(layers.outputs[name], denoise.inputs[name])
    guided, plain, raw = (difference(each, clean, block=1) for each in (render(4), unguided, noisy))
    assert guided < plain
    assert guided < 0.75 * raw
