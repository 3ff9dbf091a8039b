"""Turns what reaches an output node into a scene's Material, or into the emission of a lamp or a world."""

from typing import Any

from ....scene.graph import Graph
from ....scene.material import BLACK, Color, HighlightForm, Lobe, Material
from .phong_fit import phong_fields
from .surface import Closure, Surface
from .values import Value, apply, lift, point_data, saturate, to_graph, widened

_COLORS = ("diffuse", "specular", "emission", "mirror", "transmission", "transparency")


def _color(value: Value, may_be_spectral: bool = False) -> tuple[Color, Value]:
    spectrum, tint = value.spectral if may_be_spectral and value.spectral else (None, value)
    red, green, blue = widened(tint).typical.ravel().tolist()
    return Color((red, green, blue), spectrum), widened(tint)


def to_emission(surface: Surface) -> tuple[Color, Value]:
    """The typical colour, and its RGB as an expression."""
    return _color(surface.amounts.get("emission", lift(0)), may_be_spectral=True)


def emission_graph(rgb: Value) -> Graph | None:
    return None if rgb.is_constant else to_graph({"emission": rgb})


def to_material(surface: Surface, **fields: Any) -> Material:
    """A field that varies holds a typical value, except that the surface counts as opaque."""
    given, plain = surface.amounts | phong_fields(surface.closures), point_data("normal")
    values = {name: saturate(given.get(name, lift(0))) for name in ("fresnel", "holdout")}
    values |= {name: given[name] for name in ("ior", "roughness", "shininess") if name in given}
    fields |= {name: value.typical.item() for name, value in values.items()}
    for name in _COLORS:
        fields[name], values[name] = _color(given.get(name, lift(0)), may_be_spectral=name == "emission")
    outputs = {name: value for name, value in values.items() if not value.is_constant}
    fields |= {name: opaque for name, opaque in (("transparency", BLACK), ("holdout", 0.0)) if name in outputs}
    normal = given.get("normal", plain)
    if any(each.parameters["normal"] is not plain for each in surface.closures):
        outputs["normal"] = normal if normal is plain else apply("unit_or", normal, plain)
    lobes = tuple(_to_lobe(f"lobe {number}", each, normal, outputs) for number, each in enumerate(surface.closures))
    abbe = max((each.abbe for each in surface.closures), default=0.0)
    return Material(highlight_form=HighlightForm.NORMALIZED, lobes=lobes, abbe=abbe, graph=to_graph(outputs), **fields)


def _to_lobe(label: str, closure: Closure, shared_normal: Value, outputs: dict[str, Value]) -> Lobe:
    """Adds what varies to `outputs`, under names that start with the label."""
    color, rgb = _color(closure.color)
    values = {
        name: value for name, value in closure.parameters.items() if name != "normal" or value is not shared_normal
    }
    driven = {name: f"{label} {name}" for name, value in (values | {"color": rgb}).items() if not value.is_constant}
    outputs |= {output: rgb if name == "color" else values[name] for name, output in driven.items()}
    parameters = {
        name: tuple(value.typical.ravel().tolist()) if value.typical.ndim > 1 else value.typical.item()
        for name, value in values.items()
    }
    return Lobe(closure.kind, color, parameters, driven, closure.layer, closure.stack, closure.distribution)
