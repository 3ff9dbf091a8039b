"""What flows through shader sockets: lobes and emission, which mix and add as Cycles' closures do."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ....scene.material import Distribution, Layer
from .values import Operand, Value, lift, mix


@dataclass(frozen=True, eq=False)
class Closure:
    """A `scene.material.Lobe` whose numbers are still expressions."""

    kind: str
    color: Value
    parameters: dict[str, Value]
    """With "normal" and "weight"."""
    layer: Layer = Layer.BODY
    stack: int = 0
    distribution: Distribution = Distribution.GGX
    abbe: float = 0.0

    @property
    def weight(self) -> Value:
        return self.parameters["weight"]

    def with_parameters(self, **changed: Value) -> Closure:
        return replace(self, parameters=self.parameters | changed)

    def joined(self, other: Closure) -> Closure | None:
        """One closure for both, if they differ only in colour and weight and that makes no difference."""
        same_kind = (self.kind, self.stack, self.parameters.keys()) == (
            other.kind,
            other.stack,
            other.parameters.keys(),
        )
        is_linear = self.kind in ("diffuse", "translucent") and "roughness" not in self.parameters
        if not (same_kind and is_linear and self.parameters["normal"].equals(other.parameters["normal"])):
            return None
        weight = self.weight + other.weight
        return replace(self, color=mix(self.color, other.color, other.weight / weight)).with_parameters(weight=weight)


@dataclass(frozen=True, eq=False)
class Surface:
    amounts: dict[str, Value] = field(default_factory=dict)
    """`emission`, `transparency`, `holdout` and a volume's `extinction`."""
    closures: tuple[Closure, ...] = ()

    def __mul__(self, factor: Operand) -> Surface:
        if lift(factor).equals(0):
            return Surface()
        return Surface(
            {name: amount * factor for name, amount in self.amounts.items()},
            tuple(each.with_parameters(weight=each.weight * factor) for each in self.closures),
        )

    def __add__(self, other: Surface) -> Surface:
        """Side by side: the layers of the one do not cover the other."""
        is_layered = any("cover" in each.parameters for each in (*self.closures, *other.closures))
        shift = 1 + max((each.stack for each in self.closures), default=-1) if is_layered else 0
        return self.stacked(replace(other, closures=tuple(replace(a, stack=a.stack + shift) for a in other.closures)))

    def stacked(self, other: Surface) -> Surface:
        """As parts of one node, where each layer covers the lower layers of both."""
        amounts, closures = dict(self.amounts), list(self.closures)
        for name, amount in other.amounts.items():
            amounts[name] = amounts[name] + amount if name in amounts else amount
        for closure in other.closures:
            for number, earlier in enumerate(closures):
                if both := earlier.joined(closure):
                    closures[number] = both
                    break
            else:
                closures.append(closure)
        return Surface(amounts, tuple(closures))


def amounts(**values: Operand) -> Surface:
    return Surface({name: lift(value) for name, value in values.items()})


def lobe(
    kind: str,
    color: Operand,
    normal: Value,
    layer: Layer = Layer.BODY,
    distribution: Distribution = Distribution.GGX,
    abbe: float = 0.0,
    **parameters: Operand,
) -> Surface:
    """A surface of one lobe. The kind's file in `render/bsdfs` describes its parameters."""
    values = {"normal": normal, "weight": lift(1)} | {name: lift(value) for name, value in parameters.items()}
    return Surface(closures=(Closure(kind, lift(color), values, layer, 0, distribution, abbe),))
