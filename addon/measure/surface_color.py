"""A colorimeter for one spot: its reflectance without gloss, and the light that a white tile gets there."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..scene.camera import Camera, Frame
from ..scene.description import Model, Scene, Shading
from ..scene.light import World
from ..scene.material import BLACK, WHITE, Material
from ..scene.mesh import Mesh
from ..scene.rays import Rays
from ..scene.settings import Settings
from .film_renderer import FilmRenderer

_FRAME = Frame.whole(8, 8)
_TILE = Mesh(np.array([(-1, -1, 0), (2, -1, 0), (-1, 2, 0)], np.float32) * 2, np.array([(0, 1, 2)], np.int32))
_GLOSS = ("specular", "mirror", "transmission", "emission")


class Spot(NamedTuple):
    position: np.ndarray
    normal: np.ndarray
    lift: float
    """How far above the surface a meter clears rounding errors."""
    width: float
    """Of the part of the surface that is measured."""


def white_tile_radiance(renderer: FilmRenderer, scene: Scene, settings: Settings, spot: Spot) -> np.ndarray:
    """The radiance (C,) of a matte white tile there. Only the camera sees it, so it casts no shadow."""
    lift = spot.lift
    matrix = _above(spot, lift) @ np.diag([lift, lift, lift, 1])
    tile = Model("Lux meter", _TILE, (Material(diffuse=WHITE),), matrix[None], Rays.CAMERA)
    metered = replace(scene, camera=_looking_down(spot, lift / 4, 2 * lift), models=(*scene.models, tile))
    return renderer.render(metered, replace(settings, samples=16), _FRAME).readings().mean(axis=(0, 1), dtype=float)


def matte_reflectance(renderer: FilmRenderer, scene: Scene, settings: Settings, spot: Spot) -> np.ndarray | None:
    """(C,), seen along the normal, as an instrument of the geometry 45°/0° sees it. None if it has no matte part."""
    half = max(spot.width / 2, spot.lift)
    models = tuple(replace(each, shading=Shading.PHONG, holdout=False) for each in scene.with_materials(_matte).models)
    # Constant ambient light casts no shadows, so each pixel is the reflectance times that light.
    lit = Scene(_looking_down(spot, half, half), models, (), World(WHITE))
    plain = Settings(color_model=settings.color_model, readings=settings.readings, transparent_film=True)
    film = renderer.render(lit, plain, _FRAME)
    light, covered = film.readings().mean(axis=(0, 1), dtype=float), float(film.picture()[..., 3].mean())
    return light / (covered * settings.color_model.white) if light.any() else None


def _matte(material: Material) -> Material:
    graph, lobes = material.graph, material.lobes
    if graph is not None:
        graph = replace(graph, outputs={name: node for name, node in graph.outputs.items() if name not in _GLOSS})
    if lobes is not None:
        lobes = tuple(lobe for lobe in lobes if lobe.kind == "diffuse")
    black: dict[str, Any] = dict.fromkeys(_GLOSS, BLACK)
    return replace(material, **black, fresnel=0.0, ambient=None, lobes=lobes, graph=graph)


def _above(spot: Spot, height: float) -> np.ndarray:
    """(4, 4): a place above the spot, with the normal as its Z."""
    z = np.asarray(spot.normal, float) / np.linalg.norm(spot.normal)
    x = np.cross(np.eye(3)[abs(z).argmin()], z)
    x /= np.linalg.norm(x)
    matrix = np.eye(4)
    matrix[:3] = np.column_stack([x, np.cross(z, x), z, spot.position + height * z])
    return matrix


def _looking_down(spot: Spot, half_width: float, height: float) -> Camera:
    window = -half_width, half_width, -half_width, half_width
    return Camera(_above(spot, height), window, perspective=False, clip=(height / 4, 2 * height))
