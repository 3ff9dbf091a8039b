"""Any object can be a scene's camera."""

import bpy
import pytest
import stage
from commands import save
from tristim.batch.messages import Setup
from tristim.blender.worker.scene_setup import describe, open_scene

PLACE = (4, -6, 4), (0, 0, 0.5)


@pytest.fixture(autouse=True)
def still_life(scene):
    stage.add_still_life()
    stage.add_light()


@pytest.mark.parametrize(("kind", "settings"), [("SPOT", {"spot_size": 1.2}), ("POINT", {})])
def test_looks_through_a_lamp_as_cycles_does(scene, kind, settings):
    scene.camera = stage.add_light(kind, *PLACE, energy=0, **settings)
    stage.assert_like_cycles(samples=16)


@pytest.mark.parametrize("size", [(64, 48), (24, 48)])
@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
def test_an_empty_has_a_lens_of_35_mm(scene, size, method):
    scene.render.resolution_x, scene.render.resolution_y = size
    stage.add_camera(*PLACE, lens=35)
    expected = stage.render(method=method)
    scene.camera = stage.configure(stage.place(None, *PLACE), scale=(2, 2, 2))
    assert stage.difference(stage.render(), expected) < 0.002


def test_a_marker_switches_to_a_moving_empty(scene):
    empty, camera = stage.place(None, *PLACE), stage.add_camera(*PLACE, lens=35)
    for obj in (empty, camera):
        for frame in (1, 3):
            obj.location.x += frame / 2
            obj.keyframe_insert("location", frame=frame)
    scene.render.use_motion_blur = True
    scene.frame_set(2)
    expected = stage.render(4)
    scene.timeline_markers.new("Cut", frame=2).camera = empty
    scene.frame_set(2)
    assert scene.camera == empty
    assert stage.difference(stage.render(4), expected) < 0.002


def test_a_batch_counts_the_objects_that_are_looked_through_and_takes_any_by_name(scene, tmp_path):
    scene.timeline_markers.new("Start", frame=1).camera = stage.configure(stage.place(None, *PLACE), name="Eye")
    scene.timeline_markers.new("Cut", frame=9).camera = bpy.data.objects["Sun"]
    scene.tristim.samples = 1
    setup = Setup(str(save(tmp_path / "scene.blend")))
    assert describe(open_scene(setup, pytest.fail), setup).cameras == ["Eye", "Sun"]
    assert open_scene(Setup(setup.source, camera="Cube"), pytest.fail).camera.name == "Cube"
