"""The spectra of a preset, whether it stores them as tables or as formulas."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..color import illuminants
from ..color.spectrum import Spectrum
from ..errors import TristimError
from .preset import Preset


def preset_light(preset: Preset) -> Spectrum:
    if preset.kind != "light":
        raise TristimError(f"{preset.id!r} is a material preset. Give a light preset, such as cie_f11.")
    return preset_spectra(preset)[0]


def preset_spectra(preset: Preset) -> list[Spectrum]:
    """A light's spectrum, or that of each of a material's terms that has one."""
    terms = {"emission": preset.settings} if preset.kind == "light" else preset.settings
    found = {name: one for name, term in terms.items() if isinstance(term, dict) and (one := _spectrum_of(term))}
    if not found:
        raise TristimError(f"Preset {preset.id!r} has RGB colours and no spectrum. `tristim presets show` prints them.")
    return [
        replace(
            spectrum,
            name=preset.name if len(found) == 1 else f"{preset.name}, {name}",
            kind="LIGHT" if name == "emission" else "REFLECTANCE",
        )
        for name, spectrum in found.items()
    ]


def _spectrum_of(settings: Mapping[str, Any]) -> Spectrum | None:
    try:
        match settings.get("source"):
            case "SPECTRUM":
                return settings["spectrum"]
            case "BLACK_BODY":
                return illuminants.black_body(settings["temperature"])
            case "DAYLIGHT":
                return illuminants.daylight(settings["daylight_temperature"])
            case "PEAK":
                return illuminants.peak(settings["peak_wavelength"], settings["peak_width"])
    except KeyError as missing:
        raise TristimError(f"The preset does not state its {missing}. Add it to the preset's settings.") from None
    return None
