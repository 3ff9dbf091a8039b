"""Spectra Vista's .sig files, whose table has no header: wavelength, reference, target and reflectance in per cent."""

import re

from .. import table
from ..options import ReadOptions
from ..readings import Reading
from ..text import HEAD, line_at

_DATA = re.compile(r"^data=.*", re.M)


def recognises(text: str) -> bool:
    return "Spectra Vista SIG Data" in text[:100] and _DATA.search(text[:HEAD]) is not None


def read(text: str, options: ReadOptions) -> list[Reading]:
    data = _DATA.search(text)
    assert data
    # Blank lines stand in for the settings, so that messages give the file's own line numbers.
    settings = "\n" * (line_at(text, data.start()) - 1)
    return table.read(f"{settings}Wavelength Reference Target Reflectance(%){text[data.end() :]}", options)
