"""Scenes that are empty, broken or endless: each renders, or is refused with its cause, and no pixel is NaN."""

import gc
import threading
import time
import tracemalloc
import weakref

import bpy
import numpy as np
import pytest
from commands import wait_until
from stage import (
    BACKENDS,
    add_camera,
    add_geometry_nodes,
    add_light,
    add_mesh,
    add_still_life,
    add_top_camera,
    configure,
    node_material,
    our_threads,
    place,
    render,
    set_world,
)
from tristim.blender.final_render import frame_render
from tristim.render.compute import memory
from tristim.render.integrator.scheduler import TileScheduler
from tristim.render.prepared_scene import PreparedScene
from tristim.scene.mesh import Mesh


@pytest.fixture(params=[(method, kind) for method in ("RAYTRACE", "RASTER") for kind in BACKENDS], ids="-".join)
def any_way(request, scene):
    """The scene, for each method on each back end."""
    configure(scene.tristim, method=request.param[0], backend=request.param[1], shadow_map_size=64)
    return scene


def add_triangles(corners):
    corners = np.asarray(corners, np.float32).reshape(-1, 3)
    mesh = bpy.data.meshes.new("Soup")
    mesh.vertices.add(len(corners))
    mesh.vertices.foreach_set("co", corners.ravel())
    mesh.loops.add(len(corners))
    mesh.loops.foreach_set("vertex_index", np.arange(len(corners), dtype=np.int32))
    mesh.polygons.add(len(corners) // 3)
    mesh.polygons.foreach_set("loop_start", np.arange(0, len(corners), 3, dtype=np.int32))
    mesh.update()
    return place(mesh)


TRIANGLE = [(-1, -1, 0), (1, -1, 0), (0, 1, 0)]


def test_no_camera_is_refused(scene):
    with pytest.raises(RuntimeError, match=r"(?i)no camera"):
        render()


@pytest.mark.smoke
def test_no_objects_and_no_lights(any_way):
    add_camera()
    set_world((0.5, 0.5, 0.5))
    any_way.render.film_transparent = False
    np.testing.assert_allclose(render(2), np.broadcast_to((0.5, 0.5, 0.5, 1), (48, 64, 4)), atol=1e-5)
    add_light()
    np.testing.assert_allclose(render()[..., :3], 0.5, atol=1e-5)
    set_world((0, 0, 0))
    bpy.data.objects["Sun"].hide_render = True
    add_still_life()
    assert not render()[..., :3].any()


@pytest.mark.parametrize(
    "broken",
    [
        [(0, 0, 1)] * 3,
        [(0, 0, 1), (0.3, 0.3, 1), (0.6, 0.6, 1)],
        [(0, 0, 1), (1, 0, 1), (np.nan, 1, 1)],
        [(0, 0, 1), (1, 0, 1), (0, np.inf, 1)],
        [(0, 0, 1), (3e38, 0, 1), (-3e38, 0, 1)],
    ],
    ids=["point", "line", "nan", "infinite", "vast"],
)
def test_faces_without_an_area_or_a_place_change_nothing(any_way, broken):
    add_top_camera(3)
    add_light(at=(0, 0, 1))
    whole = add_triangles(TRIANGLE)
    expected = render()
    bpy.data.objects.remove(whole)
    add_triangles([broken, TRIANGLE]).data.shade_smooth()
    add_triangles(broken)
    np.testing.assert_allclose(render(), expected, atol=1e-5)


def test_zero_and_invalid_transforms_of_objects_and_lamps(any_way):
    add_still_life()
    add_camera()
    add_light()
    expected = render()
    add_mesh("cube").scale = (0, 0, 0)
    add_mesh("cube").scale = (0, 0, 1)
    add_mesh("cube").location.x = np.nan
    add_light("POINT").location.x = np.nan
    np.testing.assert_allclose(render(), expected, atol=1e-5)
    for kind in ("POINT", "SPOT", "SUN", "AREA"):
        add_light(kind, energy=1).scale = (0, 0, 0)
    add_light("POINT", (0, 0, 0), None)
    picture = render()
    assert np.isfinite(picture).all()
    assert (picture >= expected - 1e-4).all()
    bpy.context.scene.camera.scale = (0, 0, 0)
    with pytest.raises(RuntimeError, match="'Camera' is scaled to nothing"):
        render()


def test_extreme_materials_and_lamps_give_finite_pixels(any_way):
    add_still_life().active_material = node_material("ShaderNodeBsdfGlass", IOR=0, Roughness=1)
    add_mesh("cone", material=node_material("ShaderNodeEmission", Strength=3e38), location=(0, 2, 1))
    add_camera()
    add_light("POINT", energy=3e38)
    add_light("AREA", energy=-100, size=0)
    picture = render(2, ambient="BOUNCED")
    assert np.isfinite(picture).all()
    assert picture[..., 3].max() == 1


@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
@pytest.mark.parametrize("back_end", BACKENDS)
def test_a_million_coincident_triangles_look_like_one(scene, method, back_end):
    add_top_camera(3)
    add_light(at=(0, 0, 1))
    one = add_triangles(TRIANGLE)
    expected = render(method=method, backend=back_end)
    bpy.data.objects.remove(one)
    add_triangles(np.broadcast_to(TRIANGLE, (1_000_000, 3, 3)))
    np.testing.assert_allclose(render(), expected, atol=1e-5)


def test_instances_and_points_on_top_of_each_other_look_like_one(any_way):
    def add_piles(count):
        def build(node, shape):
            points = node("Points", Count=count, Radius=0.6).outputs[0]
            joined = node("JoinGeometry", Geometry=node("InstanceOnPoints", Points=points, Instance=shape).outputs[0])
            joined.id_data.links.new(points, joined.inputs[0])
            return joined.outputs[0]

        return add_geometry_nodes(add_mesh("plane"), build)

    add_camera()
    add_light()
    one = add_piles(1)
    expected = render()
    bpy.data.objects.remove(one)
    add_piles(30_000)
    np.testing.assert_allclose(render(), expected, atol=1e-5)


@pytest.mark.parametrize("size", [(1, 1), (1, 300), (300, 1)], ids=str)
def test_frames_one_pixel_wide(any_way, size):
    configure(any_way.render, resolution_x=4 * size[0], resolution_y=4 * size[1], resolution_percentage=25)
    add_top_camera()
    add_mesh("plane", size=9)
    add_light(at=(0, 0, 1))
    np.testing.assert_allclose(render(3), np.broadcast_to((0.8, 0.8, 0.8, 1), (*size[::-1], 4)), atol=1e-5)


def test_names_with_any_character_stay_text(scene, capfd):
    name = "a%s {0} \"'\\/\n<b>$(x) 光🙂"
    add_camera().name = name
    add_still_life().data.materials[0] = configure(node_material("ShaderNodeBsdfToon"), name=name)
    add_light().data.name = scene.name = scene.view_layers[0].name = name
    assert render()[..., :3].any()
    assert name in "".join(capfd.readouterr())


def test_a_fault_inside_the_renderer_is_reported_and_the_next_render_works(scene, monkeypatch):
    add_still_life()
    add_camera()
    for fault, message in ((ZeroDivisionError("why"), "ZeroDivisionError: why"), (MemoryError(), "out of memory")):
        with monkeypatch.context() as patch, pytest.raises(RuntimeError, match=message):
            patch.setattr(TileScheduler, "_expose_tile", lambda *_, fault=fault: (_ for _ in ()).throw(fault))
            render()
    assert render()[..., 3].any()


def test_a_scene_past_the_free_memory_is_refused_before_it_is_read(scene, monkeypatch):
    add_camera()
    configure(add_mesh("grid", x_subdivisions=700, y_subdivisions=700).data, name="Terrain")
    monkeypatch.setattr(memory, "free_bytes", lambda: 60 << 20)
    with pytest.raises(RuntimeError, match=r"'Terrain'.*980,000 triangles.*60 MB.*free"):
        render()
    bpy.data.objects["Grid"].hide_render = True
    configure(scene.render, resolution_x=4000, resolution_y=4000)
    with pytest.raises(RuntimeError, match=r"4000 × 4000 pixels.*60 MB.*free"):
        render()


def test_the_free_memory_is_known():
    assert 1 << 26 < memory.free_bytes() < 1 << 46


@pytest.mark.parametrize(
    ("owner", "phase"),
    [(frame_render.Exporter, "_model_keys"), (PreparedScene, "__init__"), (TileScheduler, "_expose_tile")],
    ids=str,
)
def test_cancelling_in_any_phase_ends_the_render_and_its_threads(any_way, monkeypatch, owner, phase):
    add_still_life()
    add_camera()
    add_light()
    reached, original = threading.Event(), getattr(owner, phase)

    def noted(*arguments):
        reached.set()
        return original(*arguments)

    def raise_if_cancelled(_frame):
        if reached.is_set():
            raise frame_render.Cancelled

    monkeypatch.setattr(owner, phase, noted)
    monkeypatch.setattr(frame_render._FrameRender, "_raise_if_cancelled", raise_if_cancelled)
    configure(any_way.tristim, samples=1 << 20)
    any_way.render.engine = "TRISTIM"
    bpy.ops.render.render()
    assert reached.is_set()
    assert wait_until(lambda: not our_threads(), timeout=30)


def test_cancelling_reaches_into_a_tile_that_would_take_hours(any_way, monkeypatch):
    add_triangles(TRIANGLE + np.random.default_rng(0).normal(0, 0.2, (200_000, 3, 3)) * (1, 1, 1e-6))
    add_top_camera(0.5)
    configure(any_way.render, resolution_x=2000, resolution_y=2000, engine="TRISTIM")
    started = []

    def raise_if_cancelled(_frame):
        if started and time.monotonic() > started[0] + 0.3:
            raise frame_render.Cancelled

    original = TileScheduler._expose_tile
    monkeypatch.setattr(
        TileScheduler, "_expose_tile", lambda *arguments: started.append(time.monotonic()) or original(*arguments)
    )
    monkeypatch.setattr(frame_render._FrameRender, "_raise_if_cancelled", raise_if_cancelled)
    bpy.ops.render.render()
    assert wait_until(lambda: not our_threads(), timeout=30)


def test_a_render_frees_its_meshes_without_the_garbage_collector(any_way, monkeypatch):
    add_still_life()
    add_camera()
    add_light()
    made, original = [], Mesh.__init__

    def noted(mesh, *arguments, **options):
        made.append(weakref.ref(mesh))
        original(mesh, *arguments, **options)

    render()
    gc.collect()
    monkeypatch.setattr(Mesh, "__init__", noted)
    gc.disable()
    try:
        render()
        assert len(made) >= 3
        assert wait_until(lambda: not any(reference() for reference in made), timeout=30)
    finally:
        gc.enable()


def test_200_frames_leave_no_memory_or_threads_behind(scene, tmp_path):
    ball = add_still_life()
    ball.modifiers.new("Wave", "WAVE")
    add_camera()
    add_light()
    configure(scene.render, engine="TRISTIM", resolution_percentage=25, filepath=str(tmp_path / "f"))
    scene.tristim.samples, scene.frame_end = 1, 200
    sizes = {}

    def measure(scene, *_):
        if scene.frame_current == 140:
            tracemalloc.start()
        if scene.frame_current in (150, 200):
            gc.collect()
            sizes[scene.frame_current] = tracemalloc.get_traced_memory()[0], len(our_threads())

    bpy.app.handlers.render_post.append(measure)
    try:
        bpy.ops.render.render(animation=True)
    finally:
        tracemalloc.stop()
        bpy.app.handlers.render_post.remove(measure)
    assert len(list(tmp_path.iterdir())) == 200
    assert sizes[200][0] - sizes[150][0] < 300_000, "one frame's ball and its tree take 60 kB"
    assert sizes[200][1] <= 2 * (scene.render.threads + 1)
