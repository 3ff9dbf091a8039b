"""Spectrum files: tables, workbooks and instruments' formats in, CSV out.

A module of `formats`, or else `table`, turns a file into `Reading`s. `conversion` turns those into spectra.
"""

import os
import warnings
from pathlib import Path

from ...errors import TristimError, Warn
from . import formats
from .conversion import FileSpectrum, to_spectra
from .export import csv_text, write_csv
from .formats import unread, workbook
from .options import ReadOptions
from .text import MAX_BYTES, decoded, read_bytes

__all__ = ["MAX_BYTES", "FileSpectrum", "csv_text", "read_spectra", "write_csv"]


def read_spectra(
    path: str | os.PathLike[str],
    *,
    kind: str = "AUTO",
    quantity: str = "AUTO",
    scale: str = "AUTO",
    unit: str = "AUTO",
    layout: str = "AUTO",
    decimal: str = "AUTO",
    encoding: str | None = None,
    warn: Warn | None = None,
) -> list[FileSpectrum]:
    """Every spectrum in a file, with wavelengths in rising nanometres, lights as power and reflectances as fractions.

    The options settle what a file leaves open; see `ReadOptions`. Pass `kind="REFLECTANCE"` when the spectra are
    meant for a material, so that unmarked per cent is recognised. A file that cannot be read is a TristimError.
    A spectrum that cannot be read beside others is left out, and named to `warn` or in a Python warning.
    """
    options = ReadOptions(kind, quantity, scale, unit, layout, decimal)
    path, guessed_encoding = Path(path), False
    try:
        content = read_bytes(path)
        if workbook.recognises(content):
            readings = workbook.read(content, options, formats.read)
        else:
            unread.refuse_binary(content)
            text, guessed_encoding = decoded(content, encoding)
            readings = formats.read(text, options)
        spectra, problems = to_spectra(readings, path.stem, options)
    except TristimError as error:
        raise TristimError(f"{path}: {error}") from None
    for problem in problems:
        (warn or warnings.warn)(f"{path}: {problem}")
    if warn and guessed_encoding and not all(spectrum.name.isascii() for spectrum in spectra):
        warn(f"{path} is not Unicode, so its names were read as Windows-1252. If they look wrong, set the encoding.")
    return spectra
