"""Regenerates presets/spectra/ from colour-science. Usage: python tools/presets/generate_spectra.py"""

import json
from collections.abc import Iterable, Mapping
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
    fields = {
        "format_version": FORMAT_VERSION,
        "source": f"{source}; as carried by colour-science {colour.__version__}",
        "licence": "BSD-3-Clause, Copyright 2013 Colour Developers",
        **content,
    }
    lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in fields.items())
    (FOLDER / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def write_curves(name: str, source: str, distributions: Mapping[str, Any]) -> None:
    wavelengths = next(iter(distributions.values())).wavelengths
    visible = (wavelengths >= 380) & (wavelengths <= 780)
    curves = {label: numbers(curve.values[visible]) for label, curve in distributions.items()}
    write(name, source, wavelengths=numbers(wavelengths[visible]), curves=curves)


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
