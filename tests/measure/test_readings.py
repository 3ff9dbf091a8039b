"""One trace, measured in several ways."""

from contextlib import closing

import numpy as np
import pytest
from tristim.color.illuminants import black_body, d65, peak
from tristim.color.model import ColorModel
from tristim.color.observers import observer
from tristim.render.film.film import Film
from tristim.render.integrator.scheduler import steps_of
from tristim.render.renderer import Renderer
from tristim.scene.camera import Camera, Frame
from tristim.scene.description import Model, Scene
from tristim.scene.light import Light, LightShape, World
from tristim.scene.material import Color, Material
from tristim.scene.mesh import spheres
from tristim.scene.readings import Reading, Swappable
from tristim.scene.settings import Ambient, Pass, Settings

MODEL = ColorModel()
PAINT = Material(diffuse=Color((0.6, 0.2, 0.1)), mirror=Color(spectrum=peak(500, 150)))
BALLS = Model("Balls", spheres(np.array([(-1, 0, -4), (1, 0, -4)]), np.ones(2)), (PAINT,), np.eye(4)[None])


def lit_by(spectrum):
    sun = Light("Sun", LightShape.SUN, np.eye(4), Color(spectrum=spectrum), 3)
    return Scene(Camera(np.eye(4)), (BALLS,), (sun,), World(Color((0.1, 0.2, 0.3))))


def exposed(scene, backend, **settings):
    settings = Settings(samples=2, ambient=Ambient.BOUNCED, **settings)
    film = Film(Frame.whole(16, 12), settings)
    with closing(Renderer(backend.name, 1)) as renderer:
        renderer.start(scene, settings, film, steps_of(range(2))).wait()
    return film


@pytest.mark.parametrize("passes", [frozenset(), frozenset({Pass.DIFFUSE, Pass.XYZ})])
def test_readings_equal_renders_of_their_own_and_leave_the_picture_alone(backend, passes):
    wide = ColorModel(observer=observer("CIE_1964_10"))
    readings = Reading(MODEL.to_rgb, black_body(2000)), Reading(wide.to_rgb), Reading(np.eye(81))
    scene = lit_by(Swappable("D65", d65().wavelengths, d65().values))
    film = exposed(scene, backend, readings=readings, passes=passes)
    relit, widely, spectra = np.split(film.readings(), [3, 6], axis=-1)
    plain = exposed(lit_by(None), backend).picture()
    close = {"rtol": 1e-4, "atol": 1e-5}
    np.testing.assert_allclose(film.picture(), plain, **close)
    np.testing.assert_allclose(relit, exposed(lit_by(black_body(2000)), backend).picture()[..., :3], **close)
    np.testing.assert_allclose(widely, exposed(scene, backend, color_model=wide).picture()[..., :3], **close)
    np.testing.assert_allclose(spectra @ MODEL.to_rgb.T, plain[..., :3], **close)
    np.testing.assert_allclose(spectra @ MODEL.to_xyz.T, film.picture(kind=Pass.XYZ), **close)
    assert abs(relit - plain[..., :3]).max() > 0.1
