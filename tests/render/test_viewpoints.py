"""A renderer keeps its plans when only the camera or the frame changes, and gives what a new renderer would."""

from contextlib import closing
from dataclasses import replace

import bpy
import daylight_stage
import numpy as np
import pytest
from node_stage import Node, material_of
from tristim.blender.export.shot import take_shot
from tristim.measure.film_renderer import FilmRenderer
from tristim.render.compute import planned
from tristim.render.film.film import Film
from tristim.render.renderer import Renderer
from tristim.scene.camera import Aperture, Frame, Panorama, Projection
from tristim.scene.settings import Pass

FRAME = Frame.whole(32, 24)


@pytest.fixture
def room(scene):
    """The scene and the settings of a daylit room whose colours depend on their place in the picture."""
    daylight_stage.window()
    material = material_of(Node("BsdfDiffuse", {"Color": Node("TexCoord")["Window"]}))
    for mesh in bpy.data.meshes:
        mesh.materials[0] = material
    scene.render.engine, scene.tristim.samples, scene.view_layers[0].use_pass_z = "TRISTIM", 2, True
    return take_shot(scene, scene.view_layers[0].name, pytest.fail)[:2]


@pytest.fixture
def recorded(monkeypatch):
    plans, record = [], planned.Plan
    monkeypatch.setattr(planned, "Plan", lambda *given: plans.append(None) or record(*given))
    return plans


def with_camera(scene, step=0.0, **changes):
    matrix = scene.camera.matrix.copy()
    matrix[2, 3] += step
    return replace(scene, camera=replace(scene.camera, matrix=matrix, **changes))


def pictures(renderer, scene, settings, frame):
    film = renderer.render(scene, settings, frame)
    return film.picture(), film.picture(kind=Pass.DEPTH)


def test_other_cameras_and_frames_get_their_own_pictures(room):
    scene, settings = room
    zoomed = tuple(0.7 * each for each in scene.camera.window)
    views = [
        (scene, FRAME),
        (with_camera(scene, window=zoomed), Frame.whole(40, 30)),
        (with_camera(scene, perspective=False), FRAME),
        (with_camera(scene, aperture=Aperture(0.2, 1.0)), FRAME),
        (with_camera(scene, aperture=Aperture(0.05, 3.0)), FRAME),
        (with_camera(scene, panorama=Panorama(Projection.EQUISOLID)), FRAME),
    ]
    with closing(FilmRenderer("NUMBA", 2)) as kept:
        for view, frame in views:
            with closing(FilmRenderer("NUMBA", 2)) as new:
                expected = pictures(new, view, settings, frame)
            assert expected[0][..., :3].std() > 0.01
            np.testing.assert_equal(pictures(kept, view, settings, frame), expected)


def test_a_moved_camera_records_no_plan(room, recorded):
    scene, settings = room
    moved = with_camera(scene, step=0.25)
    with closing(FilmRenderer("NUMBA", 2)) as kept, closing(FilmRenderer("NUMBA", 2)) as new:
        before, expected = (pictures(*pair, settings, FRAME) for pair in ((kept, scene), (new, moved)))
        assert recorded
        recorded.clear()
        actual = pictures(kept, moved, settings, FRAME)
    assert not recorded
    # The two count from different origins, so they round differently.
    assert np.median(abs(actual[0] - expected[0])) < 1e-5
    np.testing.assert_allclose(actual[1], expected[1], rtol=1e-4)
    assert not np.allclose(actual[1], before[1], rtol=0.01)


def test_plans_outlast_the_cancel_of_the_job_that_recorded_them(room):
    scene, settings = room
    films = [Film(FRAME, settings) for _ in range(2)]
    with closing(Renderer("NUMBA", 2)) as renderer:
        for film in films:
            job = renderer.start(scene, settings, film, [range(2)])
            job.wait()
            job.cancel()
    assert films[0].picture()[..., :3].max() > 0
    np.testing.assert_array_equal(*(film.picture() for film in films))
