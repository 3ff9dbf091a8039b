"""CxF3, the Color Exchange Format of ISO 17972 (.cxf, .mxf)."""

import re
from collections import Counter
from dataclasses import replace

from ....errors import TristimError
from ..cells import Cell, Cells, decimal_mark, number
from ..options import ReadOptions
from ..readings import Reading, even_steps, faulty, read_cells, require_few
from ..text import HEAD
from .xml_elements import Element, elements_of, is_xml

_QUANTITIES = {
    "reflectancespectrum": "REFLECTANCE",
    "transmittancespectrum": "TRANSMITTANCE",
    "emissivespectrum": "POWER",
}
_USUAL_STEP = "10"


def recognises(text: str) -> bool:
    return is_xml(text) and re.search(r"<(?:\w+:)?CxF[\s>]", text[:HEAD], re.I) is not None


def read(text: str, options: ReadOptions) -> list[Reading]:
    elements = elements_of(text)
    spectra = [element for element in elements if element.name in _QUANTITIES]
    if not spectra and not any(element.name == "resources" for element in elements):
        raise TristimError("this is a CxF file of version 1 or 2. Export it as CxF3 or CGATS.")
    if not spectra:
        raise TristimError("this CxF3 file has colours but no spectra. Export it with spectral data.")
    require_few(len(spectra))
    ranges = {
        specification.get("id"): element
        for element in elements
        if element.name == "wavelengthrange" and (specification := element.within("colorspecification"))
    }
    siblings = Counter(spectrum.parent for spectrum in spectra)
    return [_reading(spectrum, ranges, siblings[spectrum.parent] > 1, options) for spectrum in spectra]


def _reading(spectrum: Element, ranges: dict[str, Element], has_siblings: bool, options: ReadOptions) -> Reading:
    owner, specification = spectrum.within("object"), spectrum.get("colorspecification")
    name = (owner.get("name") if owner else "") or spectrum.get("name")
    if has_siblings:
        name = f"{name} {spectrum.get('name') or specification}"
    stated = ranges.get(specification) or (next(iter(ranges.values())) if len(ranges) == 1 else spectrum)
    start, step = (spectrum.get(key) or stated.get(key) for key in ("startwl", "increment"))
    if not start:
        return faulty(name, spectrum.line, "the spectrum has no StartWL. Export the file again.")
    cells = Cells.on_line(spectrum.line, spectrum.text.split())
    first, increment = (number(Cell(spectrum.line, text), ".") for text in (start, step or _USUAL_STEP))
    wavelengths = even_steps(first, increment, len(cells.texts), spectrum.line)
    mark = decimal_mark(cells.texts, options.decimal)
    reading = read_cells(name, wavelengths, cells, mark, _QUANTITIES[spectrum.name])
    return reading if step else replace(reading, assumption="The file states no Increment, so 10 nm was assumed.")
