"""Regenerates presets/spectra/ from colour-science and luxpy. Usage: python tools/presets/generate_spectra.py"""

import json
from collections.abc import Iterable, Mapping
from importlib.metadata import distribution
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import colour
import numpy as np

FOLDER = Path(__file__).resolve().parents[2] / "presets" / "spectra"
FORMAT_VERSION = 1
OBSERVERS = {
    "cie_1931_2": ("CIE 1931 2 Degree Standard Observer", "CIE 015, the 1931 standard observer"),
    "cie_1964_10": ("CIE 1964 10 Degree Standard Observer", "CIE 015, the 1964 standard observer"),
    "cie_2006": ("CIE 2015 2 Degree Standard Observer", "CIE 170-2, XYZ from the 2006 2 degree cone fundamentals"),
}


def numbers(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.10g}") for value in values]


def write(name: str, source: str, **content: Any) -> None:
    """Write data that comes from colour-science."""
    source = f"{source}; as carried by colour-science {colour.__version__}"
    write_fields(name, source=source, licence="BSD-3-Clause, Copyright 2013 Colour Developers", **content)


def write_fields(name: str, **content: Any) -> None:
    fields = {"format_version": FORMAT_VERSION, **content}
    lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in fields.items())
    (FOLDER / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def write_curves(name: str, source: str, distributions: Mapping[str, Any]) -> None:
    wavelengths = next(iter(distributions.values())).wavelengths
    visible = (wavelengths >= 380) & (wavelengths <= 780)
    curves = {label: numbers(curve.values[visible]) for label, curve in distributions.items()}
    write(name, source, wavelengths=numbers(wavelengths[visible]), curves=curves)


def write_melanopic() -> None:
    luxpy = distribution("luxpy")
    path = luxpy.locate_file("luxpy/toolboxes/photbiochem/data/S026_Table2_Data_downloaded_04062025.csv")
    wavelengths, values = np.loadtxt(str(path), delimiter=",", skiprows=1, usecols=(0, 5), encoding="latin-1").T
    write_fields(
        "melanopic",
        source="CIE S 026:2018, table 2, the melanopic column (doi:10.25039/CIE.DS.vqqhzp5a); "
        f"as carried by luxpy {luxpy.version}",
        licence="CC-BY-SA-4.0 (https://creativecommons.org/licenses/by-sa/4.0/), "
        "International Commission on Illumination (CIE)",
        wavelengths=numbers(wavelengths),
        curves={"Melanopic": numbers(values)},
    )


def write_munsell() -> None:
    """For each value, 40 lists from 2.5R to 10RP. Each has the xy of chroma 2, 4, 6 and so on."""
    families = ("R", "YR", "Y", "GY", "G", "BG", "B", "PB", "P", "RP")
    hues = [f"{step:g}{family}" for family in families for step in (2.5, 5, 7.5, 10)]
    table = {key: numbers(xyy[:2]) for key, xyy in colour.notation.MUNSELL_COLOURS_ALL}
    values = sorted({value for _, value, _ in table})

    def by_chroma(hue: str, value: float) -> list[list[float]]:
        return [table[key] for key in takewhile(table.__contains__, ((hue, value, chroma) for chroma in count(2, 2)))]

    write(
        "munsell",
        "Newhall, Nickerson and Judd 1943, the Munsell renotation, with its extrapolated colours (RIT's all.dat)",
        values=values,
        xy=[[by_chroma(hue, value) for hue in hues] for value in values],
    )


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, (key, source) in OBSERVERS.items():
        write_curves(name, source, colour.MSDS_CMFS[key].signals)
    write_curves("d65", "CIE 015, standard illuminant D65", {"D65": colour.SDS_ILLUMINANTS["D65"]})
    write_curves(
        "daylight_components",
        "CIE 015, the components of daylight",
        colour.colorimetry.SDS_BASIS_FUNCTIONS_CIE_ILLUMINANT_D_SERIES,
    )
    write_curves(
        "rgb_basis",
        "Mallett and Yuksel 2019, Spectral Primary Decomposition for Rendering with sRGB Reflectance",
        colour.recovery.MSDS_BASIS_FUNCTIONS_sRGB_MALLETT2019.signals,
    )
    write_curves("test_colours", "CIE 13.3, test colour samples 1 to 14", colour.quality.SDS_TCS)
    samples = colour.quality.cfi2017.load_TCS_CIE2017(colour.SpectralShape(380, 780, 5)).signals.values()
    write_curves(
        "tm30_samples",
        "CIE 224:2017 and ANSI/IES TM-30, the 99 colour evaluation samples",
        {f"CES{number:02}": sample for number, sample in enumerate(samples, 1)},
    )
    scotopic = colour.colorimetry.SDS_LEFS_SCOTOPIC["CIE 1951 Scotopic Standard Observer"]
    write_curves("scotopic", "CIE 1951, the scotopic luminous efficiency function", {"Scotopic": scotopic})
    write_melanopic()
    write_munsell()
    machado = colour.CVD_MATRICES_MACHADO2010
    write(
        "colour_vision_deficiency",
        "Machado 2010, A model for simulation of color vision deficiency; matrices on linear Rec.709",
        severities=numbers(machado["Protanomaly"]),
        matrices={
            kind: np.array(list(machado[key].values())).tolist()
            for kind, key in {"PROTAN": "Protanomaly", "DEUTAN": "Deuteranomaly", "TRITAN": "Tritanomaly"}.items()
        },
    )
    write(
        "colour_spaces",
        "The chromaticities and adaptation matrices of each standard",
        spaces={
            name: {"primaries": space.primaries.tolist(), "white": space.whitepoint.tolist()}
            for name, space in {
                "REC709": colour.RGB_COLOURSPACES["ITU-R BT.709"],
                "REC2020": colour.RGB_COLOURSPACES["ITU-R BT.2020"],
                "ACESCG": colour.RGB_COLOURSPACES["ACEScg"],
                "DISPLAY_P3": colour.RGB_COLOURSPACES["Display P3"],
                "ADOBE_RGB": colour.RGB_COLOURSPACES["Adobe RGB (1998)"],
            }.items()
        },
        cone_spaces={
            name: colour.CHROMATIC_ADAPTATION_TRANSFORMS[key].tolist()
            for name, key in {
                "BRADFORD": "Bradford",
                "CAT02": "CAT02",
                "CAT16": "CAT16",
                "VON_KRIES": "Von Kries",
            }.items()
        },
    )


if __name__ == "__main__":
    main()
