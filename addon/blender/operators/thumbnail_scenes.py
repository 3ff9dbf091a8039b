"""The small scenes that show a material or a light in its thumbnail."""

from functools import cache

import numpy as np

from ...library.catalog import built_in
from ...scene.camera import Camera
from ...scene.description import Model, Scene
from ...scene.light import Light, LightShape, World
from ...scene.material import WHITE, Color, HighlightForm, Material
from ...scene.mesh import Mesh, spheres
from ...scene.rays import Rays
from ..export.nodes.values import dot, lift, normalize, point_data, saturate, to_graph, widened

_SAMPLE_COLORS = ("colorchecker_15", "colorchecker_19", "colorchecker_14", "colorchecker_13")
"""Red, white, green and blue: measured surfaces show how a lamp renders colours."""
_VIEWPOINT = (0, -5, 3.4)
_SOFT_BOXES = (((-3, -3, 4), 0.75, 1.3), ((5, -2, 2), 0.55, 0.9), ((1, 4, 4), 0.6, 0.6))
"""Direction, angular radius and brightness."""


def _grey(level: float) -> Color:
    return Color((level, level, level))


def _facing_origin(position: tuple[float, float, float]) -> np.ndarray:
    """The 4×4 matrix of a camera or lamp at `position` that points at the origin."""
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
    # Seen through rough glass, its disc would be speckles.
    return Light("Preview", LightShape.SUN, _facing_origin(position), color, strength, radius=0.12, seen_by=Rays(0))


def _ring(radius: float, height: float, count: int, turn: float = 0.0) -> np.ndarray:
    angles = 2 * np.pi * (np.arange(count) + turn) / count
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), np.full(count, height)])


def _lathe(rings: list[np.ndarray], toward: tuple[float, float, float]) -> Mesh:
    """Flat facets between rings of equal count, from the top down, with the axis pointing `toward`."""
    count = len(rings[0])
    here, beside = np.arange(count), np.roll(np.arange(count), -1)
    band = np.concatenate([[here, here + count, beside], [beside, here + count, beside + count]], axis=1).T
    triangles = np.concatenate([band + count * level for level in range(len(rings) - 1)])
    positions = np.concatenate(rings) @ _facing_origin(toward)[:3, :3].T
    return Mesh(positions.astype(np.float32), triangles.astype(np.int32))


def _cut_stone() -> Mesh:
    profile = ((0, 0.42), (0.6, 0.42), (0.95, 0.26), (1.12, 0.06), (0.62, -0.44), (0, -0.9))
    return _lathe([_ring(*edge, 10, level / 2) for level, edge in enumerate(profile)], (0.8, -1.2, 5))


def _film() -> Mesh:
    return _lathe([_ring(0, 0, 64), _ring(1, 0, 64)], _VIEWPOINT)


@cache
def _studio() -> World:
    """A dim world with soft boxes, which gives metal and glass something to reflect."""
    direction, level = normalize(point_data("position")), lift(0.1)
    for axis, radius, strength in _SOFT_BOXES:
        cosine = dot(direction, tuple(np.array(axis) / np.linalg.norm(axis)))
        level = level + saturate((cosine - np.cos(radius)) * 14) * strength
    return World(_grey(0.3), to_graph({"emission": widened(level)}))


def material_scene(material: Material, is_gem: bool) -> Scene:
    """A scene that shows the material on a ball, a gem as a cut stone, and a filter as a disc."""
    is_filter = material.has("transparency") and not any(map(material.has, ("diffuse", "mirror", "transmission")))
    sample = _model(_cut_stone() if is_gem else _film(), material) if is_gem or is_filter else _ball(material)
    floor = _floor(0.4, 0.85) if is_filter else _floor(0.14, 0.4)
    camera = Camera(_facing_origin(_VIEWPOINT), (-0.205, 0.205, -0.21, 0.2))
    return Scene(camera, (sample, floor), (_sun((-3, -3, 5), 1.0),), _studio())


def light_scene(color: Color, aspect: float) -> Scene:
    """A scene of four painted balls under this light. `aspect` is the picture's height over its width."""
    balls = []
    for place, preset_id in enumerate(_SAMPLE_COLORS):
        paint = Color(spectrum=next(built_in().find(preset_id).spectra()))
        glossy = Material(diffuse=paint, specular=_grey(0.03), shininess=80, highlight_form=HighlightForm.NORMALIZED)
        balls.append(_ball(glossy, (1.08 * (place - 1.5), 0.8 + 0.6 * (place % 2), -0.45), 0.55))
    camera = Camera(_facing_origin((0, -5, 4)), (-0.33, 0.33, -0.33 * aspect + 0.04, 0.33 * aspect + 0.04))
    world = World(Color(_grey(0.16).rgb, color.spectrum))
    return Scene(camera, (*balls, _floor(0.4, 0.4)), (_sun((-3, -4, 5), 1.7, color),), world)
