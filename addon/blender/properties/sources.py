"""The sources of a colour: RGB, a spectrum, a formula or nodes. Enum numbers are stored in files and never change."""

from typing import Any

from bpy.props import EnumProperty, FloatProperty, FloatVectorProperty

from .base import TristimStoredSpectrum, group, setting

COLOR = ("COLOR", "Color", "An RGB color", 0)
SPECTRUM = ("SPECTRUM", "Spectrum", "A spectrum from a preset, a file or a script, kept in this .blend file", 1)
NODES = ("NODES", "From Nodes", "Take the color from the material's node tree, textures included", 2)
DIFFUSE = ("DIFFUSE", "As Diffuse", "Use the color of the diffuse term", 3)
FORMULAS = (
    ("BLACK_BODY", "Black Body", "The glow of a hot body, such as a filament or a flame", 4),
    ("DAYLIGHT", "Daylight", "CIE daylight of a given color temperature", 5),
    ("PEAK", "Peak", "One bell-shaped band, as from a colored LED or a laser", 6),
)


def source_setting(*items: tuple[str, str, str, int]) -> Any:
    """An enum property that chooses among these sources. The first is the default."""
    return setting(EnumProperty, "Source", "Where the color comes from", items=items, default=items[0][0])


def color_setting(description: str, level: float = 1.0) -> Any:
    return setting(
        FloatVectorProperty, "Color", description, subtype="COLOR", min=0.0, soft_max=1.0, default=(level,) * 3
    )


class HasSpectrum:
    spectrum: group(TristimStoredSpectrum, "Spectrum", "The spectrum that is used when the source is Spectrum")


class HasEmissionFormulas(HasSpectrum):
    """A stored spectrum, and the parameters of the sources in FORMULAS."""

    temperature: setting(
        FloatProperty,
        "Temperature",
        "Temperature of the black body, in kelvins",
        subtype="TEMPERATURE",
        default=3200.0,
        min=500.0,
        max=100000.0,
        soft_min=1000.0,
        soft_max=12000.0,
        step=5000,
        precision=0,
    )
    daylight_temperature: setting(
        FloatProperty,
        "Temperature",
        "Correlated color temperature of the daylight, in kelvins",
        subtype="TEMPERATURE",
        default=6504.0,
        min=4000.0,
        max=25000.0,
        step=5000,
        precision=0,
    )
    peak_wavelength: setting(
        FloatProperty,
        "Wavelength",
        "Center of the peak, in nanometers",
        default=550.0,
        min=380.0,
        max=780.0,
        step=100,
        precision=1,
    )
    peak_width: setting(
        FloatProperty,
        "Width",
        "Full width of the peak at half its height, in nanometers",
        default=25.0,
        min=0.1,
        max=400.0,
        step=100,
        precision=1,
    )
