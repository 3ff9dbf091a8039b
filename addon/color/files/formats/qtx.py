"""Datacolor's QTX: standards and batches, each with a range of wavelengths and reflectances in per cent."""

import re
from collections.abc import Iterator

from ....errors import TristimError
from ..cells import Cell, Cells, number
from ..options import ReadOptions
from ..readings import Reading, even_steps, faulty, read_cells, require_few
from ..text import HEAD

_SECTION = re.compile(r"^[ \t]*\[(STANDARD|BATCH)_DATA\b", re.M | re.I)


def recognises(text: str) -> bool:
    return _SECTION.search(text[:HEAD]) is not None


def read(text: str, _options: ReadOptions) -> list[Reading]:
    readings: list[Reading] = []
    for prefix, keys in _sections(text):
        if f"{prefix}_R" in keys:
            readings.append(_reading({key.removeprefix(f"{prefix}_"): cell for key, cell in keys.items()}))
            require_few(len(readings))
    if not readings:
        raise TristimError("this Datacolor QTX file has no STD_R or BAT_R. Export it with spectral data.")
    return readings


def _sections(text: str) -> Iterator[tuple[str, dict[str, Cell]]]:
    """The prefix of each section's own keys, and its values. A value may run over several lines."""
    prefix, key = "", ""
    values: dict[str, tuple[int, list[str]]] = {}
    for line, content in enumerate([*text.split("\n"), "["], 1):
        if content.lstrip().startswith("["):
            yield prefix, {key: Cell(start, ",".join(parts)) for key, (start, parts) in values.items()}
            prefix, key, values = "BAT" if "BATCH" in content.upper() else "STD", "", {}
        elif "=" in content:
            key, _, value = content.partition("=")
            key = key.strip().upper()
            values[key] = line, [value.strip().removesuffix(",")]
        elif key and content.strip():
            values[key][1].append(content.strip().strip(","))


def _reading(keys: dict[str, Cell]) -> Reading:
    name, (line, values) = keys.get("NAME", Cell(0, "")).text, keys["R"]
    # Both spellings occur.
    low, interval = keys.get("REFLLOW") or keys.get("REFLFLOW"), keys.get("REFLINTERVAL")
    if not low or not interval:
        return faulty(name, line, "the reflectances lack their REFLLOW or REFLINTERVAL. Export the file again.")
    texts = [text.strip() for text in values.strip(", ").split(",")]
    if "REFLPOINTS" in keys and number(keys["REFLPOINTS"], ".") != len(texts):
        return faulty(name, line, f"REFLPOINTS is {keys['REFLPOINTS'].text}, but {len(texts)} follow. Correct either.")
    wavelengths = even_steps(number(low, "."), number(interval, "."), len(texts), low.line)
    quantity = "TRANSMITTANCE" if "%T" in keys.get("VIEWING", Cell(0, "")).text else "REFLECTANCE"
    return read_cells(name, wavelengths, Cells.on_line(line, texts), ".", quantity, 100.0)
