"""`tristim spectrum`: measure, plot and convert the spectra of a file or a preset."""

import argparse
import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from ..color.colorimetry import surface_xyz
from ..color.files import FileSpectrum, read_spectra, write_csv
from ..color.files.options import CHOICES
from ..color.light_quality import LightFigures, measure_light
from ..color.metamers import metamerism_index, surface_difference
from ..color.quantities import Quantities, quantities
from ..color.spectrum import LARGEST_REFLECTANCE, Spectrum, resample_light, resample_reflectance
from ..errors import TristimError
from ..figures.color_vectors import color_vector_graphic
from ..figures.contact_sheet import contact_sheet
from ..figures.png import write_png
from ..figures.spectrum_plot import spectrum_plot
from ..library.catalog import scan
from ..library.spectra import preset_light, preset_spectra
from . import Subparsers
from .streams import print_json

_LIGHT_FIELDS = [field.name for field in fields(LightFigures)]
_OPTION_HELP = {
    "kind": "what the spectra describe",
    "quantity": "what the file's numbers are; photons, absorbance and n and k are converted",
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
    parser.add_argument("--tm30", type=Path, metavar="PATH", help="write TM-30's colour vector graphic as a PNG file")
    group = parser.add_argument_group("metamerism")
    group.add_argument("--versus", metavar="FILE", help="a reflectance, as a file or a preset, to set each against")
    group.add_argument("--reference-light", default="cie_d65", metavar="PRESET", help="default: cie_d65")
    group.add_argument("--test-light", default="cie_f11", metavar="PRESET", help="default: cie_f11")
    group = parser.add_argument_group("where a file leaves it open")
    for name, text in _OPTION_HELP.items():
        choices = [choice.lower() for choice in CHOICES[name]]
        group.add_argument(f"--{name}", type=str.lower, choices=choices, default="auto", help=text)
    group.add_argument("--encoding", help="of the text, such as cp1251 or shift_jis")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    if arguments.versus and arguments.kind == "auto":
        arguments.kind = "reflectance"
    spectra = _load(arguments.source, arguments)
    for path in filter(None, (arguments.plot, arguments.tm30)):
        if path.suffix.lower() != ".png":
            raise TristimError(f"Cannot write the plot {path}: plots are PNG files. End its name in .png.")
    for output in filter(None, (arguments.csv, arguments.plot, arguments.tm30)):
        if os.path.realpath(output) == os.path.realpath(arguments.source):
            raise TristimError(f"{output} is the file being read. Write to another name.")
    reports = [_report(spectrum) for spectrum in spectra]
    if arguments.versus:
        other = _load(arguments.versus, arguments)[0]
        lights = [preset_light(scan().find(name)) for name in (arguments.reference_light, arguments.test_light)]
        for report, spectrum in zip(reports, spectra, strict=True):
            report["metamerism"] = _metamerism(spectrum, other, *lights)
    if arguments.tm30:
        write_png(arguments.tm30, _vector_graphics(reports, arguments.source))
    if arguments.csv:
        write_csv(arguments.csv, spectra)
    if arguments.plot:
        kinds = {spectrum.kind for spectrum in spectra}
        title = spectra[0].name if len(spectra) == 1 else Path(arguments.source).name
        several_lights = kinds == {"LIGHT"} and len(spectra) > 1
        plot = spectrum_plot(spectra, reflectance=kinds == {"REFLECTANCE"}, relative=several_lights, title=title)
        write_png(arguments.plot, plot)
    if arguments.json:
        print_json(json.dumps(reports, indent=1, default=asdict))
    else:
        print_text([line for report in reports for line in ("", *_lines(report))][1:])
    return 0


def print_text(lines: Iterable[str]) -> None:
    """Names from files can neither steer the terminal nor fail to encode."""
    text = "\n".join("".join(filter(str.isprintable, line)) for line in lines)
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, errors="replace").decode(encoding))


def _load(source: str, arguments: argparse.Namespace) -> Sequence[Spectrum]:
    path = Path(source)
    if path.suffix or os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises without access)
        options = {name: getattr(arguments, name).upper() for name in CHOICES}
        return read_spectra(path, **options, encoding=arguments.encoding, warn=_warn)
    try:
        preset = scan().find(source)
    except TristimError as error:
        raise TristimError(f"There is no file {path}. {error}") from None
    return preset_spectra(preset)


def _warn(message: str) -> None:
    print(f"tristim: warning: {message}", file=sys.stderr)


def _vector_graphics(reports: Sequence[Mapping[str, Any]], source: str) -> np.ndarray:
    """One picture with the colour vector graphic of each light that has one."""
    lights = [
        LightFigures(**{name: report[name] for name in _LIGHT_FIELDS}) for report in reports if report["tm30_vectors"]
    ]
    if not lights:
        raise TristimError(f"{source} has no colour vector graphic. TM-30 needs a light that is close to white.")
    size = 560 if len(lights) <= 4 else 256
    return contact_sheet([color_vector_graphic(light, size) for light in lights], [light.name for light in lights])


