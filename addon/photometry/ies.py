"""IES LM-63, in its editions from 1986 to 2019: lines of text, a TILT line, and then a stream of numbers."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from ..errors import TristimError
from .fields import Fields, line_error, printable
from .lamp_color import LampColor, lamp_color
from .luminaire import Luminaire
from .sphere import Distribution, from_type_a_or_b, from_type_c

_TILT = re.compile(r"\s*TILT\s*=(.*)", re.I)
_KEYWORD = re.compile(r"\s*\[(\w+)\](.*)")
_FREE_TEXT = re.compile(r"\s*(LUMINAIRE|LAMP)S?:(.*)", re.I)
_COLOR_KEYWORD = re.compile(r"_?(?:LAMP_?|ABSOLUTE_?|NOMINAL_?)?(?:CCT|COLOU?R_?TEMP\w*|KELVIN)")
_RENDERING_KEYWORD = re.compile(r"_?(?:LAMP_?)?(?:CRI|RA|CRI_?RA|COLOU?R_?RENDERING\w*)")
_DESCRIPTIONS = ("LAMP", "LAMPCAT", "_LAMPTYPE", "LUMINAIRE", "LUMCAT")
_TYPE_C, _TYPE_A = 1, 3
_METRES_PER = {1: 0.3048, 2: 1.0}

Tilt = tuple[tuple[float, ...], tuple[float, ...]]
"""Angles in degrees, and the factor at each."""


def recognises(lines: Sequence[str]) -> bool:
    return bool(re.match(r"\s*IES(?:NA)?(?:91|\s*:?\s*LM)", lines[0], re.I)) or any(map(_TILT.match, lines))


def read(lines: Sequence[str], tilt_file: Callable[[str], str] | None) -> Luminaire:
    start, stated = next(((at, match) for at, line in enumerate(lines, 1) if (match := _TILT.match(line))), (0, None))
    if stated is None:
        raise line_error(len(lines), "the file ends without a TILT= line. Download or export it again.")
    fields = _fields(lines, start)
    tilt = _tilt(stated[1].strip(), start, fields, tilt_file)
    lamps, lumens_per_lamp = fields.number("the number of lamps", 0), fields.number("the lumens per lamp")
    multiplier = fields.number("the candela multiplier", 1e-12)
    verticals = fields.whole("the number of vertical angles", 2)
    horizontals = fields.whole("the number of horizontal angles", 1)
    photometric_type = fields.whole("the photometric type", 1, 3)
    metres = _METRES_PER[fields.whole("the type of units", 1, 2)]
    width, length, height = (fields.numbers("the luminous dimensions", 3) * metres).tolist()
    # Some files leave a factor that they do not know at zero.
    ballast_factor = fields.number("the ballast factor", 0) or 1.0
    lamp_factor = fields.number("the ballast-lamp factor", 0) or 1.0
    if re.search(r"LM-?63-?\s*(?:1995|20\d\d)", " ".join(lines[: min(start, 3)]), re.I):
        lamp_factor = 1.0  # since 1995 the field has other uses
    watts = max(fields.number("the input watts"), 0.0)
    c, gamma, table = _distribution(fields, photometric_type, verticals, horizontals)
    keywords = _keywords(lines[: start - 1])
    return Luminaire(
        printable(keywords.get("LUMINAIRE", [""])[0] or keywords.get("LUMCAT", [""])[0]),
        watts,
        lamps * lumens_per_lamp if lumens_per_lamp > 0 else None,
        # A negative dimension is a diameter. Until 2002, a circle or a sphere gave only one.
        (abs(length or min(width, 0)), abs(width or min(length, 0)), abs(height)),
        min(width, length) < 0,
        c,
        gamma,
        table * (multiplier * ballast_factor * lamp_factor),
        *tilt,
        photometric_type="CBA"[photometric_type - 1],
        **_color(keywords)._asdict(),
    )


def _fields(lines: Sequence[str], start: int) -> Fields:
    """The numbers after line `start`, which blanks or commas separate."""
    numbers: list[int] = []
    texts: list[str] = []
    for number, line in enumerate(lines[start:], start + 1):
        words = line.replace(",", " ").split()
        texts += words
        numbers += [number] * len(words)
    return Fields(numbers, texts, numbers[-1] if numbers else max(start, 1))


def _tilt(stated: str, line: int, fields: Fields, tilt_file: Callable[[str], str] | None) -> Tilt:
    if stated.upper() == "NONE":
        return (0.0,), (1.0,)
    if stated.upper() == "INCLUDE":
        return _tilt_table(fields)
    try:
        if tilt_file is None:
            raise TristimError("it is not at hand.")
        return _tilt_table(_fields(tilt_file(stated).split("\n"), 0))
    except TristimError as error:
        problem = f"TILT names the file {stated[:40]!r}: {error} Put it beside this one, or write TILT=NONE."
        raise line_error(line, problem) from None


def _tilt_table(fields: Fields) -> Tilt:
    fields.whole("the lamp-to-luminaire geometry", 1, 3)
    count = fields.whole("the number of tilt angles", 1)
    angles = fields.angles("the tilt angles", count, -180, 360)
    return tuple(angles.tolist()), tuple(fields.number("a tilt factor", 0) for _ in range(count))


def _distribution(fields: Fields, photometric_type: int, verticals: int, horizontals: int) -> Distribution:
    is_type_c = photometric_type == _TYPE_C
    vertical = fields.angles("the vertical angles", verticals, 0 if is_type_c else -180, 180)
    horizontal = fields.numbers("the horizontal angles", horizontals)
    if is_type_c and horizontal[0] == 270:
        horizontal = np.where(horizontal >= 270, horizontal - 360, horizontal)  # from 270 through 0 to 90
    fields.rising("the horizontal angles", horizontal, -180, 360 if is_type_c else 180)
    wrong_range = fields.error(
        f"the horizontal angles run from {horizontal[0]:g} to {horizontal[-1]:g}, which fits no symmetry. Check them."
    )
    table = fields.intensities(horizontals, verticals)
    fields.require_end()
    if is_type_c and (distribution := from_type_c(horizontal, vertical, table)):
        return distribution
    if is_type_c or horizontals == 1:
        raise wrong_range
    return from_type_a_or_b(photometric_type == _TYPE_A, horizontal, vertical, table)


def _keywords(header: Sequence[str]) -> dict[str, list[str]]:
    """The lines of each keyword, with those that [MORE] adds to it."""
    found: dict[str, list[str]] = {}
    keyword = ""
    # Files of 1986 have free text, such as "LAMPS: two tubes", in place of keywords.
    for pattern in (_KEYWORD, _FREE_TEXT):
        for match in filter(None, map(pattern.match, header)):
            keyword = keyword if match[1].upper() == "MORE" else match[1].upper()
            found.setdefault(keyword, []).append(match[2].strip(' \t"'))
    return found


def _color(keywords: dict[str, list[str]]) -> LampColor:
    color, rendering = (
        next((lines[0] for keyword, lines in keywords.items() if pattern.fullmatch(keyword)), "")
        for pattern in (_COLOR_KEYWORD, _RENDERING_KEYWORD)
    )
    stated = lamp_color(color, rendering, (line for keyword in _DESCRIPTIONS for line in keywords.get(keyword, ())))
    # Other lines hold all sorts of numbers, so there only a temperature with its unit counts.
    others = [line for lines in keywords.values() for line in lines if re.search(r"\d{3} ?K\b|CCT|CRI", line)]
    further = lamp_color("", "", others)
    return stated._replace(cct=stated.cct or further.cct, cri=stated.cri or further.cri)
