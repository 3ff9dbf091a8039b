"""What the words in a file say of its numbers: their quantity and scale, and which of them are results."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from .cells import plain
from .options import ReadOptions
from .readings import EXTINCTION, Reading
from .text import quoted

AS_WRITTEN = " [linear]"
"""After a column's name, it says that the name is only a name."""
PERCENT_UNIT = re.compile(r"(?<![\d ]) *(?:[(\[] ?% ?[)\]]|%)$| [(\[]%[)\]]$")
_LONGEST = 300
_LARGEST_ABSORBANCE = 10.0
"""No photometer measures more, so larger numbers are something else, such as illuminant A."""
_RATIOS = ("REFLECTANCE", "TRANSMITTANCE")


def _words(**patterns: str) -> dict[str, re.Pattern[str]]:
    return {quantity: re.compile(pattern, re.I) for quantity, pattern in patterns.items()}


# The first that matches counts, so "OD 2 filter, transmission" is a transmittance.
_IN_HEADING = _words(
    REFLECTANCE=r"r[eé]flect(?:ance|ivity|ion\b|\.)|reflexion|albedo|% ?R\b|^R ?[(\[]?%|^R(?:fr|pc)$",
    TRANSMITTANCE=r"transmi(?:ttance|ssion|ssivity)|% ?T\b|^T ?[(\[]?%|^T(?:fr|pc)$",
    ABSORBANCE=r"absorban[cz]|optical[ _]density|extinktion|吸光度|log ?\(?1/[RT]|^(?-i:[Aa]bs)\.?(?: ?[(\[\d].*)?$"
    r"|[ _(\[](?-i:Abs)\.?[)\]]?$|(?<![a-z])(?-i:O\.?D)(?![a-z]|\.?[ _=]?\d)|^od$|^A ?[(\[]m?AU[)\]]",
    PHOTONS=r"(?<!\d)(?<!\d )(?:[uμ]|micro|\b)mol(?:es?)?(?:[ _.·*/(]*(?:m|s|cm|nm|photons?)(?![a-z])|[)\]]|$)"
    r"|photons?[ _]*(?:flux|irrad|radiance|count|[/(\[)\]]|$)|quanta\b|quantum (?:flux|irrad)|\bS?P?PFD\b|s\.q\.irrad",
    POWER=r"radiance|power|intensity|emission|flux|\bspd\b|W ?/|watt ?/|W[ .·*]?c?m\^?-2|s\.e\.irrad",
)
# Prose mentions much that the table is not, such as a lamp's power or its PPFD.
_IN_PROSE = _words(
    REFLECTANCE=r"reflectance|reflectivity|reflexion|albedo|% ?R\b",
    TRANSMITTANCE=r"transmittance|transmission|% ?T\b",
    ABSORBANCE=r"absorban[cz]|optical density",
    PHOTONS=r"(?:mol|photons|quanta)[^)\]]{0,30}(?:/ ?nm|per nm|nm\^?-1|[ *·]nm\))|spectral photon",
    POWER=r"radiance|spectral power",
)
_DECLARATION = re.compile(
    r"\W*(?:y[ _-]?(?:units?|axis|mode)|units?|ordinate|quantity|technique|data[ _]?type"
    r"|(?:(?:meas\w*|photometric|data|spectrum|spectral)\.?[ _]?)?(?:mode|type))(?:/unit)?[\s:=>-]+(.+)",
    re.I,
)
_FIGURE = re.compile(r"[\t:=] *[+-]?\d[\d.,]*(?:e[+-]?\d+)?(?:\s.*)?$", re.I)
# A sign after a number belongs to a name, as in "18% grey".
_PERCENT = re.compile(r"(?<![\d ])[ ]*%|^ *%|per ?cent|prozent|\bpct\b|_pct\b|^[RT]pc(?![a-z])", re.I)
_NOT_CONVERTED = re.compile(
    r"\bdB|\bK/S\b|kubelka|\bF\(R\)|absorption coeff|molar (?:abs|ext)|log\w* ?\(?(?:epsilon|ε)", re.I
)
_SERIAL_NUMBER = re.compile(r"(?<=[^\d._ #-])[._ #-]*(?:\d{1,4}|\(\d{1,4}\))$")
_REPEAT = re.compile(r"(.+?)(?:\.|\.\.\.|_)\d{1,4}")
"""How R and pandas rename a column whose name is taken."""
_SPECULAR_MODE = re.compile(r"(?<![A-Z])(?:SC[IE]|SP(?:IN|EX))(?![A-Z]{2})|(?i:specular (?:in|ex)cluded)")
_UNIT = re.compile(r" ?[(\[][^()\[\]]*[)\]]")
_UNIT_ONLY = re.compile(r"[(\[].*[)\]]|% ?[RT]?|[RT] ?%|A|Abs\.?|OD|counts|(?:absorb|transmitt|reflect)ance", re.I)

