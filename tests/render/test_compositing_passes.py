"""Cryptomatte, Vector, Ambient Occlusion and light groups, beside Cycles' own."""

import json
import re

import bpy
import numpy as np
import pytest
from habit_stage import add_instance, animate, collect, store
from node_stage import Node, glowing, material_of
from pass_stage import compositor, enable, render_layers
from stage import (
    add_camera,
    add_geometry_nodes,
    add_light,
    add_mesh,
    add_still_life,
    configure,
    difference,
    node_material,
    render,
    set_world,
)
from tristim.blender.worker.bands import join_bands, render_band
from tristim.color.exr import read_text_attributes
from tristim.render.film.cryptomatte import RankedCoverage
from tristim.scene.cryptomatte import matte_id, murmur3
from tristim.scene.settings import LightGroup, Matte, MatteLayer, Pass

WAYS = pytest.mark.parametrize("settings", [{"backend": "NUMPY"}, {"backend": "NUMBA"}, {"method": "RASTER"}], ids=str)


@pytest.fixture
def ball(scene):
    add_camera()
    add_light()
    return add_still_life()


def add_veil():
    cover = Node("MixShader", {0: 0.3, 1: Node("BsdfTransparent"), 2: Node("BsdfDiffuse")})
    return configure(add_mesh("plane", material=material_of(cover), location=(0, -1.5, 1)), name="Veil é")


def coverage(picture, matte, name):
    ranks = np.dstack([picture(MatteLayer(matte, number)) for number in range(3)])
    return (ranks[..., 1::2] * (ranks[..., ::2].view(np.uint32) == matte_id(name))).sum(axis=2, keepdims=True)


def matte_fields(picture):
    found = re.finditer(rb"(cryptomatte/\w+/\w+)\0string\0(....)", picture.content, re.DOTALL)
    return {
        each[1].decode(): picture.content[each.end() :][: int.from_bytes(each[2], "little")].decode() for each in found
    }


def test_a_frame_that_is_joined_from_bands_keeps_its_manifest(scene, ball, tmp_path):
    enable(MatteLayer(Matte.OBJECT, 0))
    whole, parts = matte_fields(render_layers(samples=1)), [tmp_path / f"{band}.exr" for band in range(2)]
    for band, path in enumerate(parts):
        render_band(scene, band, 2, path)
    join_bands(scene, list(map(str, parts)), tmp_path / "joined.exr")
    assert len(whole) == 4 and whole.items() <= read_text_attributes(tmp_path / "joined.exr").items()


def test_murmur3_has_its_published_values():
    assert [murmur3(text) for text in ("", "hello", "Hello, world!")] == [0, 0x248BFA47, 0xC0363E43]


def test_no_id_is_nan_infinite_or_subnormal(scene, ball):
    """A compositor compares ids as floats, and may flush subnormal ones to zero."""
    names = [f"Ball.{number:03}" for number in range(2000)]
    exponents = np.array([murmur3(name) >> 23 & 0xFF for name in names])
    ids = np.array([matte_id(name) for name in names], np.uint32).view(np.float32)
    assert np.isfinite(ids).all() and (abs(ids) >= np.finfo(np.float32).tiny).all()
    ball.name, bpy.data.objects["Cube"].name = (names[np.flatnonzero(exponents == each)[0]] for each in (0, 0xFF))
    enable(layer := MatteLayer(Matte.OBJECT, 0))
    ours, theirs = (np.unique(render_layers(engine, 1)(layer)[..., 0]) for engine in ("TRISTIM", "CYCLES"))
    assert len(ours) == 4 and ours.tolist() == theirs.tolist()


