"""The small scenes that show a material or a light in its thumbnail."""

import numpy as np

from ...library.catalog import built_in
from ...scene.camera import Camera
from ...scene.description import Model, Scene
from ...scene.light import Light, LightShape, World
from ...scene.material import WHITE, Color, HighlightForm, Material
from ...scene.mesh import Mesh, spheres

_SAMPLE_COLORS = ("colorchecker_15", "colorchecker_19", "colorchecker_14", "colorchecker_13")
"""Red, white, green and blue: measured surfaces show how a lamp renders colours."""


def _grey(level: float) -> Color:
    return Color((level, level, level))


def _facing_origin(position: tuple[float, float, float]) -> np.ndarray:
    back = np.array(position) / np.linalg.norm(position)
    right = np.cross((0, 0, 1), back)
    right /= np.linalg.norm(right)
    matrix = np.eye(4)
    matrix[:3] = np.column_stack([right, np.cross(back, right), back, position])
    return matrix


def _model(mesh: Mesh, *materials: Material) -> Model:
    return Model("Preview", mesh, materials, np.eye(4)[None])


def _ball(material: Material, centre: tuple[float, float, float] = (0, 0, 0), radius: float = 1.0) -> Model:
    return _model(spheres(np.array([centre]), np.array([radius])), material)


def _floor(dark: float, light: float) -> Model:
    """A checker board, which mirrors and glass need in order to show what they do."""
    cells = np.indices((16, 16)).reshape(2, -1).T - 8
    corners = 0.8 * (cells[:, None] + np.array([(0, 0), (1, 0), (1, 1), (0, 1)])).reshape(-1, 2)
    positions = np.column_stack([corners, np.full(len(corners), -1)]).astype(np.float32)
    triangles = (4 * np.arange(len(cells))[:, None] + (0, 1, 2, 0, 2, 3)).reshape(-1, 3).astype(np.int32)
    slots = np.repeat(cells.sum(axis=1) % 2, 2).astype(np.int32)
    return _model(
        Mesh(positions, triangles, slots=slots), Material(diffuse=_grey(dark)), Material(diffuse=_grey(light))
    )


def _sun(position: tuple[float, float, float], strength: float, color: Color = WHITE) -> Light:
    return Light("Preview", LightShape.SUN, _facing_origin(position), color, strength, radius=0.12)


def material_scene(material: Material) -> Scene:
    camera = Camera(_facing_origin((0, -5, 3.4)), (-0.205, 0.205, -0.21, 0.2))
    lights = (_sun((-3, -3, 5), 1.9), _sun((5, -2, 2), 0.35))
    return Scene(camera, (_ball(material), _floor(0.14, 0.36)), lights, World(_grey(0.32)))


def light_scene(color: Color, aspect: float) -> Scene:
    """`aspect` is the picture's height over its width."""
    balls = []
    for place, preset_id in enumerate(_SAMPLE_COLORS):
        paint = Color(spectrum=next(built_in().find(preset_id).spectra()))
        glossy = Material(diffuse=paint, specular=_grey(0.03), shininess=80, highlight_form=HighlightForm.NORMALIZED)
        balls.append(_ball(glossy, (1.08 * (place - 1.5), 0.8 + 0.6 * (place % 2), -0.45), 0.55))
    camera = Camera(_facing_origin((0, -5, 4)), (-0.33, 0.33, -0.33 * aspect + 0.04, 0.33 * aspect + 0.04))
    world = World(Color(_grey(0.16).rgb, color.spectrum))
    return Scene(camera, (*balls, _floor(0.4, 0.4)), (_sun((-3, -4, 5), 1.7, color),), world)
