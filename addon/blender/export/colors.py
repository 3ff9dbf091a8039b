"""Reads the spectrum that a material term, a light or a world is set to."""

from dataclasses import replace
from typing import Any

from ...color import illuminants
from ...color.spectrum import Spectrum
from ...errors import Warn
from ...scene.material import Color


def spectrum_of(settings: Any) -> Spectrum | None:
    """The spectrum that a material term, a light or a world is set to, or None if it uses a colour or nodes."""
    match settings.source:
        case "SPECTRUM":
            return settings.spectrum.load()
        case "BLACK_BODY":
            return illuminants.black_body(settings.temperature)
        case "DAYLIGHT":
            return illuminants.daylight(settings.daylight_temperature)
        case "PEAK":
            return illuminants.peak(settings.peak_wavelength, settings.peak_width)
    return None


def spectrum_or_warning(settings: Any, warn: Warn) -> Spectrum | None:
    """As `spectrum_of`, with a warning if the source is Spectrum but no spectrum is stored."""
    spectrum = spectrum_of(settings)
    if spectrum is None and settings.source == "SPECTRUM":
        warn(
            f"'{settings.id_data.name}' is set to use a spectrum but has none, so its color is used. "
            "Apply a preset or import a spectrum."
        )
    return spectrum


def rgb_of(color: Any) -> tuple[float, float, float]:
    return color[0], color[1], color[2]


def scaled(color: Color, factor: float) -> Color:
    red, green, blue = color.rgb
    return replace(color, rgb=(red * factor, green * factor, blue * factor))
