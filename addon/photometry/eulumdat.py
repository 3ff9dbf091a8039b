"""EULUMDAT (.ldt): one field a line, and intensities in candelas per 1000 lumens of the lamps."""

import re
from collections.abc import Sequence

import numpy as np

from .fields import Fields, line_error, printable
from .lamp_color import lamp_color
from .luminaire import Luminaire
from .sphere import from_type_c

_NAME_LINE, _LAMP_TYPE_LINE, _COLOR_LINE, _RENDERING_LINE = 9, 28, 30, 31
_AXIAL, _ABOUT_C0, _ABOUT_C90, _QUADRANTS = range(1, 5)
"""The symmetries. 0 is none."""


def read(lines: Sequence[str]) -> Luminaire:
    texts = [line.strip(' \t"').replace(",", ".") for line in lines]
    while texts and not texts[-1]:
        texts.pop()
    if len(texts) < 3 or not all(text[:1].isdigit() for text in texts[1:3]):
        problem = "the file has no TILT= line, as IES has, and no type and symmetry here, as EULUMDAT has."
        raise line_error(min(2, len(lines)), f"{problem} Choose a luminaire file.")
    # Numbers that say nothing of the light are often left blank.
    fields = Fields(range(1, len(texts) + 1), [text or "0" for text in texts[:26]] + texts[26:], len(texts))
    fields.take("the company and the type", 2)
    symmetry = fields.whole("the symmetry", 0, 4)
    planes = fields.whole("the number of C-planes", 1)
    fields.take("the distance between C-planes")
    count = fields.whole("the number of intensities in a plane", 2)
    fields.take("the names and the luminaire's size", 9)
    length, width, *heights = (np.abs(fields.numbers("the luminous area", 6)) / 1000).tolist()
    fields.take("the flux fractions", 2)
    factor = fields.number("the conversion factor", 0) or 1.0
    fields.take("the tilt during measurement")
    lumens, watts, is_absolute = _lamps(fields)
    fields.take("the direct ratios", 10)
    c, gamma, table = _planes(fields, symmetry, planes, count)
    distribution = from_type_c(c, gamma, table * (factor * lumens / 1000))
    if distribution is None:
        raise line_error(3, f"the C-planes run from {c[0]:g} to {c[-1]:g}, which does not fit this symmetry. Check it.")
    name = printable(lines[_NAME_LINE - 1].strip(' \t"'))
    # The length lies along C90–C270, which is Y. A width of zero makes it a diameter.
    size, is_round = (width or length, length, max(heights)), not width and length > 0
    color = lamp_color(lines[_COLOR_LINE - 1], lines[_RENDERING_LINE - 1], (lines[_LAMP_TYPE_LINE - 1], name))
    return Luminaire(name, watts, None if is_absolute else lumens, size, is_round, *distribution, **color._asdict())


def _lamps(fields: Fields) -> tuple[float, float, bool]:
    """The lumens and watts of the first set of lamps, and whether they are the luminaire's own.

    Further sets are other lamps that may be fitted in their place.
    """
    sets = fields.whole("the number of lamp sets", 1)
    is_absolute = fields.take("the number of lamps")[0].startswith("-")
    fields.take("the type of lamps")
    lumens = fields.number("the lamps' flux", 1e-12)
    fields.take("the lamps' colour", 2)
    stated = re.match(r"\d{1,9}(?:\.\d+)?", fields.take("the wattage")[0], re.ASCII)  # blank, or with its unit, in some
    watts = float(stated[0]) if stated else 0.0
    fields.take("the further lamp sets", 6 * (sets - 1))
    return lumens, watts, is_absolute


def _planes(fields: Fields, symmetry: int, planes: int, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The C angles that have intensities, the γ angles, and the (C, γ) intensities."""
    c = fields.numbers("the C angles", planes)
    if symmetry == _ABOUT_C90 and c[0] == 270:
        c = np.where(c >= 270, c - 360, c)
    fields.rising("the C angles", c, -90, 360)
    gamma = fields.angles("the γ angles", count, 0, 180)
    # All planes are listed, but only those that the symmetry needs have intensities. Some programs write them all.
    if fields.left != planes * count:
        about_c90 = np.concatenate([c[c >= 270] - 360, c[c <= 90]])
        needed = {_AXIAL: c[:1], _ABOUT_C0: c[c <= 180], _ABOUT_C90: np.unique(about_c90), _QUADRANTS: c[c <= 90]}
        c = needed.get(symmetry, c) if len(needed.get(symmetry, c)) else c
    table = fields.intensities(len(c), count)
    fields.require_end()
    return c, gamma, table
