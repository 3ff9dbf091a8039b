"""The base data in presets/spectra/, each file read on first use."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .spectrum import Spectrum

_PACKAGE_DIR = Path(__file__).resolve().parent.parent
PRESETS_DIR = _PACKAGE_DIR / "presets" if (_PACKAGE_DIR / "presets").is_dir() else _PACKAGE_DIR.parent / "presets"
"""Inside the package once it is installed, beside it in the repository."""


@cache
def load(name: str) -> dict[str, Any]:
    return json.loads((PRESETS_DIR / "spectra" / f"{name}.json").read_text(encoding="utf-8"))


@cache
def curves(name: str) -> tuple[Spectrum, ...]:
    """The spectra in presets/spectra/<name>.json. They are cached, so their arrays are read-only."""
    content = load(name)
    wavelengths = _read_only(content["wavelengths"])
    return tuple(Spectrum(label, wavelengths, _read_only(values)) for label, values in content["curves"].items())


def _read_only(numbers: list[float]) -> np.ndarray:
    array = np.array(numbers, dtype=np.float64)
    array.flags.writeable = False
    return array
