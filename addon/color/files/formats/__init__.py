"""One module for each format. Each has `recognises(text)`, and `read(text, options)`, which returns readings."""

from .. import table
from ..options import ReadOptions
from ..readings import Reading
from . import (
    cgats,
    cxf,
    jcamp,
    jeti,
    json_spectra,
    konica_minolta,
    licor,
    mif,
    ocean,
    perkinelmer,
    qtx,
    refractiveindex,
    sekonic,
    spectraldb,
    svc,
    tm27,
    unread,
    uprtek,
)

_FORMATS = (
    *(cxf, tm27, json_spectra, cgats, jcamp, refractiveindex, qtx, mif),
    *(perkinelmer, ocean, licor, jeti, konica_minolta, spectraldb, svc, sekonic, uprtek),
)


def read(text: str, options: ReadOptions) -> list[Reading]:
    """The readings by the first format that recognises the text, or else as a table."""
    unread.refuse_text(text)
    return next((module for module in _FORMATS if module.recognises(text)), table).read(text, options)
