"""Ocean Optics' text files, from OOIBase32, SpectraSuite, OceanView and the Jaz: a table between two markers."""

import re

from .. import table
from ..options import ReadOptions
from ..readings import Reading
from ..text import HEAD

_BEGIN = re.compile(r">>>>>[^\n<>]*(?:Spectral Data|Begin)[^\n<>]*<<<<<[^\n]*\n")
_LETTERS = re.compile(r"W(?:[\t ,;]+[DRSP])+[ \t]*$", re.M)
_COLUMNS = {"W": "Wavelength", "D": "Dark", "R": "Reference", "S": "Sample", "P": "Processed"}


def recognises(text: str) -> bool:
    return _BEGIN.search(text[:HEAD]) is not None


def read(text: str, options: ReadOptions) -> list[Reading]:
    begin = _BEGIN.search(text)
    assert begin
    header, data = text[: begin.start()], text[begin.end() :]
    # Further spectra may follow, but a list of calibration factors is none.
    data = re.split(r">>>>>Begin Calibration", data, maxsplit=1)[0]
    if letters := _LETTERS.match(data):
        data = re.sub("[WDRSP]", lambda letter: _COLUMNS[letter[0]], letters[0]) + data[letters.end() :]
    return table.read(f"{header}\n{data}", options)
