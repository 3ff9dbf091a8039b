"""Spectra as CSV that spreadsheets and `read_spectra` read back without loss."""

import csv
import io
import os
import re
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ...atomic import write_atomically
from ..spectrum import LARGEST_REFLECTANCE, Spectrum
from .headings import AS_WRITTEN, quantity_named_in, says_how_to_read
from .table.axis import is_wavelength_label

# A spreadsheet that splits at semicolons starts a cell after each, even between quotes.
_FORMULA_START = re.compile(r'(?:^|(?<=;))(?=[ "]*[=+\-@])')


def csv_text(spectra: Sequence[Spectrum]) -> str:
    """One column for each spectrum. A new wavelength column starts wherever the wavelengths change."""
    columns = []
    wavelengths = np.empty(0)
    for spectrum in spectra:
        if not np.array_equal(spectrum.wavelengths, wavelengths):
            wavelengths = spectrum.wavelengths
            columns.append(["Wavelength (nm)", *_exact(wavelengths)])
        columns.append([_heading(spectrum), *_exact(spectrum.values)])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip_longest(*columns, fillvalue=""))
    return text.getvalue()


def write_csv(path: str | os.PathLike[str], spectra: Sequence[Spectrum]) -> None:
    text = csv_text(spectra)
    write_atomically(Path(path), text.encode(spreadsheet_encoding(text), errors="replace"))


def spreadsheet_encoding(text: str) -> str:
    """Excel takes a file for UTF-8 only when it has the byte-order mark."""
    return "utf-8" if text.isascii() else "utf-8-sig"


def spreadsheet_text(text: str) -> str:
    """On one line, and with an apostrophe where a spreadsheet would run it as a formula."""
    return _FORMULA_START.sub("'", " ".join(text.split()))


def _heading(spectrum: Spectrum) -> str:
    """Under a name such as "%R", values would be divided by 100 once more."""
    name = spreadsheet_text(spectrum.name)
    is_ratio = quantity_named_in(name) in ("REFLECTANCE", "TRANSMITTANCE")
    looks_like_percent = is_ratio and spectrum.values.max() > LARGEST_REFLECTANCE
    return name + AS_WRITTEN if looks_like_percent or says_how_to_read(name) or is_wavelength_label(name) else name


def _exact(numbers: np.ndarray) -> list[str]:
    return [repr(float(number)).removesuffix(".0") for number in numbers]
