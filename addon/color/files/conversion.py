"""The one place where readings of any quantity become checked spectra of power or reflectance."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...errors import TristimError
from ..spectrum import FIRST_NM, LARGEST_REFLECTANCE, LARGEST_VALUE, LAST_NM, Spectrum
from .optical_constants import OpticalConstants, optical_constants
from .options import KIND_OF, ReadOptions
from .readings import EXTINCTION, Reading, require_few
from .samples import Samples, looks_like_percent, require_positive, usable_samples
from .text import quoted

JOULE_NANOMETRES_PER_MICROMOLE = 119.6266
"""Planck's constant times the speed of light times Avogadro's number, over a million."""
_DESCRIPTIONS = {
    None: "power or reflectance",
    "POWER": "power",
    "PHOTONS": "photons, converted to power",
    "REFLECTANCE": "reflectance",
    "TRANSMITTANCE": "transmittance",
    "ABSORBANCE": "absorbance, converted to transmittance",
    "REFRACTIVE_INDEX": "n and k, converted to reflectance",
}
_CONVERTED = ("PHOTONS", "ABSORBANCE", "REFRACTIVE_INDEX")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_LONGEST_NAME = 200
_MOST_PROBLEMS = 5
_MOST_COMPARISONS = 10_000


@dataclass(frozen=True, eq=False)
class FileSpectrum(Spectrum):
    quantity: str | None = None
    """What the file's numbers were read as: a choice of the option `quantity`, or None if nothing tells."""
    assumption: str = ""
    """What the file leaves open and how it was taken, in sentences. Empty if nothing was assumed."""
    optical_constants: OpticalConstants | None = None
    """The n and k from which the reflectance was computed."""

    @property
    def description(self) -> str:
        """The quantity in words."""
        return _DESCRIPTIONS[self.quantity]


class _Entry(NamedTuple):
    name: str
    reading: Reading
    extinction: Reading | None


def to_spectra(
    readings: Sequence[Reading], file_name: str, options: ReadOptions
) -> tuple[list[FileSpectrum], list[str]]:
    """The spectra that can be read, and sentences on those that cannot or that rest on a guess."""
    if not readings:
        raise TristimError("the file has wavelengths but no values. Export it again with its spectral data.")
    require_few(len(readings))
    faults: list[tuple[_Entry, TristimError]] = []
    judged: list[tuple[_Entry, Samples]] = []
    for entry in _entries(_overridden(readings, options.quantity), file_name):
        try:
            judged.append((entry, usable_samples(entry.reading)))
        except TristimError as error:
            faults.append((entry, error))
    # One decision for the file, or a black patch of 1.5 per cent would be read as 150.
    in_percent = any(_may_be_percent(each.reading, options) and looks_like_percent(each) for _, each in judged)
    spectra = []
    for entry, samples in judged:
        try:
            spectra.append(_spectrum(entry, samples, options, in_percent))
        except TristimError as error:
            faults.append((entry, error))
    if not spectra:
        raise TristimError(_placed(*faults[0]))
    spectra = _without_twins(spectra)
    problems = [f"{quoted(entry.name)} was left out: {_placed(entry, error)}" for entry, error in faults]
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS - 1 :] = [f"{len(problems) - _MOST_PROBLEMS + 1} more spectra were left out."]
    guess = next((one.assumption for one in spectra if one.assumption and one.quantity in _CONVERTED), None)
    return spectra, problems + ([f"{guess} If that is wrong, set quantity."] if guess else [])


def _overridden(readings: Sequence[Reading], quantity: str) -> Sequence[Reading]:
    if quantity == "AUTO" or (quantity == "REFRACTIVE_INDEX" and any(one.quantity == quantity for one in readings)):
        return readings
    is_paired = quantity == "REFRACTIVE_INDEX" and len(readings) % 2 == 0
    return [
        replace(reading, quantity=EXTINCTION if is_paired and index % 2 else quantity, assumption="")
        for index, reading in enumerate(readings)
    ]


def _entries(readings: Sequence[Reading], file_name: str) -> Iterator[_Entry]:
    """Gives each n its k, and each spectrum a name."""
    extinctions = iter([reading for reading in readings if reading.quantity == EXTINCTION])
    counts = Counter(reading.quantity for reading in readings)
    pairs = []
    for index, reading in enumerate(readings):
        if reading.quantity == "REFRACTIVE_INDEX":
            # Of n, n, k, either could own the k. It is the one just before it.
            is_followed = any(after.quantity == EXTINCTION for after in readings[index + 1 : index + 2])
            has_k = is_followed or counts[EXTINCTION] == counts["REFRACTIVE_INDEX"]
            extinction = next(extinctions, None) if has_k else None
            pairs.append((replace(reading, name="") if len(reading.name) == 1 else reading, extinction))
        elif reading.quantity != EXTINCTION:
            pairs.append((reading, None))
    problem = "it holds the extinction coefficient k without the refractive index n. Give both, or set quantity."
    pairs += [(replace(reading, fault=problem), None) for reading in extinctions]
    for number, (reading, extinction) in enumerate(pairs, 1):
        name = _printable(reading.name) or _printable(file_name if len(pairs) == 1 else f"{file_name} {number}")
        yield _Entry(name, reading, extinction)


