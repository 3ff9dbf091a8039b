"""Sorts the lobes of all materials into slots. A slot is shaded in one go, for all the points that have it.

A scene has only the slots that its materials need, so it pays only for the kinds of lobe that it uses.
"""

from collections import Counter
from collections.abc import Sequence
from enum import Enum, IntEnum, auto
from typing import NamedTuple

import numpy as np

from ...scene.material import Distribution, Layer, Lobe, Material, Sides
from ...scene.settings import Ambient
from ..film.palette import Palette
from .kinds import KINDS
from .lobe import Component, Default

NO_SLOT = 0
"""In place of a slot's number for a path that has left no lobe yet. Slots are numbered from 1."""


class LightKind(Enum):
    LAMPS = auto()
    SKY = auto()
    GLOWING_MESHES = auto()


class Reflects(NamedTuple):
    """The light that a lobe reflects. A node's lobes reflect all of it, and Phong's terms each a part."""

    surfaces: bool = True
    """What other surfaces reflect."""
    glowing_meshes: bool = True
    sky: bool = True
    lamps: bool = True

    def light_of(self, kind: LightKind) -> bool:
        return bool(getattr(self, kind.name.lower()))


class Use(IntEnum):
    """Phong's highlight is the lamps' image in his mirror. With caustics, only the eye sees it as a lobe of its own."""

    ALWAYS = 0
    BEFORE_ROUGH_BOUNCE = 1
    AFTER_ROUGH_BOUNCE = 2


class SlotTable(NamedTuple):
    """By the number of a slot."""

    component: np.ndarray
    reflects_surfaces: np.ndarray
    reflects_glowing_meshes: np.ndarray
    reflects_sky: np.ndarray

    @classmethod
    def of(cls, slots: "Sequence[Slot]") -> "SlotTable":
        components = np.array([Component.GLOSSY, *(slot.component for slot in slots)], np.int32)
        return cls(components, *np.array([Reflects(), *(slot.reflects for slot in slots)]).T.copy()[:3])


class SlotKey(NamedTuple):
    """What the lobes in one slot have in common."""

    layer: Layer
    stack: int
    kind: str
    distribution: Distribution
    reflects: Reflects
    is_ambient: bool
    """Whether it reflects ambient light: a constant sky's, and the ambient share of lamps."""
    is_one_sided: bool
    use: Use
    occurrence: int
    """Counts a material's lobes that agree in all of the above."""


class Slot:
    """Its tables have a row for each material of the scene."""

    def __init__(
        self, number: int, key: SlotKey, lobes: dict[int, Lobe], materials: Sequence[Material], palette: Palette
    ) -> None:
        self.number, self.key, self.kind, self.lobes = number, key, KINDS[key.kind], lobes
        self.component, self.reflects = self.kind.component, key.reflects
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


def make_slots(
    materials: Sequence[Material], palette: Palette, ambient: Ambient, refracts: bool, has_caustics: bool
) -> list[Slot]:
    """Returns them from the top layer down."""
    grouped: dict[SlotKey, dict[int, Lobe]] = {}
    for row, material in enumerate(materials):
        counts: Counter[SlotKey] = Counter()
        for lobe, reflects, use in _lobes_of(material, has_caustics):
            component = KINDS[lobe.kind].component
            if component is Component.TRANSMISSION and not refracts:
                continue
            is_ambient = component is Component.DIFFUSE and reflects.sky
            if is_ambient and ambient is Ambient.CONSTANT:
                reflects = reflects._replace(sky=False)
            if material.has_faint_gloss and component is Component.GLOSSY and ambient is not Ambient.BOUNCED:
                reflects = reflects._replace(surfaces=False)
            is_one_sided = material.sides is Sides.ONE_SIDED and lobe.kind in ("diffuse", "phong")
            key = SlotKey(
                lobe.layer, lobe.stack, lobe.kind, lobe.distribution, reflects, is_ambient, is_one_sided, use, 0
            )
            grouped.setdefault(key._replace(occurrence=counts[key]), {})[row] = lobe
            counts[key] += 1
    return [Slot(number, key, grouped[key], materials, palette) for number, key in enumerate(sorted(grouped), 1)]


class _Entry(NamedTuple):
    lobe: Lobe
    reflects: Reflects = Reflects()
    use: Use = Use.ALWAYS


def _lobes_of(material: Material, has_caustics: bool) -> list[_Entry]:
    lobes = _phong_lobes(material, has_caustics) if material.lobes is None else list(map(_Entry, material.lobes))
    if material.ambient is None:
        return lobes
    # An ambient colour of its own takes over the sky's light.
    lobes = [each._replace(reflects=Reflects(sky=False)) if each.lobe.kind == "diffuse" else each for each in lobes]
    only_sky = Reflects(surfaces=False, glowing_meshes=False, lamps=False)
    return lobes + ([_Entry(_phong_term(material, "diffuse", "ambient"), only_sky)] if material.has("ambient") else [])


def _phong_lobes(material: Material, has_caustics: bool) -> list[_Entry]:
    """In Phong's model, highlights show lamps and the mirror term shows all else."""
    lobes = []
    is_glass, shared = material.has("transmission"), ("fresnel", "transmission", "roughness", "ior")
    is_mirror = is_glass or material.has("mirror")
    use = Use.BEFORE_ROUGH_BOUNCE if is_mirror and has_caustics else Use.ALWAYS
    if material.has("diffuse"):
        lobes.append(_Entry(_phong_term(material, "diffuse", "diffuse")))
    if material.has("specular") or material.has("fresnel") or is_glass:
        names = (*shared, "shininess", "highlight", "highlight_form")
        is_bare = float(is_glass and not material.has("specular"))
        highlight = _phong_term(material, "phong", "specular", *names, is_bare=is_bare)
        lobes.append(_Entry(highlight, Reflects(surfaces=False, glowing_meshes=not is_mirror, sky=False), use))
    if is_mirror:
        mirror = _phong_term(material, "mirror", "mirror", *shared)
        lobes.append(_Entry(mirror, Reflects(lamps=False), use))
        lobes += [_Entry(mirror, use=Use.AFTER_ROUGH_BOUNCE)] * has_caustics
    if is_glass:
        lobes.append(_Entry(_phong_term(material, "refraction", "transmission", "roughness", "ior", masking=0.0)))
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
