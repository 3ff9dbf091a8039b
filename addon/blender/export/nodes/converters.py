"""The nodes that compute with numbers, vectors and colours."""

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from ....color import illuminants
from ....color.model import ColorModel
from ....color.spectrum import FIRST_NM, LAST_NM, Spectrum
from ....render.nodes.operations import OPERATIONS
from .values import Operand, Value, apply, at_least, lift, mix, saturate
from .walk import NodeView, translates

_TABLE_STEPS = 256
_CYCLES_KELVIN = (800.0, 12000.0)
_CYCLES_WAVELENGTH_SCALE = 1 / 2.52
_LINE_WIDTH_NM = 1.0
_FOLDING: dict[str, Callable[..., Value]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "scale": operator.mul,
}


@translates("Math", "VectorMath")
def _math(view: NodeView) -> Value | None:
    name = view.node.operation.lower()
    operands = [view[socket.identifier] for socket in view.node.inputs if socket.enabled]
    if name not in _FOLDING and name not in OPERATIONS:
        return None
    result = _FOLDING[name](*operands) if name in _FOLDING else apply(name, *operands)
    return saturate(result) if getattr(view.node, "use_clamp", False) else result


@translates("Clamp")
def _clamp(view: NodeView) -> Value:
    if view.node.clamp_type == "RANGE":
        return apply("clamp_between", view["Value"], view["Min"], view["Max"])
    return apply("minimum", at_least(view["Value"], view["Min"]), view["Max"])


@translates("MapRange")
def _map_range(view: NodeView) -> Value:
    first = 0 if view.node.data_type == "FLOAT" else 6
    value, start, end, low, high, steps = (view[first + number] for number in range(6))
    result = apply("map_range", value, start, end, low, high, steps, curve=view.node.interpolation_type)
    if view.node.data_type == "FLOAT":
        result = apply("choose", end - start, result, 0)
    return apply("clamp_between", result, low, high) if view.node.clamp else result


def _blended(mode: str, share: Value, a: Callable[[], Value], b: Callable[[], Value]) -> Value:
    """An input that does not show is not read, so its images are not loaded."""
    if share.equals(0) and mode in ("MIX", "MULTIPLY", "ADD"):
        return a()
    if mode == "MIX":
        return b() if share.equals(1) else mix(a(), b(), share)
    return a() * mix(1, b(), share) if mode == "MULTIPLY" else apply("blend", a(), b(), share, mode=mode)


@translates("Mix")
def _mix(view: NodeView) -> Value | None:
    node = view.node
    kind = {"FLOAT": "Float", "VECTOR": "Vector", "RGBA": "Color"}.get(node.data_type)
    if kind is None:
        return None
    share = view["Factor_Vector" if kind == "Vector" and node.factor_mode == "NON_UNIFORM" else "Factor_Float"]
    share = saturate(share) if node.clamp_factor else share
    mode = node.blend_type if kind == "Color" else "MIX"
    result = _blended(mode, share, lambda: view[f"A_{kind}"], lambda: view[f"B_{kind}"])
    return saturate(result) if kind == "Color" and node.clamp_result else result


@translates("MixRGB")
def _legacy_mix(view: NodeView) -> Value:
    result = _blended(view.node.blend_type, saturate(view["Fac"]), lambda: view["Color1"], lambda: view["Color2"])
    return saturate(result) if view.node.use_clamp else result


def _color_model(view: NodeView) -> str:
    """Empty for plain components."""
    model = getattr(view.node, "mode", view.node.bl_idname[-3:]).lower()
    return model if model in ("hsv", "hsl") else ""


@translates("SeparateXYZ", "SeparateColor", "SeparateRGB", "SeparateHSV")
def _separate(view: NodeView) -> Value:
    whole = apply(f"rgb_to_{model}", view[0]) if (model := _color_model(view)) else view[0]
    return whole[list(view.node.outputs).index(view.socket)]


@translates("CombineXYZ", "CombineColor", "CombineRGB", "CombineHSV")
def _combine(view: NodeView) -> Value:
    whole = apply("combine", view[0], view[1], view[2])
    return apply(f"{model}_to_rgb", whole) if (model := _color_model(view)) else whole


@translates("RGBToBW")
def _to_grey(view: NodeView) -> Value:
    return view.walk.luminance(view["Color"])


@translates("Invert")
def _invert(view: NodeView) -> Value:
    return mix(view["Color"], 1 - view["Color"], view["Fac"])