def _metamerism(first: Spectrum, second: Spectrum, reference: Spectrum, test: Spectrum) -> dict[str, Any]:
    for spectrum in (first, second):
        if spectrum.kind != "REFLECTANCE":
            raise TristimError(f'"{spectrum.name}" is a light, and a metamerism index is for two reflectances.')
    return {
        "versus": second.name,
        "reference_light": reference.name,
        "test_light": test.name,
        "delta_e_reference": surface_difference(first, second, reference),
        "delta_e_test": surface_difference(first, second, test),
        "index": metamerism_index(first, second, test, reference),
    }


def _report(spectrum: Spectrum) -> dict[str, Any]:
    """A spectrum of unknown kind is measured as a light, and also as a reflectance if it could be one."""
    report: dict[str, Any] = {
        "name": spectrum.name,
        "kind": spectrum.kind and spectrum.kind.lower(),
        **_origin(spectrum),
        "samples": len(spectrum.values),
        "first_nm": float(spectrum.wavelengths[0]),
        "last_nm": float(spectrum.wavelengths[-1]),
        **{name: None for name in _LIGHT_FIELDS if name != "name"},
        "under_d65": None,
    }
    could_reflect = not spectrum.kind and resample_reflectance(spectrum).max() <= LARGEST_REFLECTANCE
    if spectrum.kind == "REFLECTANCE" or could_reflect:
        colour = quantities(surface_xyz(spectrum))
        report |= {"x": colour.xyy[0], "y": colour.xyy[1], "under_d65": colour}
    if spectrum.kind != "REFLECTANCE" and resample_light(spectrum).any():
        report |= asdict(measure_light(spectrum))
    return report


def _origin(spectrum: Spectrum) -> dict[str, Any]:
    """What a file's numbers were read as. A preset has none of it."""
    origin: dict[str, Any] = dict.fromkeys(("quantity", "read_as", "assumption", "medium"))
    if isinstance(spectrum, FileSpectrum):
        origin["quantity"] = spectrum.quantity and spectrum.quantity.lower()
        origin |= {"read_as": spectrum.description, "assumption": spectrum.assumption or None}
        if constants := spectrum.optical_constants:
            glass = {"ior": constants.ior, "abbe": constants.abbe}
            origin["medium"] = {"type": "metal"} if constants.is_opaque else {"type": "glass", **glass}
    return origin


def _lines(report: Mapping[str, Any]) -> Iterator[str]:
    yield f"{report['name']}: {report['samples']} samples from {report['first_nm']:g} to {report['last_nm']:g} nm"
    if report["read_as"]:
        yield f"  quantity: {report['read_as']}"
    if report["assumption"]:
        yield f"  assumed: {report['assumption']}"
    if medium := report["medium"]:
        yield "  a metal" if medium["type"] == "metal" else "  a glass: IOR {ior:.4f}  Abbe {abbe:.1f}".format(**medium)
    if report["kind"] != "reflectance":
        yield f"  {'light' if report['kind'] else 'as a light'}: {_light_line(report)}"
    if report["melanopic_der"] is not None:
        yield f"    {_quality_line(report)}"
    colour: Quantities | None = report["under_d65"]
    if colour:
        x, y, luminance = colour.xyy
        lab = " ".join(f"{value:z.2f}" for value in colour.lab)
        label = "reflectance" if report["kind"] else "as a reflectance"
        yield f"  {label} under D65: x {x:.4f}  y {y:.4f}  Y {luminance:.4f}  Lab {lab}  sRGB {colour.hex}"
    if "metamerism" in report:
        yield (
            "  versus {versus}: ΔE2000 {delta_e_reference:.2f} under {reference_light}, "
            "{delta_e_test:.2f} under {test_light}; metamerism index {index:.2f}"
        ).format(**report["metamerism"])


def _light_line(report: Mapping[str, Any]) -> str:
    if report["x"] is None:
        return "dark from 380 to 780 nm"
    chromaticity = f"x {report['x']:.4f}  y {report['y']:.4f}"
    if report["cct"] is None:
        return f"{chromaticity}  too far from white for a CCT or CRI"
    rendering = f"CRI Ra {report['cri_ra']:.1f}  R9 {report['cri_r'][8]:.1f}"
    return f"{chromaticity}  CCT {report['cct']:.0f} K  Duv {report['duv']:z.4f}  {rendering}"


def _quality_line(report: Mapping[str, Any]) -> str:
    formats = {
        "tm30_rf": "TM-30 Rf {:.1f}",
        "tm30_rg": "Rg {:.1f}",
        "melanopic_der": "melanopic DER {:.3f}",
        "sp_ratio": "S/P {:.2f}",
    }
    return "  ".join(text.format(report[key]) for key, text in formats.items() if report[key] is not None)