_SYMBOLS = {"A": "ABSORBANCE", "ABS": "ABSORBANCE", "AU": "ABSORBANCE", "Density": "ABSORBANCE", "k": EXTINCTION}
_N = re.compile(r"(?:.*[ _])?n|n[ _].*|n\.\d+|eta|.*(?:refractive[ _]index|index of refraction).*", re.I)
_N_ALONE = re.compile(r"n|(?i:.*(?:refractive[ _]index|index of refraction).*)")
_K = re.compile(r"(?:.*[ _])?[kκ]|k[ _].*|k\.\d+|kappa|.*extinction[ _]coeff.*", re.I)

_NO_SPECTRUM = re.compile(
    r"st(?:an)?d(?:ard)?[. _]*(?:dev|err)|\bstdev|(?:^|[ _])(?:s\.?d\.?|σ|sigma|error|variance)(?:[._]\d+)?$|uncertaint"
    r"|^(?:pixels?|index|channel|no\.?|#)$|wave ?numbers?|raman shift|\beV\b|\bTHz\b|^baseline\b",
    re.I,
)
_BLANK = r"(?:dark|background|(?:white |dark )?ref(?:erence|\.)?)"
_SUFFIX = r"(?:[ _]?(?:spectrum|counts?|data|signal|current|scan|intensity))?"
_CALIBRATION = re.compile(rf"{_BLANK}{_SUFFIX}", re.I)
_RAW = re.compile(rf"(?:{_BLANK}|raw|samples?|scope|target){_SUFFIX}", re.I)
_RAW_UNIT = re.compile(r"[(\[](?:counts?|ref\.?|target)[)\]]", re.I)
_RESULT = re.compile(r"processed|corrected|calibrated|result", re.I)


class _Column(NamedTuple):
    reading: Reading
    headings: Sequence[str]
    quantity: str | None
    """The one that the headings state."""


class _Meaning(NamedTuple):
    quantity: str | None = None
    assumption: str = ""


def quantity_named_in(*headings: str) -> str | None:
    """The quantity that a column's name or its unit states."""
    texts = [plain(heading[:_LONGEST]) for heading in headings]
    # "OD 2" is the name of a filter, and "mol 2" that of a molecule.
    texts += [stem for stem in map(unnumbered, texts) if not re.search(r"\b(?:O\.?D|mol)$", stem, re.I)]
    return next((name for name, words in _IN_HEADING.items() if any(map(words.search, texts))), None)


def unnumbered(heading: str) -> str:
    """Without a serial number at its end, as in Tfr.1, %T2 or nm (3)."""
    return _SERIAL_NUMBER.sub("", heading[:_LONGEST])


def specular_mode(*texts: str) -> str:
    """The words in which a sphere photometer says that it included or excluded the specular reflection, if any."""
    return next((match[0] for text in texts if (match := _SPECULAR_MODE.search(text[:_LONGEST]))), "")


def is_only_a_unit(heading: str) -> bool:
    """Whether a heading, such as %T, leaves its column without a name."""
    return _UNIT_ONLY.fullmatch(heading[:_LONGEST]) is not None


