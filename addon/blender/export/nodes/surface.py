"""What flows through shader sockets: Phong's terms, which mix and add as Cycles' closures do."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ....scene.graph import Graph
from ....scene.material import BLACK, Color, HighlightForm, Material
from .values import Operand, Value, apply, at_least, lift, mix, point_data, saturate, to_graph, widened

COLORS = ("diffuse", "specular", "emission", "mirror", "transmission", "transparency")
_LOBE_FIT = 1.6
"""n = 1.6 / α² makes the least squared difference between a normalised Blinn-Phong lobe and GGX."""
_SHININESS_RANGE = (1.0, 1e5)


class Weighted(NamedTuple):
    weight: Value
    value: Value

    def merged(self, other: Weighted) -> Weighted:
        total = self.weight + other.weight
        if self.weight.equals(0) or other.weight.equals(0):
            return other if self.weight.equals(0) else self
        return Weighted(total, mix(self.value, other.value, other.weight / total))


@dataclass(frozen=True, eq=False)
class Surface:
    amounts: dict[str, Value] = field(default_factory=dict)
    """The colours, `fresnel`, `holdout` and a volume's `extinction`: these add up."""
    means: dict[str, Weighted] = field(default_factory=dict)
    """`roughness`, `ior` and `normal`: a material has one of each, so its lobes share their mean."""

    def __mul__(self, factor: Operand) -> Surface:
        return Surface(
            {name: amount * factor for name, amount in self.amounts.items()},
            {name: Weighted(weight * factor, value) for name, (weight, value) in self.means.items()},
        )

    def __add__(self, other: Surface) -> Surface:
        amounts, means = dict(self.amounts), dict(self.means)
        for name, amount in other.amounts.items():
            amounts[name] = amounts[name] + amount if name in amounts else amount
        for name, each in other.means.items():
            means[name] = means[name].merged(each) if name in means else each
        return Surface(amounts, means)


def lobe(weight: Operand, means: dict[str, Value], **amounts: Operand) -> Surface:
    weighted = {name: Weighted(lift(weight), value) for name, value in means.items()}
    return Surface({name: lift(amount) for name, amount in amounts.items()}, weighted)


def _color(value: Value, may_be_spectral: bool) -> tuple[Color, Value]:
    spectrum, tint = value.spectral if may_be_spectral and value.spectral else (None, value)
    red, green, blue = widened(tint).typical.ravel().tolist()
    return Color((red, green, blue), spectrum), widened(tint)


def to_emission(surface: Surface) -> tuple[Color, Graph | None]:
    color, value = _color(surface.amounts.get("emission", lift(0)), may_be_spectral=True)
    return color, to_graph({} if value.is_constant else {"emission": value})


def to_material(surface: Surface, **fields: Any) -> Material:
    """A field that varies holds a typical value, except that the surface counts as opaque."""
    means = {name: value for name, (weight, value) in surface.means.items() if not weight.equals(0)}
    values = {name: saturate(surface.amounts.get(name, lift(0))) for name in ("fresnel", "holdout")}
    if "ior" in means:
        values["ior"] = means["ior"]
    if "roughness" in means:
        values["roughness"] = roughness = means["roughness"]
        alpha = at_least(roughness * roughness, 1e-3)
        values["shininess"] = apply("clamp_between", lift(_LOBE_FIT) / (alpha * alpha) - _LOBE_FIT, *_SHININESS_RANGE)
    fields |= {name: value.typical.item() for name, value in values.items()}
    for name in COLORS:
        fields[name], values[name] = _color(surface.amounts.get(name, lift(0)), may_be_spectral=name == "emission")
    outputs = {name: value for name, value in values.items() if not value.is_constant}
    fields |= {name: opaque for name, opaque in (("transparency", BLACK), ("holdout", 0.0)) if name in outputs}
    if (normal := means.get("normal", point_data("normal"))) is not point_data("normal"):
        outputs["normal"] = apply("unit_or", normal, point_data("normal"))
    return Material(highlight_form=HighlightForm.NORMALIZED, graph=to_graph(outputs), **fields)