def _kind(reading: Reading, options: ReadOptions) -> str | None:
    return KIND_OF.get(reading.quantity or "") if options.kind == "AUTO" else options.kind


def _may_be_percent(reading: Reading, options: ReadOptions) -> bool:
    is_open = options.scale == "AUTO" and not reading.full_scale and reading.quantity not in _CONVERTED
    return is_open and _kind(reading, options) == "REFLECTANCE"


def _spectrum(entry: _Entry, samples: Samples, options: ReadOptions, in_percent: bool) -> FileSpectrum:
    reading, kind = entry.reading, _kind(entry.reading, options)
    quantity, assumptions = reading.quantity, [reading.assumption]
    nm, values = samples.wavelengths, samples.values
    if quantity == "REFRACTIVE_INDEX":
        constants = _constants(samples, entry.extinction)
        return FileSpectrum(entry.name, constants.wavelengths, constants.reflectance, kind, quantity, "", constants)
    if quantity == "ABSORBANCE":
        values = 10.0 ** -np.maximum(values / (reading.full_scale or 1.0), -20)
    else:
        require_positive(samples)
        full_scale = {"PERCENT": 100.0, "FRACTION": 1.0}.get(options.scale) or reading.full_scale or 1.0
        if in_percent and _may_be_percent(reading, options):
            full_scale = 100.0
            assumptions.append("The file has values above 2, so it was taken to be in per cent.")
        values = np.maximum(values / full_scale, 0)
    if quantity == "PHOTONS":
        values = values * JOULE_NANOMETRES_PER_MICROMOLE / nm
    largest = LARGEST_REFLECTANCE if kind == "REFLECTANCE" else LARGEST_VALUE
    if values.max() > largest:
        used = samples.used
        peak = used.start + int(values[used].argmax())
        if values[peak] <= largest and (values <= largest).sum() >= 2:
            nm, values = nm[values <= largest], values[values <= largest]  # spikes beyond the visible
        elif options.scale == "AUTO" or values.max() > LARGEST_VALUE:
            what = "a reflectance. Set kind, quantity or scale" if kind == "REFLECTANCE" else "a spectrum. Correct it"
            raise samples.error(peak, f"{quoted(samples.text(peak))} is too large for {what}.")
    if quantity is None:
        quantity = {"LIGHT": "POWER", "REFLECTANCE": "REFLECTANCE"}.get(kind or "")
        assumptions.insert(0, f"The file names no quantity, so its values were taken for {_DESCRIPTIONS[quantity]}.")
    return FileSpectrum(entry.name, nm, values, kind, quantity, " ".join(filter(None, assumptions)))


def _constants(n: Samples, extinction: Reading | None) -> OpticalConstants:
    used = n.used
    lowest = used.start + int(n.values[used].argmin())
    if n.values[lowest] <= 0 or (n.values > 0).sum() < 2:
        raise n.error(lowest, f"{quoted(n.text(lowest))} is no refractive index. Correct it, or set quantity.")
    n = n.where(n.values > 0)
    nm = extinction.wavelengths if extinction else np.empty(0)
    # Tables of glasses often give k only where they absorb, in the ultraviolet or the infrared.
    if extinction is None or (not extinction.fault and (len(nm) < 2 or nm.max() <= FIRST_NM or nm.min() >= LAST_NM)):
        return optical_constants(n.wavelengths, n.values)
    k = usable_samples(extinction)
    return optical_constants(n.wavelengths, n.values, k.wavelengths, k.values)


def _without_twins(spectra: list[FileSpectrum]) -> list[FileSpectrum]:
    """Files often give one measurement twice: as density and as transmittance, or as photons and as power."""
    converted = [one for one in spectra if one.quantity in ("ABSORBANCE", "PHOTONS")]
    direct = [one for one in spectra if one.quantity not in _CONVERTED]
    if len(converted) * len(direct) > _MOST_COMPARISONS:
        return spectra
    twins = {id(one) for one in converted if any(_is_twin(one, other) for other in direct)}
    return [one for one in spectra if id(one) not in twins]


def _is_twin(converted: FileSpectrum, direct: FileSpectrum) -> bool:
    nm = converted.wavelengths[(converted.wavelengths >= FIRST_NM) & (converted.wavelengths <= LAST_NM)]
    if converted.kind != direct.kind or not len(nm):
        return False
    nm = nm[:: len(nm) // 500 + 1]
    first, second = (np.interp(nm, one.wavelengths, one.values) for one in (converted, direct))
    if converted.quantity == "PHOTONS" and first.any():
        first = first * second.sum() / first.sum()  # their units of power may differ
    return bool(second.any() and np.abs(first - second).sum() <= 0.005 * second.sum())


def _placed(entry: _Entry, error: TristimError) -> str:
    return f"sheet {quoted(entry.reading.sheet)}, {error}" if entry.reading.sheet else str(error)


def _printable(name: str) -> str:
    return _CONTROLS.sub("", " ".join(name.split()))[:_LONGEST_NAME]