def says_how_to_read(name: str) -> bool:
    """Whether a column with this name could be converted, scaled or left out."""
    bare = _bare([name])
    return bool(
        quantity_named_in(name) in ("ABSORBANCE", "PHOTONS")
        or bare in _SYMBOLS
        or any(pattern.fullmatch(bare) for pattern in (_N, _K, _RAW))
        or any(pattern.search(name) for pattern in (_NOT_CONVERTED, _NO_SPECTRUM, _RAW_UNIT, PERCENT_UNIT))
        or _NO_SPECTRUM.search(bare)
        or _full_scale([name])
        or name.endswith(AS_WRITTEN)
    )


def telling_notes(notes: Iterable[str]) -> list[str]:
    """The lines of prose that bear on the quantity or the scale. Tabs separate their cells."""
    lines = (plain(note[:_LONGEST]) for note in notes)
    return [line for line in lines if _declared(line) or _mentioned(line) or line.casefold().startswith("unit")]


def interpreted(
    columns: Sequence[tuple[Reading, Sequence[str]]], options: ReadOptions, notes: Sequence[str] = (), shared: str = ""
) -> list[Reading]:
    """The results among readings that were measured together, each with its quantity and scale.

    Each reading comes with its headings: its name, then its unit. `shared` is a heading of them all, and `notes`
    come from `telling_notes`. A reading's own headings count first.
    """
    names = {headings[0] for _, headings in columns if headings}
    columns = [(reading, _as_first_named(headings, names)) for reading, headings in columns]
    stated = [_Column(reading, headings, _stated(headings)) for reading, headings in columns]
    results = _results(stated)
    symbols = _symbols(results, options)
    common = _Meaning(quantity) if (quantity := quantity_named_in(shared)) else _from_notes(notes)
    scales = [note for note in notes if note.casefold().startswith("unit") or _names_a_ratio(note)]
    common_scale = _full_scale([shared, *scales])
    readings = []
    for (reading, headings, quantity), symbol in zip(results, symbols, strict=True):
        heading = " ".join(filter(None, headings))
        if heading.endswith(AS_WRITTEN):
            readings.append(replace(reading, name=heading.removesuffix(AS_WRITTEN), full_scale=1.0))
            continue
        meaning = symbol or (_Meaning(quantity) if quantity else common)
        if meaning.assumption and meaning.quantity == "ABSORBANCE" and not _could_be_absorbance(reading):
            meaning = _Meaning()
        full_scale = reading.full_scale or _full_scale(headings) or common_scale
        if meaning.quantity == "ABSORBANCE":
            full_scale = 1000.0 if "mAU" in heading else None
        fault = reading.fault or _fault(reading, heading or shared, options)
        assumption = f"{reading.assumption} {meaning.assumption}".strip()
        readings.append(
            replace(reading, quantity=meaning.quantity, full_scale=full_scale, assumption=assumption, fault=fault)
        )
    return readings


def _as_first_named(headings: Sequence[str], names: set[str]) -> Sequence[str]:
    """Beside a column A, the column A.1 has the same meaning."""
    repeat = _REPEAT.fullmatch(headings[0][:_LONGEST]) if headings else None
    return [repeat[1], *headings[1:]] if repeat and repeat[1] in names else headings


def _stated(headings: Sequence[str]) -> str | None:
    return None if any(text.endswith(AS_WRITTEN) for text in headings) else quantity_named_in(*headings)


def _bare(headings: Sequence[str]) -> str:
    """The name without its unit."""
    name = headings[0] if headings else ""
    return "" if name.endswith(AS_WRITTEN) else _UNIT.sub("", plain(name[:_LONGEST])).strip()


def _results(columns: list[_Column]) -> list[_Column]:
    """Without statistics, other axes, and the raw signals from which a result was computed."""
    columns = [column for column in columns if not _is_no_spectrum(column.headings)] or columns
    raw = [column for column in columns if _is_raw(column.headings)]
    if not raw:
        return columns
    rest = [column for column in columns if not _is_raw(column.headings)]
    # Columns named Reference and Sample may as well be two specimens, so it takes more than their names.
    has_dark = len(raw) > 1 and any(_bare(headings).casefold().startswith("dark") for _, headings, _ in raw)
    is_named_result = any(_RESULT.search(_bare(headings)) for _, headings, _ in rest)
    is_computed = any(quantity for *_, quantity in rest) and all(quantity not in _RATIOS for *_, quantity in raw)
    if not (has_dark or is_named_result or is_computed):
        return columns
    samples = [column for column in raw if not _CALIBRATION.fullmatch(_bare(column.headings))]
    note = "The file has raw signals and no result, so the sample's signal was taken as it is."
    return rest or [column._replace(reading=replace(column.reading, assumption=note)) for column in samples] or columns


