"""Excel workbooks (.xlsx, .xlsm). Each sheet becomes text with tabs, which is read as any other file is."""

import io
import posixpath
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

from ....errors import TristimError
from ..options import ReadOptions
from ..readings import Reading, require_few
from ..table.axis import NoTableError
from ..text import MAX_BYTES, quoted
from .xml_elements import Element, elements_of

_BOOK = "xl/workbook.xml"
_REFERENCE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})", re.ASCII)
_BUILT_IN_PERCENT = ("9", "10")
_BROKEN_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError, OverflowError)


def recognises(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04") and _BOOK.encode() in content


def read(content: bytes, options: ReadOptions, read_text: Callable[[str, ReadOptions], list[Reading]]) -> list[Reading]:
    sheets: dict[str, list[Reading]] = {}
    no_table = TristimError("the workbook has no cells. Save it again with its spectra.")
    for name, text in _Book(content).sheets():
        try:
            sheets[name] = read_text(text, options)
        except NoTableError as error:
            no_table = error
        except TristimError as error:
            sheets[name] = [Reading(name, fault=str(error))]
        require_few(len(sheets))
    if not sheets:
        raise no_table
    return [
        replace(reading, sheet=name, name=f"{name} {reading.name}" if len(sheets) > 1 else reading.name)
        for name, readings in sheets.items()
        for reading in readings
    ]


class _Book:
    """Both its unpacked XML and the text of its sheets are held to the limit of size."""

    def __init__(self, content: bytes) -> None:
        try:
            self.archive = zipfile.ZipFile(io.BytesIO(content))
        except _BROKEN_ZIP:
            raise _broken() from None
        self.parts = {part.filename: part for part in self.archive.infolist()}
        self.room = {"XML": MAX_BYTES, "text": MAX_BYTES}
        cells = (part for name, part in self.parts.items() if re.match(r"xl/(?:worksheets/[^/]*$|sharedStrings)", name))
        if sum(part.file_size for part in cells) > MAX_BYTES:
            raise _too_large()
        self.strings = self._shared_strings()
        self.percent_styles = self._percent_styles()

    def sheets(self) -> Iterator[tuple[str, str]]:
        """The name and the text of each sheet that has any. A line of the text is a row of the sheet."""
        targets = {link.get("id"): link.get("target") for link in self._elements("xl/_rels/workbook.xml.rels")}
        for sheet in self._elements(_BOOK):
            if sheet.name == "sheet" and sheet.get("id") in targets:
                part = posixpath.normpath(posixpath.join("/xl", targets[sheet.get("id")])).lstrip("/")
                if (text := self._text(self._elements(part))).strip():
                    yield sheet.get("name"), text

    def _spend(self, what: str, size: int) -> None:
        self.room[what] -= size
        if self.room[what] < 0:
            raise _too_large()

    def _elements(self, name: str) -> list[Element]:
        if name not in self.parts:
            return []
        part = self.parts[name]
        self._spend("XML", part.file_size)
        # Only Deflate, which is all that Excel writes, can be unpacked a little at a time.
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise _broken()
        try:
            with self.archive.open(part) as file:
                content = file.read(part.file_size)
        except _BROKEN_ZIP:
            raise _broken() from None
        try:
            return elements_of(content)
        except (ValueError, LookupError) as error:
            raise TristimError(f"in the workbook's part {quoted(name)}, {error}") from None

    def _shared_strings(self) -> list[str]:
        strings: list[list[str]] = []
        for element in self._elements("xl/sharedStrings.xml"):
            if element.name == "si":
                strings.append([])
            elif element.name == "t" and strings and not element.within("rph"):  # rPh is a guide to pronunciation
                strings[-1] += element.parts
        return ["".join(parts) for parts in strings]

    def _percent_styles(self) -> set[str]:
        """The styles that show 0.48 as 48%. Such a cell is read as it is shown, to agree with its heading."""
        elements = self._elements("xl/styles.xml")
        codes = {each.get("numfmtid"): each.get("formatcode") for each in elements if each.name == "numfmt"}
        formats = {*_BUILT_IN_PERCENT, *(key for key, code in codes.items() if "%" in re.sub(r'"[^"]*"|\\.', "", code))}
        styles = (each for each in elements if each.name == "xf" and each.within("cellxfs"))
        return {str(index) for index, style in enumerate(styles) if style.get("numfmtid") in formats}

    def _text(self, elements: list[Element]) -> str:
        rows: defaultdict[int, dict[int, str]] = defaultdict(dict)
        row, column = 0, 0
        cell: dict[str, str] = {}
        for element in elements:
            if element.name == "c":
                cell = element.attributes
                place = _REFERENCE.fullmatch(cell.get("r", ""))
                row, column = (int(place[2]), _column_number(place[1])) if place else (row, column + 1)
            elif element.name == "row":
                stated = _REFERENCE.fullmatch(f"A{element.get('r')}")
                row, column = int(stated[2]) if stated else row + 1, 0
            elif (element.name == "v" or (element.name == "t" and not element.within("rph"))) and row and column:
                text = self._shown("".join(element.parts), cell)
                self._spend("text", len(text))
                rows[row][column] = rows[row].get(column, "") + text
        width = max(map(max, rows.values()), default=0)
        self._spend("text", len(rows) * width + max(rows, default=0))
        lines = [""] * max(rows, default=0)
        for row, cells in rows.items():
            lines[row - 1] = "\t".join([cells.get(column, "") for column in range(1, width + 1)])
        return "\n".join(lines)

    def _shown(self, value: str, cell: dict[str, str]) -> str:
        kind = cell.get("t", "n")
        try:
            if kind == "n":
                return (
                    f"{100 * float(value):.15g}%" if cell.get("s") in self.percent_styles and value else value.strip()
                )
            text = self.strings[int(value)] if kind == "s" else value
        except (ValueError, IndexError):
            raise _broken() from None
        return re.sub(r"\s", " ", text).replace('"', "'")


def _column_number(letters: str) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _broken() -> TristimError:
    return TristimError("this Excel workbook is damaged or locked. Save it again, or save the sheet as CSV.")


def _too_large() -> TristimError:
    return TristimError(
        f"unpacked, the workbook is over the limit of {MAX_BYTES // 10**6} MB. Save the sheet with the spectra as CSV."
    )
