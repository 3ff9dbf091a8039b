"""Formats that are recognised and not read, so that a refusal can name them."""

import re

from ....errors import TristimError
from ..text import HEAD

_EXPORT = "Export the spectrum as text or CSV"
_SAVE = "Save it as .xlsx or CSV"
_BINARY = {
    rb"\xd0\xcf\x11\xe0": ("an Excel 97-2003 workbook, or another OLE file such as Shimadzu's .spc", _SAVE),
    rb"PK.{28}mimetypeapplication/vnd\.oasis": ("an OpenDocument workbook", _SAVE),
    rb"PK\x03\x04.*xl/workbook\.bin": ("a binary Excel workbook (.xlsb)", _SAVE),
    rb"PK\x03\x04.*(?:OOIVersion\.txt|ps_\d+\.xml)": ("an Ocean Optics ProcSpec file", _EXPORT),
    rb"PK\x03\x04": ("a zip archive, and not an Excel workbook", "Unpack it"),
    rb"\x1f\x8b": ("a gzip archive", "Unpack it"),
    rb"AVS\d\d.{0,8}\x00": ("a binary Avantes AvaSoft file", _EXPORT),
    rb"(?:ASD|as[2-9]).{0,160}\x00\x00": ("a binary ASD FieldSpec file", _EXPORT),
    rb"PEPE2D": ("a binary PerkinElmer .sp file", _EXPORT),
    rb".Varian UV-VIS": ("a binary Cary WinUV file", _EXPORT),
    rb"L~S ": ("a binary JASCO .jws file", _EXPORT),
    rb"\x0a\x0a\xfe\xfe": ("a Bruker OPUS file", _EXPORT),
    rb"[^\xff][KM][\x00-\x0e].{0,5}\x00\x00": ("a Galactic SPC file", _EXPORT),
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB file", _EXPORT),
    rb"\x89HDF": ("an HDF5 file", _EXPORT),
    rb"\x93NUMPY": ("a NumPy array", _EXPORT),
    rb"%PDF-": ("a PDF document", _EXPORT),
    rb"\x89PNG|\xff\xd8\xff|v/1\x01": ("a picture, not a text file", _EXPORT),
}
_TEXT = {
    r"\s*<.*urn:schemas-microsoft-com:office:spreadsheet": ("an Excel 2003 XML workbook", _SAVE),
    r"(?i)\s*<(?:!doctype html|html)": ("a web page", "Download the file itself, and not the page that shows it"),
    r"\s*IES(?:NA)?:? ?(?:LM-63|91)": ("an IES LM-63 luminaire file, which has no spectrum", "Choose a spectrum file"),
    r"version https://git-lfs": ("a Git LFS pointer", "Download the file that it stands for"),
}


def refuse_binary(content: bytes) -> None:
    for signature, (name, remedy) in _BINARY.items():
        if re.match(signature, content, re.S):
            raise TristimError(f"this is {name}. {remedy}.")


def refuse_text(text: str) -> None:
    for signature, (name, remedy) in _TEXT.items():
        if re.match(signature, text[:HEAD], re.S):
            raise TristimError(f"this is {name}. {remedy}.")
