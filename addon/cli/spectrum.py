"""`tristim spectrum`: measure, plot and convert the spectra of a file or a preset."""

import argparse
import json
import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..color import illuminants
from ..color.colorimetry import surface_xyz
from ..color.files import read_spectra, write_csv
from ..color.files.options import CHOICES
from ..color.files.readings import LARGEST_REFLECTANCE
from ..color.light_quality import measure_light
from ..color.quantities import Quantities, quantities
from ..color.spectrum import Spectrum, resample_light
from ..errors import TristimError
from ..figures.png import write_png
from ..figures.spectrum_plot import spectrum_plot
from ..library.catalog import scan
from ..library.preset import Preset
from . import Subparsers

_OPTION_HELP = {
    "kind": "what the spectra describe",
    "scale": "whether values are in per cent",
    "unit": "of the wavelengths",
    "layout": "whether each spectrum is a column or a row",
    "decimal": "the decimal mark",
}


def add_parser(subparsers: Subparsers) -> None:
    summary = "measure, plot or convert the spectra of a file or a preset"
    parser = subparsers.add_parser("spectrum", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("source", metavar="FILE", help="a spectrum file, or a preset's id such as cie_f11")
    parser.add_argument("--json", action="store_true", help="print a list with one object for each spectrum")
    parser.add_argument("--csv", type=Path, metavar="PATH", help="write the spectra as a clean CSV file")
    parser.add_argument("--plot", type=Path, metavar="PATH", help="write a plot as a PNG file")
    group = parser.add_argument_group("where a file leaves it open")
    for name, text in _OPTION_HELP.items():
        choices = [choice.lower() for choice in CHOICES[name]]
        group.add_argument(f"--{name}", type=str.lower, choices=choices, default="auto", help=text)
    group.add_argument("--encoding", help="of the text, such as cp1251 or shift_jis")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    spectra = _load(arguments)
    if arguments.plot and arguments.plot.suffix.lower() != ".png":
        raise TristimError(f"Cannot write the plot {arguments.plot}: plots are PNG files. End its name in .png.")
    for output in filter(None, (arguments.csv, arguments.plot)):
        if os.path.realpath(output) == os.path.realpath(arguments.source):
            raise TristimError(f"{output} is the file being read. Write to another name.")
    reports = [_report(spectrum) for spectrum in spectra]
    if arguments.csv:
        write_csv(arguments.csv, spectra)
    if arguments.plot:
        kinds = {spectrum.kind for spectrum in spectra}
        title = spectra[0].name if len(spectra) == 1 else Path(arguments.source).name
        several_lights = kinds == {"LIGHT"} and len(spectra) > 1
        plot = spectrum_plot(spectra, reflectance=kinds == {"REFLECTANCE"}, relative=several_lights, title=title)
        write_png(arguments.plot, plot)
    if arguments.json:
        print(json.dumps(reports, indent=1, default=asdict))
    else:
        text = "\n\n".join("\n".join(_lines(report)) for report in reports)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, errors="replace").decode(encoding))
    return 0


def _load(arguments: argparse.Namespace) -> list[Spectrum]:
    path = Path(arguments.source)
    if path.suffix or os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises without access)
        options = {name: getattr(arguments, name).upper() for name in CHOICES}
        return read_spectra(path, **options, encoding=arguments.encoding, warn=_warn)
    try:
        preset = scan().find(arguments.source)
    except TristimError as error:
        raise TristimError(f"There is no file {path}. {error}") from None
    return preset_spectra(preset)


def _warn(message: str) -> None:
    print(f"tristim: warning: {message}", file=sys.stderr)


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


def _report(spectrum: Spectrum) -> dict[str, Any]:
    """A spectrum of unknown kind is measured as a light, and also as a reflectance if it could be one."""
    report: dict[str, Any] = {
        "name": spectrum.name,
        "kind": spectrum.kind and spectrum.kind.lower(),
        "samples": len(spectrum.values),
        "first_nm": float(spectrum.wavelengths[0]),
        "last_nm": float(spectrum.wavelengths[-1]),
        **dict.fromkeys(("x", "y", "cct", "duv", "cri_ra", "cri_r", "under_d65")),
    }
    if spectrum.kind == "REFLECTANCE" or (not spectrum.kind and spectrum.values.max() <= LARGEST_REFLECTANCE):
        colour = quantities(surface_xyz(spectrum))
        report |= {"x": colour.xyy[0], "y": colour.xyy[1], "under_d65": colour}
    if spectrum.kind != "REFLECTANCE" and resample_light(spectrum).any():
        report |= asdict(measure_light(spectrum))
    return report


def _lines(report: Mapping[str, Any]) -> Iterator[str]:
    name = "".join(filter(str.isprintable, report["name"]))
    yield f"{name}: {report['samples']} samples from {report['first_nm']:g} to {report['last_nm']:g} nm"
    if report["kind"] != "reflectance":
        yield f"  {'light' if report['kind'] else 'as a light'}: {_light_line(report)}"
    colour: Quantities | None = report["under_d65"]
    if colour:
        x, y, luminance = colour.xyy
        lab = " ".join(f"{value:z.2f}" for value in colour.lab)
        label = "reflectance" if report["kind"] else "as a reflectance"
        yield f"  {label} under D65: x {x:.4f}  y {y:.4f}  Y {luminance:.4f}  Lab {lab}  sRGB {colour.hex}"


def _light_line(report: Mapping[str, Any]) -> str:
    if report["x"] is None:
        return "dark from 380 to 780 nm"
    chromaticity = f"x {report['x']:.4f}  y {report['y']:.4f}"
    if report["cct"] is None:
        return f"{chromaticity}  too far from white for a CCT or CRI"
    rendering = f"CRI Ra {report['cri_ra']:.1f}  R9 {report['cri_r'][8]:.1f}"
    return f"{chromaticity}  CCT {report['cct']:.0f} K  Duv {report['duv']:z.4f}  {rendering}"
