"""What a user can state where a spectrum file leaves it open."""

from dataclasses import dataclass

from ..choices import require_choice

NANOMETRES_PER = {"NM": 1.0, "UM": 1000.0, "ANGSTROM": 0.1}
KIND_OF = {
    "POWER": "LIGHT",
    "PHOTONS": "LIGHT",
    "REFLECTANCE": "REFLECTANCE",
    "TRANSMITTANCE": "REFLECTANCE",
    "ABSORBANCE": "REFLECTANCE",
    "REFRACTIVE_INDEX": "REFLECTANCE",
}
"""The quantities that a file may hold, and the kind of spectrum that each becomes."""
CHOICES = {
    "kind": ("AUTO", "LIGHT", "REFLECTANCE"),
    "quantity": ("AUTO", *KIND_OF),
    "scale": ("AUTO", "FRACTION", "PERCENT"),
    "unit": ("AUTO", *NANOMETRES_PER),
    "layout": ("AUTO", "COLUMNS", "ROWS"),
    "decimal": ("AUTO", "POINT", "COMMA"),
}


@dataclass(frozen=True)
class ReadOptions:
    kind: str
    """What the spectra describe."""
    quantity: str
    """What the numbers in the file are."""
    scale: str
    """FRACTION takes the values as they are written, PERCENT divides them by 100."""
    unit: str
    """Of the wavelengths."""
    layout: str
    """Whether each spectrum of a table is a column or a row."""
    decimal: str
    """The decimal mark."""

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            require_choice(name, getattr(self, name), choices)