def _is_no_spectrum(headings: Sequence[str]) -> bool:
    bare = _bare(headings)
    return bool(bare) and any(_NO_SPECTRUM.search(text[:_LONGEST]) for text in (bare, *headings))


def _is_raw(headings: Sequence[str]) -> bool:
    bare = _bare(headings)
    return bool(bare and (_RAW.fullmatch(bare) or any(map(_RAW_UNIT.search, headings))))


def _symbols(columns: Sequence[_Column], options: ReadOptions) -> list[_Meaning | None]:
    """What headings such as A, n and k stand for. Beside other plain names, as in A, B, C, they are names too."""
    names = [_bare(headings) for _, headings, _ in columns]
    if any(map(_N.fullmatch, names)) and any(map(_K.fullmatch, names)):
        parts = ["REFRACTIVE_INDEX" if _N.fullmatch(name) else _K.fullmatch(name) and EXTINCTION for name in names]
        if sum(map(bool, parts)) > len(parts) / 4:
            return [_Meaning(part) if part else None for part in parts]
    found: list[_Meaning | None] = []
    for name, (_, headings, quantity) in zip(names, columns, strict=True):
        symbol = next((text for text in (name, *(unit.strip("()[]") for unit in headings[1:])) if text in _SYMBOLS), "")
        if quantity:
            found.append(None)
        elif _N_ALONE.fullmatch(name):
            found.append(_Meaning("REFRACTIVE_INDEX"))
        elif _K.fullmatch(name) and (symbol or "extinction" in name.casefold()):
            found.append(_Meaning(EXTINCTION))
        elif _SYMBOLS.get(symbol) == "ABSORBANCE" and options.kind != "LIGHT":
            found.append(_Meaning("ABSORBANCE", f"The heading {quoted(symbol)} was taken for absorbance."))
        else:
            return [None] * len(columns)
    return found


def _declared(note: str) -> str | None:
    """The quantity in a line such as "Y units: Abs"."""
    match = _DECLARATION.match(note)
    value = match[1].strip() if match else ""
    return quantity_named_in(value) or ("ABSORBANCE" if value in ("A", "ABS") else None) if value else None


def _mentioned(note: str) -> list[str]:
    found = [quantity for quantity, words in _IN_PROSE.items() if words.search(note)]
    return [quantity for quantity in found if quantity in _RATIOS or not _FIGURE.search(note)]


def _names_a_ratio(note: str) -> bool:
    return any(quantity in _RATIOS for quantity in (_declared(note), *_mentioned(note)))


def _from_notes(notes: Sequence[str]) -> _Meaning:
    declared = [quantity for note in notes if (quantity := _declared(note))]
    if declared:
        return _Meaning(min(declared, key=list(_IN_HEADING).index))
    for quantity in _IN_PROSE:
        for note in notes:
            if quantity in _mentioned(note):
                words = quoted(" ".join(note.split()))
                return _Meaning(quantity, f"The values were taken for {quantity.lower()}, from the words {words}.")
    return _Meaning()


def _could_be_absorbance(reading: Reading) -> bool:
    return reading.visible_values().max(initial=0) <= _LARGEST_ABSORBANCE


def _full_scale(texts: Iterable[str]) -> float | None:
    return 100.0 if any(_PERCENT.search(plain(text[:_LONGEST])) for text in texts) else None


def _fault(reading: Reading, heading: str, options: ReadOptions) -> str:
    if options.quantity != "AUTO" or not _NOT_CONVERTED.search(heading[:_LONGEST]):
        return ""
    place = f"line {reading.cells.lines[0]}: " if reading.cells and reading.cells.lines else ""
    return (
        f"{place}the values under {quoted(heading)} are logarithmic or need a thickness. "
        "Export transmittance, absorbance or linear power, or set quantity."
    )
