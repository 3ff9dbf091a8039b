"""What a preset file may hold. Settings are named and limited as in `material.tristim` and `light.tristim`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..color.spectrum import LARGEST_REFLECTANCE, LARGEST_VALUE, Spectrum, checked_spectrum, resample_light
from ..errors import TristimError

Check = Callable[[Any, str], Any]
"""Takes a JSON value and its dotted path in the file. Returns the value to use, or raises TristimError."""


def require_reflectance(spectrum: Spectrum) -> Spectrum:
    if spectrum.values.max() > LARGEST_REFLECTANCE:
        raise TristimError(
            f'Spectrum "{spectrum.name}" reaches {spectrum.values.max():g}, which is no reflectance. '
            "Give values from 0 to 1, and divide per cent by 100."
        )
    return spectrum


def require_emission(spectrum: Spectrum) -> Spectrum:
    if not resample_light(spectrum).any():
        raise TristimError(f'Spectrum "{spectrum.name}" has no light from 380 to 780 nm. Give values above zero there.')
    return spectrum


def _value_error(place: str, value: Any, wanted: str) -> TristimError:
    shown = repr(value)
    return TristimError(f"{place} is {shown if len(shown) < 40 else shown[:37] + '...'}, and must be {wanted}.")


def _number(low: float = 0.0, high: float = LARGEST_VALUE) -> Check:
    def check(value: Any, place: str) -> float:
        if type(value) not in (int, float) or not low <= value <= high:
            raise _value_error(place, value, f"a number from {low:g} to {high:g}")
        return float(value)

    return check


def _choice(*choices: str) -> Check:
    def check(value: Any, place: str) -> str:
        if value not in choices:
            raise _value_error(place, value, "one of " + ", ".join(choices))
        return value

    return check


def _boolean(value: Any, place: str) -> bool:
    if not isinstance(value, bool):
        raise _value_error(place, value, "true or false")
    return value


def _text(value: Any, place: str) -> str:
    if not isinstance(value, str) or any(char == "\0" or "\ud800" <= char <= "\udfff" for char in value):
        raise _value_error(place, value, "text")
    return value


def _label(value: Any, place: str) -> str:
    if not 0 < len(_text(value, place).strip()) <= 200:
        raise _value_error(place, value, "from 1 to 200 characters")
    return value.strip()


def _numbers(value: Any, place: str) -> list[float]:
    if not isinstance(value, list) or not set(map(type, value)) <= {int, float}:
        raise _value_error(place, value, "a list of numbers")
    return value


def _rgb(value: Any, place: str) -> tuple[float, ...]:
    """Three floats. Negative ones are allowed, for colours outside Rec.709 that a wider working space can show."""
    if len(_numbers(value, place)) != 3:
        raise _value_error(place, value, "three numbers")
    return tuple(_number(-LARGEST_VALUE)(part, place) for part in value)


def _record(fields: dict[str, Check], required: tuple[str, ...] = ()) -> Check:
    def check(value: Any, place: str) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise _value_error(place, value, "an object with names and values")
        prefix = f"{place}." if place else ""
        for name in sorted(value.keys() - fields.keys()):
            raise TristimError(f"{prefix + name!r} is unknown. The names there are {', '.join(fields)}.")
        for name in (*required, *(("spectrum",) if value.get("source") == "SPECTRUM" and "spectrum" in fields else ())):
            if name not in value:
                raise TristimError(f"{prefix}{name} is missing.")
        return {name: fields[name](item, prefix + name) for name, item in value.items()}

    return check


def _spectrum(require: Callable[[Spectrum], Spectrum]) -> Check:
    fields: dict[str, Check] = {"name": _text, "wavelengths": _numbers, "values": _numbers}

    def check(value: Any, place: str) -> Spectrum:
        table = _record(fields, ("wavelengths", "values"))(value, place)
        return require(checked_spectrum(table.get("name", place), table["wavelengths"], table["values"]))

    return check


def spectrum_as_json(spectrum: Spectrum) -> dict[str, Any]:
    wavelengths = [int(nm) if nm.is_integer() else nm for nm in np.asarray(spectrum.wavelengths, float).tolist()]
    return {"name": spectrum.name, "wavelengths": wavelengths, "values": spectrum.values.tolist()}


_FORMULAS = ("BLACK_BODY", "DAYLIGHT", "PEAK")
_EMISSION_SPECTRUM: dict[str, Check] = {
    "source": _choice("SPECTRUM", *_FORMULAS),
    "spectrum": _spectrum(require_emission),
    "temperature": _number(500, 100000),
    "daylight_temperature": _number(4000, 25000),
    "peak_wavelength": _number(380, 780),
    "peak_width": _number(0.1, 400),
}
_FILTER: dict[str, Check] = {
    "source": _choice("COLOR", "SPECTRUM", "NODES"),
    "color": _rgb,
    "spectrum": _spectrum(require_reflectance),
}
_TERM = _FILTER | {"coefficient": _number()}
_MATERIAL: dict[str, Check] = {
    "ambient": _record(_TERM | {"source": _choice("DIFFUSE", "COLOR", "SPECTRUM")}),
    **dict.fromkeys(("diffuse", "specular", "mirror", "transmission"), _record(_TERM)),
    "emission": _record(
        _TERM
        | _EMISSION_SPECTRUM
        | {"use_tint": _boolean, "source": _choice("COLOR", "SPECTRUM", *_FORMULAS, "NODES")}
        | {"unit": _choice("STRENGTH", "NIT", "LUMEN"), "output": _number(0, 1e12)}
    ),
    "absorption": _record(_FILTER | {"distance": _number(1e-6)}),
    "transparency": _record(_FILTER | {"source": _choice("COLOR", "SPECTRUM")}),
    "highlight": _choice("PHONG", "BLINN_PHONG", "NODES"),
    "highlight_form": _choice("CLASSIC", "TIMES_COSINE", "NORMALIZED", "NODES"),
    "sides": _choice("TWO_SIDED", "ONE_SIDED", "CULL_BACK", "NODES"),
    "shininess": _number(),
    "ior": _number(0.01),
    "abbe": _number(),
    **dict.fromkeys(("fresnel", "roughness", "alpha"), _number(0, 1)),
    **{f"{name}_from_nodes": _boolean for name in ("shininess", "fresnel", "roughness", "ior", "alpha", "normal")},
}
EMITTER_SETTINGS = tuple(_EMISSION_SPECTRUM)
MATERIAL_SETTINGS = tuple(_MATERIAL)
_SETTINGS = {"light": _record(_EMISSION_SPECTRUM, ("source",)), "material": _record(_MATERIAL)}
KINDS = tuple(_SETTINGS)

_HEAD: dict[str, Check] = {
    "kind": _choice(*KINDS),
    "name": _label,
    "category": _label,
    "description": _text,
    "origin": _choice("measured", "designed"),
    "source": _text,
    "license": _text,
}


def checked_content(content: dict[str, Any]) -> dict[str, Any]:
    """The validated fields of a Preset, from a file's JSON object without its format and version."""
    fields = _record(_HEAD | {"settings": lambda value, _: value}, ("kind", "name", "settings"))(content, "")
    return fields | {"settings": _SETTINGS[fields["kind"]](fields["settings"], "settings")}
