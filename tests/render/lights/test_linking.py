"""Light linking, shadow linking and the nodes of lamps, beside Cycles."""

import bpy
import pytest
from node_stage import Node, with_nodes
from optics_stage import glow
from stage import (
    add_camera,
    add_light,
    add_mesh,
    add_still_life,
    assert_like_cycles,
    configure,
    difference,
    node_material,
    place,
    render,
)
from tristim.blender.export.shot import take_shot
from tristim.scene.light import MOST_BLOCKER_SETS


def collection_of(obj, state="INCLUDE", is_nested=False):
    outer = inner = bpy.data.collections.new("Linked")
    if is_nested:
        outer.children.link(inner := bpy.data.collections.new("Inner"))
    inner.objects.link(obj)
    (outer.collection_children if is_nested else outer.collection_objects)[0].light_linking.link_state = state
    return outer


@pytest.fixture
def ball(scene):
    add_camera()
    add_light("POINT", (-3, -3, 3), energy=200)
    ball = add_still_life()
    ball.data.materials[0] = node_material("ShaderNodeBsdfPrincipled", Roughness=0.3)
    return ball


@pytest.mark.parametrize("role", ["receiver_collection", "blocker_collection"])
@pytest.mark.parametrize(("state", "is_nested"), [("INCLUDE", False), ("EXCLUDE", False), ("EXCLUDE", True)])
def test_linked_lamps_light_and_shade_as_in_cycles(ball, role, state, is_nested):
    lamp = add_light("AREA", (3, 1, 3), size=1.5, energy=200)
    unlinked = render(16)
    setattr(lamp.light_linking, role, collection_of(ball, state, is_nested))
    assert difference(render(16), unlinked) > 0.01
    assert_like_cycles(0.01, bounces=0, color_model="RGB")


@pytest.mark.parametrize("role", ["receiver_collection", "blocker_collection"])
@pytest.mark.parametrize(
    "settings", [{"backend": "NUMPY"}, {"method": "RASTER"}, {"lamps_per_sample": 1, "samples": 63}], ids=str
)
def test_linking_holds_however_lamps_are_shaded(ball, role, settings):
    setattr(add_light("POINT", (3, 1, 3)).light_linking, role, collection_of(ball, "EXCLUDE"))
    expected = render(16, bounces=0)
    assert difference(render(**{"samples": 16} | settings), expected) < 0.02


def listing(*entries):
    """A collection of these objects and collections, each with its state."""
    collection = bpy.data.collections.new("Linked")
    for member, state in entries:
        is_child = isinstance(member, bpy.types.Collection)
        (collection.children if is_child else collection.objects).link(member)
        (collection.collection_children if is_child else collection.collection_objects)[
            -1
        ].light_linking.link_state = state
    return collection


@pytest.mark.parametrize("role", ["receiver_collection", "blocker_collection"])
@pytest.mark.parametrize(("first", "last"), [("EXCLUDE", "INCLUDE"), ("INCLUDE", "EXCLUDE")])
@pytest.mark.parametrize("last_is_object", [False, True])
def test_the_last_entry_wins_and_objects_come_after_collections(ball, role, first, last, last_is_object):
    entries = [(collection_of(ball), first), (ball if last_is_object else collection_of(ball), last)]
    setattr(add_light("POINT", (3, 1, 3)).light_linking, role, listing(*entries[:: -1 if last_is_object else 1]))
    assert_like_cycles(0.01, samples=16, bounces=0, color_model="RGB")


@pytest.mark.parametrize("role", ["receiver_collection", "blocker_collection"])
@pytest.mark.parametrize("listed_by", ["the lamp", "another lamp", "a hidden lamp", None])
def test_an_instancer_that_any_lamp_lists_overrides_its_source(ball, role, listed_by):
    instancer = configure(place(None, (0.5, -1.5, 0)), instance_type="COLLECTION")
    instancer.instance_collection = collection_of(ball)
    lamp, entries = add_light("POINT", (3, 1, 3)), [(ball, "EXCLUDE")]
    if listed_by == "the lamp":
        entries.append((instancer, "INCLUDE"))
    elif listed_by:
        other = configure(add_light(energy=0.1), hide_render=listed_by == "a hidden lamp")
        setattr(other.light_linking, role, collection_of(instancer))
    setattr(lamp.light_linking, role, listing(*entries))
    assert_like_cycles(0.01, samples=16, bounces=0, color_model="RGB")


def test_a_linked_glowing_mesh_lights_as_in_cycles(ball):
    panel = add_mesh("plane", material=glow(10), size=3, location=(0, 0, 4))
    panel.light_linking.receiver_collection, panel.visible_camera = collection_of(ball), False
    assert_like_cycles(total_bounces=0, color_model="RGB")


def test_one_collection_of_blockers_too_many_is_named(scene, ball):
    for _ in range(MOST_BLOCKER_SETS + 1):
        add_light().light_linking.blocker_collection = collection_of(ball)
    warnings, scene.render.engine = [], "TRISTIM"
    take_shot(scene, scene.view_layers[0].name, warnings.append)
    assert len(warnings) == 1 and "Shadow linking to 'Linked" in warnings[0]


FALLOFFS = {
    "linear": Node("LightFalloff", {"Strength": 0.2})["Linear"],
    "constant": Node("LightFalloff", {"Strength": 0.05})["Constant"],
    "smooth": Node("LightFalloff", {"Strength": 1, "Smooth": 30})["Quadratic"],
    "pattern": Node("TexChecker", {0: Node("TexCoord")["Normal"], "Scale": 4})["Fac"],
}


@pytest.mark.parametrize("name", FALLOFFS)
@pytest.mark.parametrize("back_end", ["NUMPY", "NUMBA"])
def test_a_lamps_nodes_vary_its_light_as_in_cycles(ball, name, back_end):
    lamp = add_light("POINT", color=(1, 0.8, 0.6))
    with_nodes(lamp.data, "OutputLight", {0: Node("Emission", {0: (0.7, 1, 1), 1: FALLOFFS[name]})})
    assert_like_cycles(samples=16, bounces=0, color_model="RGB", backend=back_end)


def test_light_falloff_on_a_glowing_mesh_is_cycles(ball):
    panel = add_mesh("plane", material=glow(), location=(0, 0, 4))
    with_nodes(
        panel.active_material, "OutputMaterial", {0: Node("Emission", {1: Node("LightFalloff", {0: 1})["Constant"]})}
    )
    panel.visible_camera = False
    assert_like_cycles(total_bounces=0, color_model="RGB")