@WAYS
def test_cryptomatte_is_cycles(scene, ball, settings):
    add_veil().parent = bpy.data.objects["Plane"]
    twin = configure(ball.copy(), name="Twin", location=(1.5, 1.5, 0.7))
    add_instance(collect(add_mesh("cone", location=(-2, -1, 1), depth=1, radius1=0.5)))
    scene.collection.objects.link(twin)
    bpy.data.objects["Cube"].data.materials.clear()
    add_mesh("cube", size=0.8, location=(2, -1, 0.4)).is_holdout = True
    enable(*(MatteLayer(matte, 0) for matte in Matte))
    actual, expected = render_layers(samples=32, use_shadows=False, **settings), render_layers("CYCLES")
    fields, of_cycles = matte_fields(actual), matte_fields(expected)
    assert fields.keys() == of_cycles.keys() and len(fields) == 12
    for key, value in fields.items():
        if not key.endswith("manifest"):
            assert value == of_cycles[key]
            continue
        matte = Matte[fields[key.replace("manifest", "name")].rpartition("Crypto")[2].upper()]
        assert json.loads(value).items() <= json.loads(of_cycles[key]).items()
        for name in json.loads(of_cycles[key]):
            own, right = coverage(actual, matte, name), coverage(expected, matte, name)
            assert abs(own - right).sum() <= 0.06 * right.sum(), name


def test_the_cryptomatte_node_finds_an_object_by_its_name(scene, ball):
    tree, layers, result = compositor(scene)
    enable(MatteLayer(Matte.OBJECT, 0))
    node = configure(tree.nodes.new("CompositorNodeCryptomatteV2"), scene=scene, matte_id=ball.name)
    tree.links.new(layers.outputs["Image"], node.inputs[0])
    tree.links.new(node.outputs["Matte"], result)
    matte = render(4)[..., :1]
    assert matte.sum() > 50
    np.testing.assert_allclose(matte, coverage(render_layers(samples=4), Matte.OBJECT, ball.name), atol=1e-6)


def test_ranks_keep_what_covers_most():
    ranked, part = RankedCoverage((1, 2), 2), (slice(None), slice(None))
    for ids, shares in (((7, 8, 7, 9), (1, 1, 1, 0.5)), ((8, 8, 9, 9), (1, 1, 0.5, 0.5))):
        ranked.add(part, np.ones(4, np.int32), np.array(ids, np.int32), np.array(shares, np.float32))
    empty, full = ranked.layer(part, 0, np.full((1, 2), 8, np.float32))[0]
    assert (list(empty), list(full[::2].view(np.int32)), list(full[1::2])) == ([0] * 4, [8, 7], [3 / 8, 2 / 8])


@WAYS
def test_vectors_are_cycles(scene, ball, settings):
    cube = bpy.data.objects["Cube"]
    animate(cube, "rotation_euler", {1: (0, 0, 0), 3: (0, 0, 0.8)})
    animate(ball, "location", {1: (0.5, 0, 0.7), 2: (0.9, -0.3, 0.7), 3: (0.9, -0.3, 1.2)})
    animate(ball.modifiers.new("Swell", "DISPLACE"), "strength", {1: -0.2, 3: 0.6})
    animate(scene.camera, "location", {1: (3.8, -6, 4), 3: (4.2, -6, 4)})
    flowing = add_mesh("cube", size=1, location=(0, -2, 0.5))
    add_geometry_nodes(flowing, lambda node, mesh: store(node, mesh, "velocity", (10, 0, 0)))
    cube.cycles.use_motion_blur = False
    scene.frame_set(2)
    for number, obj in enumerate(scene.objects):
        obj.pass_index = number + 1
    enable(Pass.VECTOR, Pass.OBJECT_INDEX)
    actual, expected = render_layers(samples=1, **settings), render_layers("CYCLES")
    # Cycles takes the mean over a pixel, so edges are left out.
    around = np.lib.stride_tricks.sliding_window_view(np.pad(actual(Pass.OBJECT_INDEX)[..., 0], 1, "edge"), (3, 3))
    for obj in (cube, ball, flowing, bpy.data.objects["Plane"]):
        own, right = (each(Pass.VECTOR)[(around == obj.pass_index).all(axis=(2, 3))] for each in (actual, expected))
        assert abs(own - right).sum() < 0.03 * abs(right).sum(), obj.name
    assert scene.frame_current_final == 2


