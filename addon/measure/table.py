"""A comparison in numbers: a row for each material in each view, and the pairs of materials that match."""

import csv
import io
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..atomic import write_atomically
from ..color.colorimetry import xyz_to_lab
from ..color.difference import delta_e_2000, rgb_to_lab
from ..color.files.export import spreadsheet_encoding, spreadsheet_text
from ..color.quantities import srgb_hex
from ..color.spaces import rgb_to_xyz
from ..errors import TristimError
from ..scene.material import Material
from .colors import body_term, reflected
from .comparison import Comparison, View

FORMAT_VERSION = 1
_MOST_PAIRED = 256
"""Matches are searched among this many materials, those that cover the most pixels."""


class MaterialColors(NamedTuple):
    """One material's colours in all views. Colours are linear RGB, (views, 3)."""

    name: str
    pixels: int
    mean: np.ndarray
    """The mean of its pixels."""
    delta_e: np.ndarray
    """(views,) its pixels' mean ΔE2000 from the first view."""
    largest_delta_e: np.ndarray
    swatch: np.ndarray | None
    """The colour of a flat sample under the view's light, where white has Y = 1. None without a single colour."""


class Pair(NamedTuple):
    first: MaterialColors
    second: MaterialColors
    delta_e: np.ndarray
    """(views,) ΔE2000 between their swatches."""


class Answer(NamedTuple):
    """How far apart two materials are that the user asked about. They need not be in view."""

    names: tuple[str, str]
    swatches: np.ndarray | None
    """(2, views, 3) linear RGB of flat samples. None if one of them has no single colour or is not rendered."""
    delta_e: np.ndarray | None
    """(views,) ΔE2000 between those."""


class Table(NamedTuple):
    labels: list[str]
    space: str
    materials: list[MaterialColors]
    """The visible materials, from the most pixels to the fewest."""
    pairs: list[Pair]
    """The pairs that match in some view and are not identical in all. Those that match in the first come first."""
    answers: list[Answer]
    """One for each pair that was asked about, from the largest difference to the smallest."""
    tolerance: float
    """The largest ΔE2000 that counts as a match."""


def tabulate(comparison: Comparison) -> Table:
    views, space = comparison.views, comparison.views[0].variant.model.space
    numbers, count = _without_edges(comparison.material_map).ravel() + 1, len(comparison.materials) + 1
    pixels = np.bincount(numbers, minlength=count)

    def means(values: np.ndarray) -> np.ndarray:
        return np.bincount(numbers, values.ravel(), count) / np.maximum(pixels, 1)

    colors = np.array([[means(view.picture[..., channel]) for channel in range(3)] for view in views])
    delta_e = np.array([means(view.delta_e) for view in views])
    order, seen = np.argsort(numbers, kind="stable"), np.flatnonzero(pixels)
    starts = (np.cumsum(pixels) - pixels)[seen]
    largest = np.zeros_like(delta_e)
    largest[:, seen] = [np.maximum.reduceat(view.delta_e.ravel()[order], starts) for view in views]
    weights = [_reflectance_to_rgb(view) for view in views]

    @cache
    def swatch_of(material: Material | None) -> np.ndarray | None:
        if material is None or not (term := body_term(material)):
            return None
        channels = (reflected(getattr(material, term), view.variant.model) for view in views)
        return np.array([matrix @ each for matrix, each in zip(weights, channels, strict=True)])

    materials = []
    for number in sorted(seen[seen > 0], key=lambda number: -pixels[number]):
        material = comparison.materials[number - 1]
        figures = colors[..., number], delta_e[:, number], largest[:, number]
        materials.append(MaterialColors(material.name, int(pixels[number]), *figures, swatch_of(material)))
    named, (asked, tolerance) = {material.name: material for material in comparison.materials}, comparison.question
    answers = [_answer(names, [swatch_of(named.get(name)) for name in names], space) for names in asked]
    answers.sort(key=lambda answer: 1 if answer.delta_e is None else -answer.delta_e.max())
    labels = [view.variant.label for view in views]
    return Table(labels, space, materials, _matching_pairs(materials, space, tolerance), answers, tolerance)


def _answer(names: tuple[str, str], swatches: list[np.ndarray | None], space: str) -> Answer:
    if any(swatch is None for swatch in swatches):
        return Answer(names, None, None)
    return Answer(names, np.array(swatches), delta_e_2000(*rgb_to_lab(np.array(swatches), space)))


