"""The viewport's scheduling and its copy of the scene, without a window."""

import gc
import threading
import time
import weakref
from dataclasses import replace

import bpy
import numpy as np
import pytest
import stage
import tristim
from tristim.blender.export import exporter
from tristim.blender.export.camera import read_camera
from tristim.blender.viewport.live import LiveRender, coarsened
from tristim.blender.viewport.sync import SceneSync
from tristim.color.viewing import Viewing
from tristim.errors import TristimError
from tristim.render import renderer
from tristim.scene.camera import Frame, Region
from tristim.scene.description import Scene

SMALL = Frame.whole(64, 48)


@pytest.fixture
def sync(scene):
    """Of a still life. It follows the depsgraph, as under an engine's `view_update`."""
    stage.add_still_life()
    stage.add_light()
    stage.add_camera()
    scene.render.engine = "TRISTIM"
    sync = SceneSync()
    sync.update(bpy.context.evaluated_depsgraph_get())

    def follow(_scene, depsgraph):
        if depsgraph.mode == "VIEWPORT":
            sync.update(depsgraph)

    lists = bpy.app.handlers.depsgraph_update_post, bpy.app.handlers.frame_change_post
    for handlers in lists:
        handlers.append(follow)
    yield sync
    for handlers in lists:
        handlers.remove(follow)


@pytest.fixture
def live():
    live = LiveRender("AUTO", 2)
    yield live
    live.close()


def seen(sync):
    bpy.context.view_layer.update()
    return Scene(read_camera(bpy.context.scene.camera, 4 / 3, pytest.fail), *sync.contents)


def parts(sync):
    scene = seen(sync)
    found = {"world": scene.world, "settings": sync.settings} | {light.name: light for light in scene.lights}
    for model in scene.models:
        found |= {model.name: model, f"{model.name} mesh": model.mesh, f"{model.name} material": model.materials[0]}
    return found


def named(name):
    return bpy.data.objects[name]


def shader(name):
    return named(name).active_material.node_tree.nodes["Shader"]


def swap_world():
    bpy.context.scene.world = bpy.data.worlds.new("Other")


def move_vertex():
    named("Cube").data.vertices[0].co.z += 1
    named("Cube").data.update()


def scene_setting(path, **values):
    return lambda: stage.configure(bpy.context.scene.path_resolve(path), **values)