@WAYS
def test_ambient_occlusion_is_cycles(scene, ball, settings):
    add_veil()
    if "method" not in settings:
        ball.data.materials[0] = node_material("ShaderNodeBsdfGlass")
    scene.world.light_settings.distance = 1.5
    enable(Pass.OCCLUSION)
    actual, expected = render_layers(samples=16, use_shadows=False, **settings), render_layers("CYCLES")
    assert difference(actual(Pass.OCCLUSION), expected(Pass.OCCLUSION)) < 0.015


def test_shadow_catchers_are_in_the_mattes_and_the_occlusion(scene, ball):
    enable(Pass.OCCLUSION, MatteLayer(Matte.OBJECT, 0))
    plain = render_layers(samples=4)
    bpy.data.objects["Plane"].is_shadow_catcher = True
    caught = render_layers(samples=4)
    for kind in (Pass.OCCLUSION, MatteLayer(Matte.OBJECT, 0)):
        np.testing.assert_allclose(caught(kind), plain(kind), atol=1e-6)


def add_groups(scene):
    """Lights of one colour, and objects of one material, are in different groups."""
    glow = glowing((4, 1, 1))
    members = {
        "Key": [bpy.data.objects["Sun"], add_mesh("cube", material=glow, size=0.5, location=(0, -2, 0.5))],
        "Fill": [add_instance(collect(add_light("POINT", (-3, -2, 3), energy=300)))],
        "Glow": [add_mesh("cube", material=glow, size=0.5, location=(2, 1, 0.5))],
        "Sky": [scene.world],
    }
    for name, owners in members.items():
        bpy.context.view_layer.lightgroups.add(name=name)
        for owner in owners:
            owner.lightgroup = name
    scene.render.film_transparent = False
    set_world((0.1, 0.2, 0.3))
    return [LightGroup(name) for name in members]


def test_light_groups_are_cycles(scene, ball):
    groups = add_groups(scene)
    add_light("POINT", (0, 0, 3), energy=100).lightgroup = "Elsewhere"
    actual = render_layers(samples=64, ambient="OCCLUDED", total_bounces=0, color_model="RGB")
    expected = render_layers("CYCLES")
    for group in groups:
        assert difference(actual(group), expected(group), block=8) < 0.06, group


@pytest.mark.parametrize(
    "settings",
    [
        {"backend": "NUMPY", "ambient": "BOUNCED", "lamps_per_sample": 1},
        {"ambient": "BOUNCED", "use_adaptive_sampling": True, "clamp_indirect": 1},
        {"method": "RASTER"},
    ],
    ids=str,
)
def test_light_groups_add_up_to_the_picture(scene, ball, settings):
    groups = add_groups(scene)
    ball.data.materials[0] = node_material("ShaderNodeBsdfGlass", Color=(0.6, 1, 0.7))
    enable(Pass.DIFFUSE)
    picture = render_layers(samples=2, shadow_map_size=128, **settings)
    assert all(picture(group).max() > 0.05 for group in groups)
    np.testing.assert_allclose(sum(map(picture, groups)), picture()[..., :3], atol=1e-4, rtol=1e-4)


def test_a_pass_that_is_not_made_gets_a_warning(scene, ball, capfd):
    layer = configure(bpy.context.view_layer, use_pass_glossy_direct=True, use_pass_vector=True)
    layer.cycles.use_pass_shadow_catcher = scene.render.use_motion_blur = True
    layer.aovs.add().name = "Dirt"
    render(2)
    printed = "".join(capfd.readouterr())
    for part in ("Glossy Direct pass", "Tristim's Specular", "Shadow Catcher pass", "AOV 'Dirt'", "Vector pass"):
        assert part in printed
