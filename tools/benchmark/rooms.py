"""The benchmark's scenes with bounced light. Each function fills the current, empty scene."""

from pathlib import Path

import bpy
import numpy as np
import scenes
from luminaire_files import lopsided
from lux_stage import add_luminaire, add_room, add_work_plane
from node_stage import Node, material_of
from optics_stage import add_box, glow
from stage import add_camera, add_light, add_mesh, node_material, set_world

_HALF_WIDTH, _HALF_DEPTH, _HEIGHT = 3.0, 3.5, 2.7
OFFICE_LUMINAIRE = lopsided(0, "0.1 0.1 0")


def _glossy(color: tuple[float, ...], roughness: float, **inputs: float) -> bpy.types.Material:
    return node_material("ShaderNodeBsdfPrincipled", Base_Color=color, Roughness=roughness, **inputs)


def _add_room(has_window: bool = False) -> None:
    """Faces are single sheets, since Cycles renders faces that lie in one plane black."""
    plaster, turn = node_material(Color=(0.75, 0.72, 0.66)), np.pi / 2
    add_mesh("plane", material=_glossy((0.35, 0.22, 0.12), 0.3), size=8)
    add_mesh("plane", material=plaster, size=8, location=(0, 0, _HEIGHT))
    for y in (-_HALF_DEPTH, _HALF_DEPTH):
        add_mesh("plane", material=plaster, size=8, location=(0, y, 0), rotation=(turn, 0, 0))
    add_mesh("plane", (0.35, 0.5, 0.55), size=8, location=(-_HALF_WIDTH, 0, 0), rotation=(0, turn, 0))
    for z in (-3.1, 6.2) if has_window else (0,):
        add_mesh("plane", material=plaster, size=8, location=(_HALF_WIDTH, 0, z), rotation=(0, turn, 0))
    add_box(node_material(Color=(0.5, 0.12, 0.1)), (-2.3, 1, 0.3), (0.9, 2.2, 0.6))
    add_box(_glossy((0.6, 0.6, 0.6), 0.2), (0, 1, 0.25), (1, 1, 0.5))
    scenes.add_head(2, size=0.6, location=(0, 1, 0.8), material=_glossy((0.9, 0.6, 0.3), 0.35, Metallic=1))
    add_camera((2, -3, 1.5), (-0.6, 1, 0.9), lens=22)


def panel() -> None:
    """a closed room under one panel"""
    _add_room()
    add_light("AREA", (0, 0, _HEIGHT - 0.03), size=1, energy=70)


def window() -> None:
    """the room with a band of windows, lit by the sun and an even sky"""
    _add_room(has_window=True)
    set_world((0.6, 0.75, 1), 3)
    add_light(at=(5, -2, 3), energy=5, angle=0.01)


def downlights(count: int = 48) -> None:
    """the room under small lamps"""
    _add_room()
    for x, y in np.random.default_rng(0).uniform(-2.8, 2.8, (count, 2)):
        add_light("AREA", (x, y, _HEIGHT - 0.03), (x, y, 0), size=0.1, energy=70 / count)


def cove() -> None:
    """the room lit only by 12 glowing strips, which are hidden on ledges"""
    _add_room()
    for x in (-2.8, 2.8):
        add_box(node_material(), (x, 0, 2.3), (0.39, 6.9, 0.04))
        for y in np.linspace(-2.8, 2.8, 6):
            add_box(glow(100, (1, 0.9, 0.75)), (x, y, 2.34), (0.03, 1, 0.01))


def office(folder: Path) -> None:
    """a grey room with six desks under 48 luminaires, and a work plane of 400 points"""
    add_room((8, 6, 2.8))
    for x, y in np.indices((3, 2)).reshape(2, -1).T * 2 + 2:
        add_box(node_material(Color=(0.4,) * 3), (x, y, 0.36), (1.4, 0.7, 0.7))
    for x, y in np.indices((8, 6)).reshape(2, -1).T + 0.5:
        add_luminaire(folder, OFFICE_LUMINAIRE, "AREA", (x, y, 2.78))
    add_work_plane(1, (4, 3, 0.75), spacing=0.3).scale = 7.5, 4.8, 1


def materials() -> None:
    """30 heads, each with a Principled material of its own textures and bump, under a sky and a panel"""
    random, position = np.random.default_rng(0), Node("TexCoord")["Object"]
    for number, (x, y) in enumerate(np.indices((6, 5)).reshape(2, -1).T * 1.5 - (3.75, 2)):
        kind = ("TexNoise", "TexVoronoi", "TexWave", "TexChecker", "TexBrick")[number % 5]
        pattern = Node(kind, {"Vector": position, "Scale": random.uniform(2, 6)})
        inputs = {
            "Base Color": Node("MixRGB", {0: pattern, 1: tuple(random.random(3)), 2: tuple(random.random(3))}),
            "Roughness": Node("MapRange", {0: pattern, 3: 0.2, 4: 0.6}),
            "Normal": Node("Bump", {"Height": Node("TexNoise", {0: position, "Scale": 8}), "Distance": 0.01}),
            "Metallic": float(number % 4 == 0),
            "Coat Weight": float(number % 3 == 0),
        }
        scenes.add_head(1, size=1, location=(x, y, 0.5), material=material_of(Node("BsdfPrincipled", inputs)))
    add_mesh("plane", (0.5, 0.5, 0.5), size=40)
    set_world((0.3, 0.33, 0.4))
    add_light("AREA", (-5, -4, 7), size=3, energy=700)
    add_camera((0, -9, 6), (0, 0.5, 0), lens=38)
