"""Spectrum files: tables, instrument exports, CGATS and IES TM-27 in, CSV out."""

import os
from pathlib import Path

from ...errors import TristimError, Warn
from ..spectrum import Spectrum
from . import cgats, table, tm27
from .export import csv_text, write_csv
from .options import ReadOptions
from .readings import to_spectra
from .text import MAX_BYTES, read_text

__all__ = ["MAX_BYTES", "csv_text", "read_spectra", "write_csv"]


def read_spectra(
    path: str | os.PathLike[str],
    *,
    kind: str = "AUTO",
    scale: str = "AUTO",
    unit: str = "AUTO",
    layout: str = "AUTO",
    decimal: str = "AUTO",
    encoding: str | None = None,
    warn: Warn | None = None,
) -> list[Spectrum]:
    """Every spectrum in a file, with wavelengths in rising nanometres and reflectances as fractions.

    The options settle what a file leaves open; see `ReadOptions`. Pass `kind="REFLECTANCE"` when the spectra are
    meant for a material, so that unmarked per cent is recognised. A file that cannot be read is a TristimError.
    """
    options = ReadOptions(kind, scale, unit, layout, decimal)
    path = Path(path)
    try:
        text, guessed_encoding = read_text(path, encoding)
        reader = tm27 if tm27.recognises(text) else cgats if cgats.recognises(text) else table
        spectra = to_spectra(reader.read(text, options), path.stem, options)
    except TristimError as error:
        raise TristimError(f"{path}: {error}") from None
    if warn and guessed_encoding and not all(spectrum.name.isascii() for spectrum in spectra):
        warn(f"{path} is not Unicode, so its names were read as Windows-1252. If they look wrong, set the encoding.")
    return spectra
