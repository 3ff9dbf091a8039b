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
OBSERVERS = (
    *STANDARD_OBSERVERS,
    ("CUSTOM", "Custom", "Three curves that you import. They are saved in this .blend file", 3),
)
CURVE_KINDS = (
    ("CAMERA", "Camera", "The spectral sensitivities of a camera's red, green and blue channels", 0),
    (
        "DISPLAY",
        "Display",
        "The spectra of a display's primaries. The render then holds the signal for that display",
        1,
    ),
    ("XYZ", "Observer", "The color matching functions x̄, ȳ and z̄ of an observer", 2),
)
_RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def _flags(name: str, description: str, items: Sequence[tuple[str, str, str, int]], *chosen: str) -> Any:
    """An enum property of which several items can be on. `chosen` are on by default."""
    flags = [(*item[:3], 1 << item[3]) for item in items]
    return setting(
        EnumProperty, name, description, items=flags, options={"ENUM_FLAG", "ANIMATABLE"}, default=set(chosen)
    )


class ColorSettings:
    observer: setting(
        EnumProperty,
        "Observer",
        "The color matching functions, or camera curves, that convert spectra to colors",
        items=OBSERVERS,
    )
    observer_kind: setting(EnumProperty, "Curve Type", "What the three imported curves describe", items=CURVE_KINDS)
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
            ("LIGHT", "Light", "Show the light of a chosen lamp as white", 1),
            ("WORLD", "World", "Show the world's spectrum or plain color as white", 2),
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
            ("NORMAL", "Normal", "Normal color vision", 0),
            ("PROTAN", "Protan", "Shifted or missing L cones: reds darken, and are confused with greens", 1),
            ("DEUTAN", "Deutan", "Shifted or missing M cones, the most common kind: reds and greens are confused", 2),
            ("TRITAN", "Tritan", "Shifted or missing S cones: blues are confused with greens", 3),
        ),
    )
    color_vision_severity: setting(
        FloatProperty,
        "Severity",
        "Strength of the deficiency, from normal vision at 0 to a missing type of cone at 1",
        subtype="FACTOR",
        default=1.0,
        min=0,
        max=1,
    )
    gamut_overlay: setting(
        EnumProperty,
        "Out of Gamut",
        "Draw stripes over colors outside this color space. The stripes are saved with the picture",
        items=(
            ("NONE", "None", "Draw no stripes", 0),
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
            ("EXPOSURE", "Exposure", "The curve 1 - exp(-x), which saturates as film does", 1),
            ("REINHARD", "Reinhard", "The curve x / (1 + x), which keeps detail in highlights", 2),
            ("SIGMOID", "Sigmoid", "An S curve that keeps middle gray", 3),
        ),
    )
    tone_exposure: setting(
        FloatProperty,
        "Exposure",
        "Exposure that is applied before the tone curve, in stops",
        min=-32,
        max=32,
        soft_min=-8,
        soft_max=8,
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
        "File for the spectra, where # stands for a digit of the frame number. Do not open these files in Blender",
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
        "Color models to compare under each light. If none is chosen, the scene's model is used",
        (
            ("SPECTRAL", "Spectral", "Full spectra", 0),
            ("THREE_BAND", "Three Bands", "Three averages of each spectrum", 1),
            ("RGB", "RGB", "Red, green and blue, as in most renderers", 2),
        ),
    )
    compare_observers: _flags(
        "Observers", "Observers to compare under each light. If none is chosen, the scene's is used", OBSERVERS
    )
    compare_sources: _flags(
        "Apply To",
        "Light sources that get the spectrum of each compared light. They keep their brightness",
        (
            ("LAMPS", "Lamps", "Every lamp", 0),
            ("WORLD", "World", "The world. An environment texture stays, and tints the spectrum", 1),
            (
                "MATERIALS",
                "Glowing Materials",
                "Materials that emit light. Leave this off if they are screens or signs",
                2,
            ),
        ),
        "LAMPS",
        "WORLD",
    )
    compare_adapt: setting(
        BoolProperty,
        "White Adapted",
        "Show each light as white, as an adapted eye sees it, so that only differences in color rendering remain",
        default=True,
    )
    compare_tolerance: setting(
        FloatProperty,
        "Tolerance ΔE",
        "Largest color difference (CIEDE2000) at which two materials count as a match. About 1 is just noticeable",
        default=1.0,
        min=0,
        soft_max=10,
        step=10,
    )
    compare_size: setting(
        IntProperty,
        "Picture Size",
        "Maximum width and height of each picture in the comparison",
        subtype="PIXEL",
        default=480,
        min=4,
        max=4096,
    )
    probe_size: setting(
        IntProperty,
        "Sample Size",
        "Width of the square of pixels that the probe averages",
        subtype="PIXEL",
        default=1,
        min=1,
        max=64,
    )


OWN_LIGHTS, OWN_LIGHTS_LABEL = "scene", "Scene's Lights"


def listed_lights(settings: Any) -> list[str]:
    """The preset ids in `compare_lights`, in order and without repeats. OWN_LIGHTS may be among them."""
    return list(dict.fromkeys(filter(None, map(str.strip, settings.compare_lights.split(",")))))
