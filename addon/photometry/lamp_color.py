"""Finds a lamp's colour temperature, colour rendering and technology in the free text of a luminaire file."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_KELVIN = (1700, 20_000)
_CODE = r"([6-9])(2[2457]|3[05]|40|5[047]|6[05])"
"""The lamp makers' three digits: 840 is Ra 80 or more, at 4000 K."""
_STATED_KELVIN = re.compile(r"(?<![\d.,])(\d{1,2}[.,' ]?\d{3})\s*°?\s*K(?:elvin)?(?![a-z])|CCT\W{0,3}(\d{4,5})", re.I)
_SHORT_KELVIN = re.compile(r"(?<![\w.,])(2[247]|3[05]|4[01]|5[07]|65|[3-6])K(?!\w)")
"""As in American catalogue numbers: 30K and 3K are both 3000 K."""
_CODE_IN_NAME = re.compile(rf"(?<![\d.,x×])(?<![DLØ]){_CODE}(?![\d.,x×]|\s*(?:lm|mm|mA|cd|W)\b)", re.I)
_STATED_RA = re.compile(
    r"(?<![a-z])(?:CRI|Ra|IRC)\W{0,5}(\d{2,3})(?!\d)|(?<!\d)(\d{2})\+?\s*CRI(?!\W{0,5}\d\d\b)", re.I
)
_RA_OF_GROUP = {"1A": 90.0, "1B": 80.0, "2A": 70.0, "2B": 60.0, "2": 60.0, "3": 40.0, "4": 20.0}
"""The lower limits of the colour rendering groups of DIN 5035."""
_TECHNOLOGIES = {
    "LED": r"(?<![a-z])LEDs?(?![a-z])",
    "METAL_HALIDE": r"metal\s*halide|halogen-?metall|\b(?:MH|CDM|CMH|HIT|HIE|HQI|HCI)(?![a-z])",
    "SODIUM": r"sodium|natrium|\b(?:HPS|HST|HSE|NAV|SON)(?![a-z])",
    "FLUORESCENT": r"fluoresc|leuchtstoff|\b(?:CFL|T5|T8|T12|T16|T26|TC-|TL5|TL-D|PL-)",
    "TUNGSTEN": r"halogen|incandesc|tungsten|\b(?:QT|QR|QPAR)(?![a-z])",
}


class LampColor(NamedTuple):
    """Each is None where the file does not state it."""

    cct: float | None
    cri: float | None
    technology: str | None


def lamp_color(color_field: str, rendering_field: str, names: Iterable[str]) -> LampColor:
    """The two fields are meant for these figures, so a bare number counts there. `names` describe the lamp."""
    texts = [text[:300] for text in (color_field, rendering_field, *names)]
    codes = [found for text in texts for found in _CODE_IN_NAME.findall(text)]
    kelvins = [*_bare_kelvin(texts[0]), *_stated_kelvin(texts), *(100.0 * int(code[1]) for code in codes)]
    kelvins += [float(each.ljust(4, "0")) for text in texts for each in _SHORT_KELVIN.findall(text)]
    cct = next((each for each in kelvins if _KELVIN[0] <= each <= _KELVIN[1]), None)
    indices = [*_bare_ra(texts[1]), *(float("".join(each)) for text in texts for each in _STATED_RA.findall(text))]
    # Three digits that contradict the stated temperature are some other number.
    indices += [10.0 * int(ra) for ra, hundreds in codes if cct and abs(100 * int(hundreds) / cct - 1) < 0.05]
    technology = next((name for name, words in _TECHNOLOGIES.items() if re.search(words, " ".join(texts), re.I)), None)
    return LampColor(cct, next((each for each in indices if 20 <= each <= 100), None), technology)


def _bare_kelvin(text: str) -> Iterator[float]:
    return (float(re.sub(r"\D", "", each)) for each in re.findall(r"(?<!\d)(?:\d{4,5}|\d[.,' ]\d{3})(?!\d)", text))


def _stated_kelvin(texts: list[str]) -> Iterator[float]:
    return (float(re.sub(r"\D", "", "".join(each))) for text in texts for each in _STATED_KELVIN.findall(text))


def _bare_ra(text: str) -> list[float]:
    numbers = [float(each) for each in re.findall(r"(?<![\d.,])\d{2,3}(?!\d)", text)]
    # A lone 1 is also what programs write where they know nothing.
    group = re.match(r"\s*(1[AB]|2[AB]?|[34])(?!\w)", text.upper())
    return numbers + ([_RA_OF_GROUP[group[1]]] if group else [])
