"""The colour settings of `scene.tristim`: observer, viewing, comparison and probe. Enum numbers never change."""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from .base import setting

STANDARD_OBSERVERS = (
    ("CIE_1931_2", "CIE 1931 2°", "The standard observer, which defines sRGB and the other RGB spaces", 0),
    ("CIE_1964_10", "CIE 1964 10°", "For large fields of color, as in the paint and textile trades", 1),
    ("CIE_2006", "CIE 2006 2°", "Derived from the sensitivities of the eye's cones", 2),
)
OBSERVERS = (*STANDARD_OBSERVERS, ("CUSTOM", "Custom", "Three curves from a file, kept in this .blend file", 3))
CURVE_KINDS = (
    ("CAMERA", "Camera", "The sensitivities of a camera's red, green and blue", 0),
    ("DISPLAY", "Display", "The spectra of a display's primaries. The picture is what drives that display", 1),
    ("XYZ", "Matching Functions", "An observer's own x, y and z", 2),
)
_RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def _flags(name: str, description: str, items: Sequence[tuple[str, str, str, int]], *chosen: str) -> Any:
    """An enum property of which several items can be on. `chosen` are on by default."""
    flags = [(*item[:3], 1 << item[3]) for item in items]
    return setting(
        EnumProperty, name, description, items=flags, options={"ENUM_FLAG", "ANIMATABLE"}, default=set(chosen)
    )


class ColorSettings:
    observer: setting(EnumProperty, "Observer", "Whose sensitivities turn spectra into colors", items=OBSERVERS)
    observer_kind: setting(EnumProperty, "Curves Of", "What the custom observer's curves are", items=CURVE_KINDS)
    observer_name: setting(StringProperty, "Name", "What the custom observer is called")
    observer_curves: setting(
        StringProperty,
        "Curves",
        "Three curves from 380 to 780 nm by 1 nm, as little-endian doubles in Base64",
        options={"HIDDEN"},
    )

    white_balance: setting(
        EnumProperty,
        "White Balance",
        "Which light is shown as white, as by an eye that has adapted to it",
        items=(
            ("NONE", "None", "D65 is white, and tungsten light looks orange", 0),
            ("LIGHT", "Light", "The color of one lamp is white", 1),
            ("WORLD", "World", "The world's spectrum or plain color is white", 2),
        ),
    )
    white_balance_light: setting(
        PointerProperty,
        "Light",
        "The lamp that is shown as white",
        type=bpy.types.Object,
        poll=lambda _settings, obj: obj.type == "LIGHT",
    )
    color_vision: setting(
        EnumProperty,
        "Color Vision",
        "Show the picture as someone with a color vision deficiency sees it",
        items=(
            ("NORMAL", "Normal", "Three kinds of cone, all as usual", 0),
            ("PROTAN", "Protan", "Shifted or missing L cones: reds darken, and are confused with greens", 1),
            ("DEUTAN", "Deutan", "Shifted or missing M cones, the most common kind: reds and greens are confused", 2),
            ("TRITAN", "Tritan", "Shifted or missing S cones: blues are confused with greens", 3),
        ),
    )
    color_vision_severity: setting(
        FloatProperty,
        "Severity",
        "From normal vision at 0 to a missing kind of cone at 1",
        subtype="FACTOR",
        default=1.0,
        min=0,
        max=1,
    )
    gamut_overlay: setting(
        EnumProperty,
        "Out of Gamut",
        "Hatch the colors that these primaries cannot mix. The hatching is saved with the picture",
        items=(
            ("NONE", "None", "Hatch nothing", 0),
            ("REC709", "sRGB", "Most monitors, and the web", 1),
            ("DISPLAY_P3", "Display P3", "Phones and recent laptops", 2),
            ("ADOBE_RGB", "Adobe RGB", "Monitors for print work", 3),
            ("REC2020", "Rec.2020", "HDR television", 4),
        ),
    )
    tone_mapping: setting(
        EnumProperty,
        "Tone Mapping",
        "Compress bright light into the display's range. Meant for the Standard view transform",
        items=(
            ("NONE", "None", "The picture stays scene-linear", 0),
            ("EXPOSURE", "Exposure", "1 - exp(-x), as film saturates", 1),
            ("REINHARD", "Reinhard", "x / (1 + x)", 2),
            ("SIGMOID", "Sigmoid", "An S curve that keeps middle gray", 3),
        ),
    )
    tone_exposure: setting(
        FloatProperty, "Exposure", "The gain before the curve, in stops", min=-32, max=32, soft_min=-8, soft_max=8
    )
    tone_contrast: setting(
        FloatProperty, "Contrast", "The steepness of the S curve", default=1.6, min=0.1, max=10, soft_max=3
    )

    use_spectral_exr: setting(
        BoolProperty, "Spectral OpenEXR", "With each render, also save the whole spectrum of every pixel"
    )
    spectral_exr_path: setting(
        StringProperty,
        "Path",
        "Where the spectra go; # stands for a digit of the frame number. Do not open these files in Blender",
        default="//spectra/####.exr",
        subtype="FILE_PATH",
        options=_RELATIVE_PATH,
    )

    compare_lights: setting(
        StringProperty,
        "Lights",
        "The ids of light presets, with commas between; 'scene' is the scene's own lights. The first is the reference",
        default="cie_d65,cie_a,cie_f11,cie_led_b3",
    )
    compare_models: _flags(
        "Color Models",
        "Render each light with each of these. With none, the scene's own is used",
        (
            ("SPECTRAL", "Spectral", "Wavelength by wavelength", 0),
            ("THREE_BAND", "Three Bands", "The means over three bands", 1),
            ("RGB", "RGB", "As in most renderers", 2),
        ),
    )
    compare_observers: _flags(
        "Observers", "Show each light to each of these. With none, the scene's own is used", OBSERVERS
    )
    compare_sources: _flags(
        "Replace",
        "What takes the spectrum of each light preset, and keeps its brightness",
        (
            ("LAMPS", "Lamps", "Every lamp", 0),
            ("WORLD", "World", "The world. A texture stays, and filters the spectrum", 1),
            ("MATERIALS", "Glowing Materials", "Leave this off where they are screens or signs", 2),
        ),
        "LAMPS",
        "WORLD",
    )
    compare_adapt: setting(
        BoolProperty,
        "White Adapted",
        "Show each light as white, as an eye that has got used to it does. What still differs is color rendering",
        default=True,
    )
    compare_size: setting(
        IntProperty,
        "Size",
        "The render is scaled down until its longer side is no more than this",
        subtype="PIXEL",
        default=480,
        min=4,
        max=4096,
    )
    probe_size: setting(
        IntProperty, "Size", "The side of the square that the probe averages", subtype="PIXEL", default=1, min=1, max=64
    )


OWN_LIGHTS, OWN_LIGHTS_LABEL = "scene", "Scene's Lights"


def listed_lights(settings: Any) -> list[str]:
    """The preset ids in `compare_lights`, in order and without repeats. OWN_LIGHTS may be among them."""
    return list(dict.fromkeys(filter(None, map(str.strip, settings.compare_lights.split(",")))))