def verdict(table: Table) -> str | None:
    """A sentence that says whether the materials that were asked about match, or None if there are none."""
    if not table.answers:
        return None
    worst = table.answers[0]
    subject = "'{}' and '{}'".format(*worst.names)
    if worst.delta_e is None:
        return f"{subject} cannot be compared, since one is textured, black or not rendered. Use the probe on them"
    word = "match" if worst.delta_e.max() <= table.tolerance else "do not match"
    largest = f"the largest difference is ΔE {worst.delta_e.max():.2f}, under {table.labels[worst.delta_e.argmax()]}"
    return f"{subject} {word} within ΔE {table.tolerance:g}: {largest}"


def _without_edges(numbers: np.ndarray) -> np.ndarray:
    """The material map with -1 at its edges, where pixels mix materials. A material with only edges keeps them."""
    padded, (height, width) = np.pad(numbers, 1, mode="edge"), numbers.shape
    inner = np.all([padded[y : y + height, x : x + width] == numbers for y, x in np.ndindex(3, 3)], axis=0)
    has_inner = np.bincount(numbers[inner] + 1, minlength=numbers.max() + 2) > 0
    return np.where(inner | ~has_inner[numbers + 1], numbers, -1)


def _reflectance_to_rgb(view: View) -> np.ndarray:
    """The (3, C) matrix from a reflectance to its linear RGB under the view's light and white adaptation."""
    weights = view.variant.model.to_rgb * view.variant.model.emission(view.light)
    return weights if view.balance is None else view.balance @ weights


def _matching_pairs(materials: list[MaterialColors], space: str, tolerance: float) -> list[Pair]:
    flat = [material for material in materials if material.swatch is not None][:_MOST_PAIRED]
    if len(flat) < 2:
        return []
    lab, (first, second) = rgb_to_lab(np.array([each.swatch for each in flat]), space), np.triu_indices(len(flat), 1)
    delta_e = delta_e_2000(lab[first], lab[second])
    found = np.flatnonzero((delta_e.min(axis=1) <= tolerance) & (delta_e.max(axis=1) > 1e-3))
    pairs = [Pair(flat[first[number]], flat[second[number]], delta_e[number]) for number in found]
    return sorted(pairs, key=lambda pair: (pair.delta_e[0] > tolerance, -pair.delta_e.max()))


def material_rows(table: Table) -> Iterator[dict[str, Any]]:
    to_xyz = rgb_to_xyz(table.space)
    for material in table.materials:
        swatch = None if material.swatch is None else rgb_to_lab(material.swatch, table.space)
        for number, label in enumerate(table.labels):
            xyz = to_xyz @ material.mean[number]
            figures = {
                **dict(zip("XYZ", xyz, strict=True)),
                **dict(zip("Lab", xyz_to_lab(xyz), strict=True)),
                "delta_e": material.delta_e[number],
                "delta_e_max": material.largest_delta_e[number],
                **{f"swatch_{name}": None if swatch is None else swatch[number, at] for at, name in enumerate("Lab")},
                "swatch_delta_e": None if swatch is None else delta_e_2000(swatch[0], swatch[number]),
            }
            head = {"material": material.name, "variant": label, "pixels": material.pixels, "srgb": srgb_hex(xyz)}
            yield head | {name: _rounded(value) for name, value in figures.items()}


def _rounded(value: Any) -> float | None:
    return None if value is None else round(float(value), 5) + 0.0


def require_table_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".json"):
        raise TristimError(f"Cannot write the table {path}. End its name in .csv or .json.")


def write_table(path: Path, table: Table) -> None:
    require_table_path(path)
    rows = list(material_rows(table))
    if path.suffix.lower() == ".json":
        pairs = [
            {"materials": [pair.first.name, pair.second.name], "delta_e": [*map(_rounded, pair.delta_e)]}
            for pair in table.pairs
        ]
        content: dict[str, Any] = {
            "version": FORMAT_VERSION,
            "variants": table.labels,
            "materials": rows,
            "pairs": pairs,
        }
        content["tolerance"] = _rounded(table.tolerance)
        content["selected"] = [
            {"materials": answer.names, "delta_e": None if answer.delta_e is None else [*map(_rounded, answer.delta_e)]}
            for answer in table.answers
        ]
        write_atomically(path, json.dumps(content, indent=1) + "\n")
        return
    text = io.StringIO()
    lines = [[spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row.values()] for row in rows]
    csv.writer(text, lineterminator="\n").writerows([rows[0] if rows else ["material"], *lines])
    write_atomically(path, text.getvalue().encode(spreadsheet_encoding(text.getvalue())))
