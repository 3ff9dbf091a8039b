"""IES TM-27 spectral data files (.spdx)."""

from ....errors import TristimError
from ..cells import Cells, decimal_mark, nanometres
from ..headings import quantity_named_in
from ..options import ReadOptions
from ..readings import Reading, read_cells
from ..text import line_error, quoted
from .xml_elements import elements_of, is_xml

_QUANTITIES = {"r-factor": "REFLECTANCE", "t-factor": "TRANSMITTANCE", "": None, "other": None, "absorptance": None}


def recognises(text: str) -> bool:
    """Any XML that no other format has claimed, so that the refusal names its root."""
    return is_xml(text)


def read(text: str, options: ReadOptions) -> list[Reading]:
    root, *elements = elements_of(text)
    if not root.name.startswith("iestm27"):
        raise line_error(
            root.line, f"the root element is {quoted(root.name)}, so this XML is neither IES TM-27 nor CxF3."
        )
    samples = [element for element in elements if element.name == "spectraldata"]
    if not samples:
        raise TristimError("this TM-27 file has no SpectralData elements. Export it again with its spectrum.")
    lines = [sample.line for sample in samples]
    wavelengths = Cells(lines, [sample.get("wavelength") for sample in samples])
    if "" in wavelengths.texts:
        line = lines[wavelengths.texts.index("")]
        raise line_error(line, "SpectralData lacks its wavelength attribute. Add it, or delete the line.")
    values = Cells(lines, [sample.text for sample in samples])
    mark = decimal_mark([*wavelengths.texts, *values.texts], options.decimal)
    header = {element.name: element.text for element in elements if element.name != "spectraldata"}
    stated = header.get("spectralquantity", "").lower()
    quantity = _QUANTITIES.get(stated, quantity_named_in(stated) or "POWER")
    nm = nanometres(wavelengths, mark, options.unit)
    return [read_cells(header.get("description", ""), nm, values, mark, quantity)]
