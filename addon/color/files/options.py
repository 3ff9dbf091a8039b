"""What a user can state where a spectrum file leaves it open."""

from dataclasses import dataclass

from ..choices import require_choice

NANOMETRES_PER = {"NM": 1.0, "UM": 1000.0, "ANGSTROM": 0.1}
CHOICES = {
    "kind": ("AUTO", "LIGHT", "REFLECTANCE"),
    "scale": ("AUTO", "FRACTION", "PERCENT"),
    "unit": ("AUTO", *NANOMETRES_PER),
    "layout": ("AUTO", "COLUMNS", "ROWS"),
    "decimal": ("AUTO", "POINT", "COMMA"),
}


@dataclass(frozen=True)
class ReadOptions:
    kind: str
    """What the spectra describe."""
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