CHANGES = {
    "move": (lambda: stage.configure(named("Cube"), location=(0, 1, 2)), {"Cube"}),
    "reshape": (move_vertex, {"Cube", "Cube mesh"}),
    "node": (lambda: setattr(shader("Cube").inputs[0], "default_value", (0, 1, 0, 1)), {"Cube", "Cube material"}),
    "preset": (lambda: tristim.apply_preset(named("Cube").active_material, "gold"), {"Cube", "Cube material"}),
    "slot": (lambda: stage.configure(named("Cube"), active_material=stage.node_material()), {"Cube", "Cube material"}),
    "light": (lambda: stage.configure(named("Sun").data, energy=1), {"Sun"}),
    "spectrum": (lambda: tristim.apply_preset(named("Sun").data, "cie_f11"), {"Sun"}),
    "world": (lambda: stage.set_world((1, 0, 0)), {"world"}),
    "other world": (swap_world, {"world"}),
    "hide": (lambda: named("Cube").hide_set(True), {"Cube", "Cube mesh", "Cube material"}),
    "viewport samples": (scene_setting("tristim", viewport_samples=3), {"settings"}),
    "render samples": (scene_setting("tristim", samples=3), set()),
    "select": (lambda: named("Cube").select_set(True), set()),
    "camera": (lambda: stage.configure(named("Camera"), location=(1, 1, 9)), set()),
    "color management": (scene_setting("view_settings", exposure=2, view_transform="Standard"), set()),
    "tone mapping": (scene_setting("tristim", tone_mapping="REINHARD"), set()),
    "frame": (lambda: bpy.context.scene.frame_set(7), set()),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_renews_only_what_it_touches(sync, name, monkeypatch):
    change, expected = CHANGES[name]
    before, read, read_mesh = parts(sync), [], exporter.read_mesh
    monkeypatch.setattr(exporter, "read_mesh", lambda mesh, *rest: read.append(mesh.name) or read_mesh(mesh, *rest))
    change()
    after = parts(sync)
    assert {key for key in before | after if before.get(key) is not after.get(key)} == expected
    # Blender 5 reports a material's change as one of its objects' geometry too.
    reshapes = name in ("reshape", "slot") or (name in ("node", "preset") and bpy.app.version >= (5, 0))
    assert set(read) <= ({"Cube"} if reshapes else set())


def animate():
    scene, color = bpy.context.scene, shader("Cube").inputs[0]
    for frame, height, red, density in ((1, 0.7, 0.8, 0), (9, 2, 0, 0.1)):
        named("Sphere").location.z, color.default_value[0], scene.tristim.fog_density = height, red, density
        named("Sphere").keyframe_insert("location", frame=frame)
        color.keyframe_insert("default_value", frame=frame)
        scene.tristim.keyframe_insert("fog_density", frame=frame)
    scene.tristim.use_fog = True
    scene.frame_set(1)
    scene.frame_set(6)


def edit_unused_material():
    cube, material = named("Cube"), named("Cube").active_material
    for step in (None, material):
        cube.active_material = step
        bpy.context.view_layer.update()
        if step is None:
            material.node_tree.nodes["Shader"].inputs[0].default_value = 0, 1, 0, 1
            bpy.context.view_layer.update()


def edit_hidden_mesh():
    named("Cube").hide_viewport = True
    bpy.context.view_layer.update()
    move_vertex()
    bpy.context.view_layer.update()
    named("Cube").hide_viewport = False


def edit_mode():
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.primitive_cone_add(location=(0, 0, 2))


def textured(node):
    tree = named("Plane").active_material.node_tree
    added = tree.nodes.new(node)
    tree.links.new(added.outputs["Object" if "Coord" in node else 0], shader("Plane").inputs[0])
    return added


def repaint():
    image = textured("ShaderNodeTexImage").image = bpy.data.images.new("Paint", 2, 2)
    bpy.context.view_layer.update()
    image.pixels[:] = (1, 0, 1, 1) * 4
    image.update_tag()


def move_texture_space():
    textured("ShaderNodeTexCoord").object = named("Cube")
    bpy.context.view_layer.update()
    named("Cube").location.x += 2


def edit_group():
    group = bpy.data.node_groups.new("Group", "ShaderNodeTree")
    group.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    output = group.nodes.new("NodeGroupOutput")
    tree = named("Plane").active_material.node_tree
    tree.links.new(
        stage.configure(tree.nodes.new("ShaderNodeGroup"), node_tree=group).outputs[0], shader("Plane").inputs[0]
    )
    bpy.context.view_layer.update()
    output.inputs[0].default_value = 1, 0, 0, 1


@pytest.mark.parametrize(
    "change", [animate, edit_unused_material, edit_hidden_mesh, edit_mode, repaint, move_texture_space, edit_group]
)
def test_after_a_change_the_refined_picture_is_the_final_render(sync, live, change):
    live.show(seen(sync), sync.settings, SMALL)
    before = live.wait_until_refined().pixels
    change()
    live.show(seen(sync), sync.settings, SMALL)
    after = live.wait_until_refined().pixels
    assert abs(after - before).max() > 0.1
    np.testing.assert_allclose(after, stage.render(16), atol=1e-4)


def test_caustics_refine_to_those_of_the_final_render(sync):
    stage.add_mesh("ico_sphere", material=stage.node_material("ShaderNodeBsdfGlass"), smooth=True, location=(0, -2, 1))
    bpy.context.object.active_material.node_tree.nodes["Shader"].inputs["Roughness"].default_value = 0
    stage.configure(bpy.context.scene.tristim, use_caustics=True, viewport_samples=21)
    live = LiveRender("NUMBA", 2)
    live.show(seen(sync), sync.settings, SMALL)
    picture = live.wait_until_refined()
    live.close()
    # The photons are the same, but in the viewport's short steps more of the samples gather them.
    assert stage.difference(picture.pixels, stage.render(21)) < 0.01
    assert stage.difference(picture.pixels, stage.render(21, use_caustics=False)) > 0.03


@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
def test_each_method_and_back_end_refines_to_the_final_render(sync, backend, method):
    stage.configure(bpy.context.scene.tristim, method=method, viewport_samples=21)
    live = LiveRender(backend.name, 2)
    live.show(seen(sync), sync.settings, SMALL)
    picture = live.wait_until_refined()
    live.close()
    assert picture.samples == 21 and picture.pixels[..., :3].max() > 0.5
    np.testing.assert_allclose(picture.pixels, stage.render(21, backend=backend.name), atol=1e-4)


@pytest.mark.smoke
def test_a_new_camera_interrupts_refinement_and_prepares_nothing(sync, live, monkeypatch):
    endless, frame = replace(sync.settings, samples=1 << 20), Frame.whole(1920, 1080)
    live.show(seen(sync), endless, frame)
    first = live.wait_for_picture()
    monkeypatch.setattr(renderer, "PreparedScene", lambda *_: pytest.fail("the scene was prepared again"))
    named("Camera").location.z += 2
    moved = seen(sync)
    live.show(moved, endless, frame)
    second = live.wait_for_picture(60)
    assert second.request.scene is moved
    assert first.samples == second.samples == 0
    assert first.frame.width < 960 and first.pixels.shape == (first.frame.height, first.frame.width, 4)
    assert first.pixels[..., :3].max() > 0.5


def test_a_steady_stream_of_changes_shows_pictures(sync, live):
    scene, shown, deadline = seen(sync), [], time.monotonic() + 60
    while len(shown) < 3 and time.monotonic() < deadline:
        live.show(replace(scene), sync.settings, Frame.whole(960, 540))
        time.sleep(0.001)
        if live.picture and not any(live.picture is each for each in shown):
            shown.append(live.picture)
    assert len(shown) == 3


def test_viewing_steps_render_nothing_again(sync, live, monkeypatch):
    live.show(seen(sync), sync.settings, SMALL)
    plain = live.wait_until_refined().pixels
    monkeypatch.setattr(live.renderer, "start", None)
    live.view_with(Viewing(tone_curve="REINHARD"))
    solid = plain[..., 3] == 1
    np.testing.assert_allclose(live.wait_until_refined().pixels[solid, :3], (plain / (1 + plain))[solid, :3], atol=1e-5)


def test_an_error_is_kept_until_the_next_request(sync, live, monkeypatch):
    def refuse(*_arguments):
        raise TristimError("No stage")

    with monkeypatch.context() as patch:
        patch.setattr(renderer, "PreparedScene", refuse)
        live.show(seen(sync), sync.settings, SMALL)
        with pytest.raises(TristimError, match="No stage"):
            live.wait_for_picture()
    live.show(seen(sync), sync.settings, SMALL)
    assert live.wait_until_refined().samples == 16


def test_closing_ends_the_threads_and_frees_the_scene(sync):
    threads, live = set(threading.enumerate()), LiveRender("AUTO", 2)
    scene = seen(sync)
    live.show(scene, replace(sync.settings, samples=1 << 20), SMALL)
    live.wait_for_picture()
    started, scene = set(threading.enumerate()) - threads, weakref.ref(scene)
    live.close()
    for thread in started:
        thread.join(30)
    del live
    gc.collect()
    assert started and not any(thread.is_alive() for thread in started)
    assert scene() is None


def test_fog_leaves_alone_what_an_orthographic_view_shows_behind_its_eye(sync, live):
    stage.add_camera((0, 0, -2), None, type="ORTHO")
    pictures = []
    for bpy.context.scene.tristim.use_fog in (False, True):
        scene = seen(sync)
        live.show(replace(scene, camera=replace(scene.camera, clip=(-500.0, 500.0))), sync.settings, SMALL)
        pictures.append(live.wait_until_refined().pixels)
    assert pictures[0][..., :3].max() > 0.5
    np.testing.assert_allclose(*pictures, atol=1e-5)


def test_a_coarse_region_covers_the_fine_one():
    assert coarsened(Frame(100, 50, Region(11, 9, 20, 2)), 10) == Frame(10, 5, Region(1, 0, 3, 2))
    assert coarsened(SMALL, 1) == SMALL
