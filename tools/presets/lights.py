"""The light presets: CIE illuminants, measured lamps and formulas."""

from collections.abc import Iterator

import colour
from common import OWN_WORK, published, via_colour
from tristim.library.preset import Preset
from tristim.library.user import file_stem

NIST = "Ohno and Davis 2008, NIST CQS simulation 7.4"
POINTER = "Pointer 1980, gamut data, Rochester Institute of Technology"

STANDARD = {
    "A": ("Tungsten", "designed"),
    "B": ("Noon Sunlight", "designed"),
    "C": ("Average Daylight", "designed"),
    "E": ("Equal Energy", "designed"),
    **{f"D{number}": ("Daylight", "measured") for number in (50, 55, 60, 65, 75)},
    **{f"ID{number}": ("Indoor Daylight", "measured") for number in (50, 65)},
}
LED_KINDS = {"B": "Phosphor LED", "BH": "Hybrid LED", "RGB": "RGB LED", "V": "Violet-Pumped LED"}
HP_KINDS = ("Sodium", "Color-Enhanced Sodium", "Metal Halide", "Metal Halide", "Metal Halide")

LAMPS = {  # by category: id, name, key in colour.SDS_LIGHT_SOURCES
    "Tungsten": (
        ("incandescent", "Incandescent", "Incandescent"),
        ("incandescent_soft_white", "Incandescent Soft White", "60 A/W (Soft White)"),
        ("incandescent_neodymium", "Incandescent Neodymium", "Neodimium Incandescent"),
    ),
    "Discharge": (
        ("sodium_low_pressure", "Low-Pressure Sodium", "LPS"),
        ("sodium_high_pressure", "High-Pressure Sodium", "HPS"),
        ("sodium_deluxe", "Deluxe Sodium", "C100S54C (HPS)"),
        ("sodium_white", "White Sodium", "SDW-T 100W/LV (Super HPS)"),
        ("mercury", "Mercury", "Mercury"),
        ("mercury_clear", "Mercury Clear", "H38HT-100 (Mercury)"),
        ("mercury_coated", "Mercury Coated", "H38JA-100/DX (Mercury DX)"),
        ("metal_halide", "Metal Halide", "Metal Halide"),
        ("metal_halide_warm", "Metal Halide Warm", "MHC100/U/MP/3K"),
        ("metal_halide_neutral", "Metal Halide Neutral", "MHC100/U/MP/4K"),
        ("xenon_projector", "Xenon Projector", "Kinoton 75P"),
    ),
    "Fluorescent": (
        ("fluorescent_warm_white", "Tube Warm White", "F34T12WW/RS/EW (Warm White FL)"),
        ("fluorescent_cool_white", "Tube Cool White", "F34/CW/RS/EW (Cool White FL)"),
        ("fluorescent_broadband", "Tube Broadband", "F40/C50 (Broadband FL)"),
        ("fluorescent_tl84", "Tube TL-84", "Philips TL-84"),
        *((f"fluorescent_{code}", f"Tube {code}", f"F32T8/TL{code} (Triphosphor)") for code in (830, 835, 841, 850)),
        ("fluorescent_865", "Tube 865", "F32T8/TL865/PLUS (Triphosphor)"),
    ),
    "LED": (
        ("led_warm_white", "LED Warm White", "Luxeon WW 2880"),
        ("led_yag", "LED YAG Phosphor", "Phosphor LED YAG"),
        *((f"led_phosphor_{number}", f"LED Phosphor {number}", f"PHOS-{number}") for number in range(1, 5)),
    ),
}
LAMP_SOURCES = {"Philips TL-84": POINTER, "Kinoton 75P": "Measurement of a Kinoton 75P projector"}

FORMULAS = (
    ("black_body", "Black Body", {"source": "BLACK_BODY", "temperature": 3200.0}),
    ("candle", "Candle Flame", {"source": "BLACK_BODY", "temperature": 1900.0}),
    ("daylight", "Daylight", {"source": "DAYLIGHT", "daylight_temperature": 5600.0}),
    ("blue_sky", "Blue Sky", {"source": "DAYLIGHT", "daylight_temperature": 15000.0}),
    ("peak", "Peak", {"source": "PEAK", "peak_wavelength": 550.0, "peak_width": 25.0}),
    *(
        (
            f"{kind.lower()}_{hue.lower()}",
            f"{kind} {hue}",
            {"source": "PEAK", "peak_wavelength": nm, "peak_width": width},
        )
        for kind, hue, nm, width in (
            ("LED", "Red", 630.0, 18.0),
            ("LED", "Amber", 592.0, 16.0),
            ("LED", "Green", 525.0, 32.0),
            ("LED", "Blue", 465.0, 22.0),
            ("Laser", "Red", 632.8, 1.0),
            ("Laser", "Green", 532.0, 1.0),
        )
    ),
)
FORMULA_TEXTS = {
    "BLACK_BODY": "Planck's law at {temperature:g} K. The temperature can be changed and keyframed.",
    "DAYLIGHT": "CIE daylight at {daylight_temperature:g} K. The temperature can be changed and keyframed.",
    "PEAK": "A band at {peak_wavelength:g} nm, {peak_width:g} nm wide. Both can be changed and keyframed.",
}


def _cie(key: str, kind: str, category: str, origin: str = "measured") -> Preset:
    short = key.replace("FL", "F")
    name = f"{short} {kind}"
    return Preset(
        "light",
        name,
        published(f"CIE {short}", colour.SDS_ILLUMINANTS[key]),
        category,
        f"CIE illuminant {short}: {kind.lower().replace('led', 'LED').replace('rgb', 'RGB')}.",
        id=f"cie_{file_stem(short)}",
        # The CIE defines D60 by its daylight formula, and prints no table of it.
        **via_colour("CIE 015, the daylight series" if key == "D60" else "CIE 015, Colorimetry", origin),
    )


def lights() -> Iterator[Preset]:
    for key, (kind, origin) in STANDARD.items():
        yield _cie(key, kind, "CIE Standard", origin)
    for key in colour.SDS_ILLUMINANTS:
        if key.startswith("FL"):
            yield _cie(key, "Fluorescent", "CIE Fluorescent F3" if "." in key else "CIE Fluorescent")
        elif key.startswith("HP"):
            yield _cie(key, HP_KINDS[int(key[2]) - 1], "CIE Discharge")
        elif key.startswith("LED"):
            yield _cie(key, LED_KINDS[key[4:-1]].removesuffix(" LED"), "CIE LED")
    for category, lamps in LAMPS.items():
        for preset_id, name, key in lamps:
            settings = published(name, colour.SDS_LIGHT_SOURCES[key])
            credit = via_colour(LAMP_SOURCES.get(key, NIST))
            yield Preset("light", name, settings, category, f'The lamp "{key}".', id=preset_id, **credit)
    for preset_id, name, settings in FORMULAS:
        description = FORMULA_TEXTS[settings["source"]].format(**settings)
        yield Preset("light", name, settings, "Parametric", description, id=preset_id, **OWN_WORK)