@translates("Gamma")
def _gamma(view: NodeView) -> Value:
    return apply("gamma", view["Color"], view["Gamma"])


@translates("BrightContrast")
def _brightness_contrast(view: NodeView) -> Value:
    return at_least(view["Color"] * (1 + view["Contrast"]) + (view["Bright"] - view["Contrast"] / 2), 0)


@translates("HueSaturation")
def _hue_saturation(view: NodeView) -> Value:
    hue, saturation, value = apply("rgb_to_hsv", view["Color"])
    hsv = apply("combine", hue + (view["Hue"] + 0.5), saturate(saturation * view["Saturation"]), value * view["Value"])
    return at_least(mix(view["Color"], apply("hsv_to_rgb", hsv), view["Fac"]), 0)


def _table(function: Callable[[float], Operand], start: float = 0.0, end: float = 1.0) -> np.ndarray:
    samples = [function(position) for position in np.linspace(start, end, _TABLE_STEPS + 1)]
    return np.array(samples, np.float32)


@translates("ValToRGB")
def _color_ramp(view: NodeView) -> Value:
    position, ramp = view["Fac"], view.node.color_ramp
    table = _table(ramp.evaluate)[:, 3 if view.output == "Alpha" else slice(3)].copy()
    return apply("look_up", position, table=table, interpolate=ramp.interpolation != "CONSTANT")


@translates("RGBCurve", "VectorCurve", "FloatCurve")
def _curves(view: NodeView) -> Value:
    share, value, mapping = view[0], view[1], view.node.mapping
    mapping.initialize()
    curves = list(mapping.curves)
    start = min(curve.points[0].location.x for curve in curves)
    end = max(curve.points[-1].location.x for curve in curves)

    def through(curve: int, channel: Value) -> Value:
        def height(x: float) -> float:
            return mapping.evaluate(curves[curve], mapping.evaluate(curves[3], x) if len(curves) == 4 else x)

        table, extrapolate = _table(height, start, end), mapping.extend == "EXTRAPOLATED"
        return apply("look_up", (channel - start) / (end - start), table=table, extrapolate=extrapolate)

    curved = through(0, value) if len(curves) == 1 else apply("combine", *map(through, range(3), value))
    return mix(value, curved, share)


@cache
def _spectral_model(space: str) -> ColorModel:
    return ColorModel(step=1, space=space)


@cache
def _black_body_table(space: str) -> np.ndarray:
    """RGB of luminance 1, evenly spread in 1 / T."""
    model, kelvin = (
        _spectral_model(space),
        1 / np.linspace(1 / _CYCLES_KELVIN[0], 1 / _CYCLES_KELVIN[1], _TABLE_STEPS + 1),
    )
    power = illuminants.planck_law(model.wavelengths[:, None], kelvin)
    return np.maximum(model.to_rgb @ power / (model.to_xyz[1] @ power), 0).T.astype(np.float32, order="C")


@translates("Blackbody")
def _blackbody(view: NodeView) -> Value:
    kelvin, (low, high) = apply("clamp_between", view["Temperature"], *_CYCLES_KELVIN), _CYCLES_KELVIN
    position = (lift(1) / kelvin - 1 / low) / (1 / high - 1 / low)
    rgb = apply("look_up", position, table=_black_body_table(view.setting.color_space))
    return _with_spectrum(rgb, illuminants.black_body(kelvin.typical.item()), 1) if kelvin.is_constant else rgb


@translates("Wavelength")
def _wavelength(view: NodeView) -> Value:
    nm, model = view["Wavelength"], _spectral_model(view.setting.color_space)
    scale = _CYCLES_WAVELENGTH_SCALE / model.to_xyz[1].max()
    table = np.pad(np.vstack([np.maximum(model.to_rgb, 0), model.to_xyz[1]]) * scale, ((0, 0), (1, 1)))
    found = apply("look_up", (nm - (FIRST_NM - 1)) / (table.shape[1] - 1), table=table.T.astype(np.float32, order="C"))
    if nm.is_constant and FIRST_NM <= nm.typical.item() <= LAST_NM:
        return _with_spectrum(found[:3], illuminants.peak(nm.typical.item(), _LINE_WIDTH_NM), found[3])
    return found[:3]


def _with_spectrum(rgb: Value, spectrum: Spectrum, luminance: Operand) -> Value:
    return replace(rgb, spectral=(spectrum, lift(luminance)))
