"""IES TM-27 spectral data files (.spdx)."""

from dataclasses import dataclass, field
from xml.parsers import expat

from ...errors import TristimError
from .cells import Cell, decimal_mark
from .options import ReadOptions
from .readings import Reading, nanometres
from .text import line_error, quoted

_REFLECTANCES = ("reflectance", "transmittance", "r-factor", "t-factor")


@dataclass
class _Element:
    name: str
    """In lower case, without its namespace."""
    line: int
    wavelength: str | None
    parts: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.parts).strip()


def recognises(text: str) -> bool:
    start = text.lstrip()[:200]
    return start.startswith("<") and (start[1:2] in "?!" or "IESTM" in start or text.rstrip().endswith(">"))


def read(text: str, options: ReadOptions) -> list[Reading]:
    root, *elements = _elements(text)
    if not root.name.startswith("iestm27"):
        raise line_error(
            root.line, f"the root element is {quoted(root.name)}, not IESTM2714, so this is not an IES TM-27 file."
        )
    samples = [element for element in elements if element.name == "spectraldata"]
    if not samples:
        raise TristimError("this TM-27 file has no SpectralData elements. Export it again with its spectrum.")
    for sample in samples:
        if not sample.wavelength:
            raise line_error(sample.line, "SpectralData lacks its wavelength attribute. Add it, or delete the line.")
    wavelengths = [Cell(sample.line, sample.wavelength or "") for sample in samples]
    values = [Cell(sample.line, sample.text) for sample in samples]
    mark = decimal_mark((cell.text for cell in wavelengths + values), options.decimal)
    header = {element.name: element.text for element in elements}
    quantity = header.get("spectralquantity", "").lower()
    kind = "REFLECTANCE" if quantity in _REFLECTANCES else None if quantity in ("", "other") else "LIGHT"
    unit = "NM" if options.unit == "AUTO" else options.unit
    return [Reading(header.get("description", ""), nanometres(wavelengths, mark, unit), values, mark, kind)]


def _elements(text: str) -> list[_Element]:
    """All elements in the file's order."""
    document = text.lstrip()
    skipped_lines = text.count("\n", 0, len(text) - len(document))
    parser = expat.ParserCreate()
    elements: list[_Element] = []
    open_elements: list[_Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        wavelength = next((value for key, value in attributes.items() if key.lower() == "wavelength"), None)
        elements.append(_Element(name.rpartition(":")[2].lower(), parser.CurrentLineNumber + skipped_lines, wavelength))
        open_elements.append(elements[-1])

    def refuse_doctype(*_: object) -> None:
        raise line_error(
            parser.CurrentLineNumber + skipped_lines, "a DOCTYPE can define XML entities, which are refused. Delete it."
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda part: open_elements[-1].parts.append(part)
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        problem = f"the XML is broken: {expat.ErrorString(error.code)}. Export the file again."
        raise line_error(error.lineno + skipped_lines, problem) from None
    return elements
