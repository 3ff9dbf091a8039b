"""The material presets that were designed: the classics, pigmented surfaces, filters and a pair of metamers."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from common import NO_DIFFUSE, OWN_WORK, glass, highlight, sheen, term
from lights import lights
from measured_materials import dispersion
from tristim.color import illuminants
from tristim.color.model import ColorModel
from tristim.color.spectrum import grid
from tristim.library.preset import Preset
from tristim.library.user import file_stem

NM = grid()
WHITE = (1.0, 1.0, 1.0)
CLASSICS = {  # name: n, diffuse, specular
    "Copper": (2, (1.0, 0.5, 0.4), (0.9, 0.7, 0.3)),
    "Gold": (32, (0.5, 0.5, 0.0), (1.0, 1.0, 0.0)),
    "Silver": (32, (0.5, 0.5, 0.5), WHITE),
    "Aluminium": (4, WHITE, WHITE),
    "Tin": (8, (0.8, 0.8, 0.8), WHITE),
    "Matte Lacquer": (8, (0.0, 1.0, 1.0), WHITE),
    "Gloss Lacquer": (64, (1.0, 1.0, 0.0), WHITE),
}
DIN_GREYS = {15: (0.0375, 0.0361, 0.0350), 16: (0.1965, 0.1993, 0.1881), 17: (0.7041, 0.7619, 0.7584)}
"""Means from 400 to 500, 500 to 600 and 600 to 700 nm."""
CLASSIC_SOURCE = (
    "Designed for teaching, as round RGB values and an exponent. They are not measured, and have no citation"
)
GREY_SOURCE = "Designed as one level in each of three bands. The levels have no citation, and are not DIN's spectrum"


def edge(nm: float, softness: float) -> np.ndarray:
    """A logistic step on the grid, from 0 at short wavelengths to 1 at long ones. `softness` is its scale in nm."""
    return 1 / (1 + np.exp((nm - NM) / softness))


def band(nm: float, deviation: float) -> np.ndarray:
    return np.exp(-0.5 * ((NM - nm) / deviation) ** 2)


PIGMENTS = {
    "White": 0.1 + 0.76 * edge(402, 6),
    "Ivory": 0.3 + 0.5 * edge(425, 35),
    "Grey": 0.1 + 0.14 * edge(395, 8),
    "Black": np.full(len(NM), 0.02),
    "Red": 0.02 + 0.72 * edge(608, 9),
    "Orange": 0.025 + 0.76 * edge(572, 11),
    "Yellow": 0.03 + 0.78 * edge(517, 10),
    "Green": 0.02 + 0.33 * band(525, 30) + 0.1 * edge(750, 15),
    "Blue": 0.02 + 0.42 * band(455, 30) + 0.2 * edge(745, 15),
    "Teal": 0.025 + 0.34 * band(492, 36),
    "Violet": 0.03 + 0.3 * band(425, 32) + 0.5 * edge(672, 18),
    "Ochre": 0.04 + 0.4 * edge(535, 24),
    "Terracotta": 0.05 + 0.3 * edge(582, 17) + 0.08 * edge(700, 30),
    "Celadon": 0.26 + 0.24 * band(530, 65),
    "Cobalt": 0.015 + 0.26 * band(435, 32) + 0.5 * edge(705, 10),
}
FINISHES = (  # category, name, roughness, reflects its surroundings, pigments
    ("Plastics", "Plastic", 0.28, True, ("White", "Black", "Red", "Orange", "Yellow", "Green", "Blue")),
    ("Paints", "Matte Paint", 0.7, False, ("White", "Grey", "Ochre", "Teal", "Violet")),
    ("Paints", "Gloss Paint", 0.14, True, ("Black", "Red", "Green", "Blue")),
    ("Rubber", "Rubber", 0.55, False, ("Black", "Grey", "Red")),
    ("Ceramics", "Glaze", 0.12, True, ("White", "Ivory", "Celadon", "Cobalt")),
    ("Ceramics", "Clay", 0.8, False, ("Terracotta",)),
)
BINDER_REFLECTANCE = 0.04
"""Of a binder or glaze of index 1.5."""


def _conversion(from_kelvin: float, to_kelvin: float) -> np.ndarray:
    """The transmittance of a filter that converts one colour temperature to another."""
    ratio = illuminants.planck_law(NM, to_kelvin) / illuminants.planck_law(NM, from_kelvin)
    return 0.9 * np.minimum(ratio / ratio[(NM >= 420) & (NM <= 680)].max(), 1)


FILTERS = {
    "Red": 0.9 * edge(600, 6),
    "Orange": 0.9 * edge(560, 6),
    "Yellow": 0.9 * edge(500, 6),
    "Green": 0.8 * edge(500, 6) * (1 - edge(565, 8)),
    "Cyan": 0.88 * (1 - edge(575, 9)),
    "Blue": 0.8 * (1 - edge(485, 7)),
    "Magenta": 0.88 * (1 - edge(485, 7) * (1 - edge(600, 7))),
    "Neutral Density": np.full(len(NM), 0.5),
    "Warming": _conversion(6500, 3200),
    "Cooling": _conversion(3200, 6500),
}
CORUNDUM, QUARTZ, SODA_LIME = "main/Al2O3/Malitson-o", "main/SiO2/Ghosh-o", "glass/misc/soda-lime/Rubin-clear"
TINTED_MEDIA = (  # id, name, category, index and Abbe number, transmittance of two faces
    ("ruby", "Ruby", "Gems", dispersion(CORUNDUM), 0.01 + 0.12 * band(478, 16) + 0.9 * edge(620, 10)),
    ("sapphire", "Blue Sapphire", "Gems", dispersion(CORUNDUM), 0.02 + 0.75 * band(445, 36)),
    ("amethyst", "Amethyst", "Gems", dispersion(QUARTZ), 0.85 - 0.76 * band(545, 68)),
    ("emerald", "Emerald", "Gems", (1.58, 60.0), 0.01 + 0.75 * band(515, 28) + 0.6 * edge(720, 12)),
    ("glass_green", "Green Bottle Glass", "Glass", dispersion(SODA_LIME), 0.03 + 0.6 * band(540, 42)),
    ("glass_amber", "Amber Bottle Glass", "Glass", dispersion(SODA_LIME), 0.005 + 0.65 * edge(565, 26)),
)


def _material(preset_id: str, name: str, settings: dict[str, Any], category: str, description: str) -> Preset:
    return Preset("material", name, settings, category, description, id=preset_id, **OWN_WORK)


def _tables() -> Iterator[Preset]:
    for name, (shininess, diffuse, specular) in CLASSICS.items():
        settings = {
            "diffuse": {"color": diffuse},
            "specular": {"color": specular, "coefficient": 1.0},
            "shininess": shininess,
            "highlight": "PHONG",
        }
        credit = OWN_WORK | {"source": CLASSIC_SOURCE}
        description = f"RGB colors and Phong's highlight with n = {shininess}."
        yield Preset("material", name, settings, "Classic", description, id=file_stem(name), **credit)
    for number, means in DIN_GREYS.items():
        name = f"Test Color {number}"
        settings = {"diffuse": term(name, np.array(means)[np.digitize(NM, (500, 600))])}
        credit = OWN_WORK | {"source": GREY_SOURCE}
        description = f"A matte stand-in for DIN's grey test color {number}. It steps at 500 and 600 nm."
        yield Preset("material", name, settings, "Test Colors", description, id=f"tcs{number}", **credit)


def _metamers() -> Iterator[Preset]:
    """A grey plus and minus a metameric black for D65: the one that shows most under F11."""
    model = ColorModel()
    f11 = next(preset for preset in lights() if preset.id == "cie_f11").settings["spectrum"]
    under_d65, under_f11 = model.to_xyz * model.white, model.to_xyz * model.emission(f11)
    smooth = np.array([band(nm, 50) for nm in (450, 540, 620)]).T
    waves = [np.cos(2 * np.pi * (NM / period + phase / 16)) for period, phase in product(range(80, 161, 5), range(8))]
    ripples = [wave - smooth @ np.linalg.solve(under_d65 @ smooth, under_d65 @ wave) for wave in waves]
    ripples = [0.2 * ripple / np.abs(ripple).max() for ripple in ripples]
    ripple = max(ripples, key=lambda ripple: abs(np.dot((1, -1, 0), under_f11 @ ripple)))
    for letter, other, sign in (("A", "B", 1), ("B", "A", -1)):
        name = f"Metamer {letter}"
        description = f"A matte grey that matches Metamer {other} under D65, and parts from it under F11."
        yield _material(file_stem(name), name, {"diffuse": term(name, 0.3 + sign * ripple)}, "Metamers", description)


def designed_materials() -> Iterator[Preset]:
    yield from _tables()
    yield from _metamers()
    for category, finish, roughness, mirrors, pigments in FINISHES:
        for pigment in pigments:
            name = f"{pigment} {finish}"
            settings = {"diffuse": term(name, PIGMENTS[pigment])}
            settings |= sheen({"coefficient": BINDER_REFLECTANCE}, roughness, mirrors)
            description = f"A smooth pigment spectrum under a colorless finish of roughness {roughness}."
            yield _material(file_stem(f"{finish} {pigment}"), name, settings, category, description)
    for hue, transmittance in FILTERS.items():
        name = f"{hue} Filter"
        settings = NO_DIFFUSE | {"alpha": 0.0, "transparency": term(name, transmittance)}
        description = "A thin film. Each face filters the light once, so put it on a plane."
        yield _material(f"filter_{file_stem(hue)}", name, settings, "Filters", description)
    for preset_id, name, category, refraction, transmittance in TINTED_MEDIA:
        settings = glass(*refraction, transmission=term(name, np.sqrt(transmittance), coefficient=1.0))
        yield _material(preset_id, name, settings, category, "Tinted at its faces, so it keeps its color at any size.")
    frosted = glass(dispersion(SODA_LIME)[0], 0.0) | highlight(0.3) | {"roughness": 0.3}
    yield _material("glass_frosted", "Frosted Glass", frosted, "Glass", "Window glass with a rough surface.")
    mirror = NO_DIFFUSE | sheen({"coefficient": 0.95}, 0.1) | {"roughness": 0.0}
    yield _material("mirror", "Mirror", mirror, "Metals", "Colorless and perfectly smooth.")
