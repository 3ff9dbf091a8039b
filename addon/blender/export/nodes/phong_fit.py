"""The Phong material that comes nearest to some lobes, for converting nodes and for terms set to From Nodes."""

from collections.abc import Sequence
from itertools import groupby

from ....color.optics import SCHLICK_MEAN, blinn_exponent
from .surface import Closure
from .values import Value, apply, at_least, lift, mean, mix, saturate

_DIM_REFLECTANCE = 0.02
"""Below this, the reflection at grazing angles fades too, so that a surface with none is exactly matte."""
_SHININESS_RANGE = (1.0, 1e5)
_SHEEN_ALBEDO = 0.3
"""Roughly, at a roughness of 1."""


class _Fit:
    def __init__(self) -> None:
        self.sums: dict[str, Value] = {}
        self._weights: dict[str, Value] = {}

    def add(self, **amounts: Value) -> None:
        for name, amount in amounts.items():
            self.sums[name] = self.sums[name] + amount if name in self.sums else amount

    def average(self, weight: Value, **values: Value) -> None:
        """A material has one of each of these, so it gets the weighted mean."""
        for name, value in values.items() if not weight.equals(0) else ():
            total = self._weights[name] = self._weights.get(name, lift(0)) + weight
            self.sums[name] = mix(self.sums[name], value, weight / total) if name in self.sums else value


def phong_fields(closures: Sequence[Closure]) -> dict[str, Value]:
    """Fields of a Material, and "normal". Those that the lobes say nothing about are left out."""
    fit, passed = _Fit(), dict[int, Value]()
    for _, layer in groupby(sorted(closures, key=lambda each: each.layer), key=lambda each: each.layer):
        above = dict(passed)
        for closure in layer:
            left = _add(fit, closure, above.get(closure.stack, lift(1)))
            passed[closure.stack] = passed.get(closure.stack, lift(1)) * left
    if "roughness" in fit.sums:
        alpha = at_least(fit.sums["roughness"] * fit.sums["roughness"], 1e-3)
        fit.sums["shininess"] = apply("clamp_between", blinn_exponent(alpha), *_SHININESS_RANGE)
    return fit.sums


def _add(fit: _Fit, closure: Closure, passed: Value) -> Value:
    """Returns the share of light that the closure leaves to the layers below, on average."""
    p, weight = closure.parameters, closure.weight * passed
    color, share = closure.color * weight, mean(weight)
    if "cover" not in p:
        fit.average(share, normal=p["normal"])
    if closure.kind == "glossy":
        f0, grazing = p.get("f0", lift(1)), lift("f0" in p)
        strongest = apply("largest", f0) if "cover" in p else lift(0)
        if "cover" in p:
            grazing = saturate(strongest / _DIM_REFLECTANCE)
        fit.add(specular=color * f0, mirror=color * f0, fresnel=share * grazing)
        fit.average(mean(color * f0), roughness=p["roughness"])
        reflected = strongest + (grazing - strongest) * SCHLICK_MEAN * (1 - p["roughness"])
        cover = p.get("cover", lift(0))
        return (1 - reflected * cover) * mix(1, p.get("layer_tint", 1), cover)
    if closure.kind == "refraction":
        fit.add(transmission=color)
        fit.average(share, roughness=p["roughness"], ior=p["ior"])
    elif closure.kind in ("diffuse", "translucent"):
        fit.add(diffuse=color)
    elif closure.kind in ("sheen", "velvet") and "cover" not in p:
        fit.add(diffuse=color * p["roughness"] * _SHEEN_ALBEDO)
    return lift(1)
