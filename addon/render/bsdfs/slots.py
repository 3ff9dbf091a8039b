"""Sorts the lobes of all materials into slots. A slot is shaded in one go, for all the points that have it.

A scene has only the slots that its materials need, so it pays only for the kinds of lobe that it uses.
"""

from collections import Counter
from collections.abc import Sequence
from enum import IntFlag
from typing import NamedTuple

import numpy as np

from ...scene.material import Distribution, Layer, Lobe, Material, Sides
from ...scene.settings import Ambient
from ..film.palette import Palette
from .kinds import KINDS
from .lobe import Component, Default


class Finds(IntFlag):
    """The light that a lobe reflects. A node's lobes reflect all of it, and Phong's terms each a part."""

    LAMPS = 1
    SKY = 2
    GLOW = 4
    """Of glowing meshes."""
    SURFACES = 8
    """What other surfaces reflect."""
    ALL = 15


class SlotKey(NamedTuple):
    """What the lobes in one slot have in common."""

    layer: Layer
    stack: int
    kind: str
    distribution: Distribution
    finds: Finds
    is_ambient: bool
    """Whether it reflects ambient light: a constant sky's, and the ambient share of lamps."""
    is_one_sided: bool
    occurrence: int
    """Counts a material's lobes that agree in all of the above."""


class Slot:
    """Its tables have a row for each material of the scene."""

    def __init__(
        self, number: int, key: SlotKey, lobes: dict[int, Lobe], materials: Sequence[Material], palette: Palette
    ) -> None:
        self.number, self.key, self.kind, self.lobes = number, key, KINDS[key.kind], lobes
        self.component, self.finds = self.kind.component, key.finds
        given = {name for lobe in lobes.values() for name in (*lobe.parameters, *lobe.driven)}
        optional = {"normal": (0.0, 0.0, 0.0), **self.kind.optional}
        defaults: dict[str, Default] = {"color": (0.0, 0.0, 0.0), "weight": 1.0, **self.kind.parameters}
        defaults |= {name: default for name, default in optional.items() if name in given}
        self.layout = " ".join(f"{name}:{np.size(default)}" for name, default in defaults.items())
        """The parameters in the order of the columns of `values`, each with its width."""
        self.values = np.tile(np.hstack(list(defaults.values())).astype(np.float32), (len(materials), 1))
        self.is_present = np.zeros(len(materials) + 1, bool)
        """With a last row for points that are not shaded."""
        bases = np.zeros(len(materials), np.int32)
        for row, lobe in lobes.items():
            self.values[row] = np.hstack(list((defaults | lobe.parameters | {"color": lobe.color.rgb}).values()))
            self.is_present[row], bases[row] = True, palette.basis(lobe.color.spectrum)
        self.bases, self.is_measured = bases, bool(bases.any())
        self.levels = palette.levels()[bases]
        """How much each measured spectrum reflects, as one number."""
        self.is_inner_face = np.array([self._is_inner_face(row, each) for row, each in enumerate(materials)])
        """Whether the lobe is a reflection inside glass when it is seen from the back."""
        self.is_driven = any(lobe.driven for lobe in lobes.values())
        self.covers = any(lobe.parameters.get("cover") or "cover" in lobe.driven for lobe in lobes.values())
        self.is_in_all = len(lobes) == len(materials)

    def _is_inner_face(self, row: int, material: Material) -> bool:
        lobe = self.lobes.get(row)
        is_reflection = lobe is not None and self.kind.is_glass and not self.kind.is_behind
        return bool(is_reflection and material.has("transmission") and lobe and lobe.parameters.get("is_bare", 1))


def parameter_rows(layout: str) -> dict[str, int | slice]:
    """Where each parameter lies in an array of shape (columns of `Slot.values`, N)."""
    found: dict[str, int | slice] = {}
    start = 0
    for entry in layout.split():
        name, width = entry.split(":")
        found[name] = start if width == "1" else slice(start, start + int(width))
        start += int(width)
    return found


def make_slots(materials: Sequence[Material], palette: Palette, ambient: Ambient, refracts: bool) -> list[Slot]:
    """Returns them from the top layer down."""
    grouped: dict[SlotKey, dict[int, Lobe]] = {}
    for row, material in enumerate(materials):
        counts: Counter[SlotKey] = Counter()
        for lobe, finds in _lobes_of(material):
            component = KINDS[lobe.kind].component
            if component is Component.TRANSMISSION and not refracts:
                continue
            is_ambient = component is Component.DIFFUSE and Finds.SKY in finds
            if is_ambient and ambient is Ambient.CONSTANT:
                finds &= ~Finds.SKY
            if material.has_faint_gloss and component is Component.GLOSSY and ambient is not Ambient.BOUNCED:
                finds &= ~Finds.SURFACES
            is_one_sided = material.sides is Sides.ONE_SIDED and lobe.kind in ("diffuse", "phong")
            key = SlotKey(lobe.layer, lobe.stack, lobe.kind, lobe.distribution, finds, is_ambient, is_one_sided, 0)
            grouped.setdefault(key._replace(occurrence=counts[key]), {})[row] = lobe
            counts[key] += 1
    return [Slot(number, key, grouped[key], materials, palette) for number, key in enumerate(sorted(grouped))]


def _lobes_of(material: Material) -> list[tuple[Lobe, Finds]]:
    lobes = _phong_lobes(material) if material.lobes is None else [(lobe, Finds.ALL) for lobe in material.lobes]
    if material.ambient is None:
        return lobes
    # An ambient colour of its own takes over the sky's light.
    lobes = [(lobe, finds & ~Finds.SKY if lobe.kind == "diffuse" else finds) for lobe, finds in lobes]
    return lobes + ([(_phong_term(material, "diffuse", "ambient"), Finds.SKY)] if material.has("ambient") else [])


def _phong_lobes(material: Material) -> list[tuple[Lobe, Finds]]:
    """In Phong's model, highlights show lamps and the mirror term shows all else."""
    lobes = []
    is_glass, shared = material.has("transmission"), ("fresnel", "transmission", "roughness", "ior")
    is_mirror = is_glass or material.has("mirror")
    if material.has("diffuse"):
        lobes.append((_phong_term(material, "diffuse", "diffuse"), Finds.ALL))
    if material.has("specular") or material.has("fresnel") or is_glass:
        names = (*shared, "shininess", "highlight", "highlight_form")
        is_bare = float(is_glass and not material.has("specular"))
        highlight = _phong_term(material, "phong", "specular", *names, is_bare=is_bare)
        lobes.append((highlight, Finds.LAMPS if is_mirror else Finds.LAMPS | Finds.GLOW))
    if is_mirror:
        lobes.append((_phong_term(material, "mirror", "mirror", *shared), Finds.ALL & ~Finds.LAMPS))
    if is_glass:
        lobes.append((_phong_term(material, "refraction", "transmission", "roughness", "ior", masking=0.0), Finds.ALL))
    return lobes


def _phong_term(material: Material, kind: str, color: str, *fields: str, **constants: float) -> Lobe:
    """A lobe whose colour and parameters are the named fields of the material."""
    outputs = material.graph.outputs if material.graph else ()
    values = {name: getattr(value := getattr(material, name), "rgb", value) for name in fields}
    driven = {"color": color, **{name: name for name in fields}}
    driven = {name: output for name, output in driven.items() if output in outputs}
    return Lobe(
        kind, getattr(material, color), values | constants, driven, Layer.BODY if kind == "diffuse" else Layer.GLOSS
    )
