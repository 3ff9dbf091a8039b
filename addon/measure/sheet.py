"""A comparison as one picture: a card for each view, with its light, picture, ΔE map, swatches and light quality."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ..color.light_quality import LightFigures, measure_light
from ..color.spectrum import Spectrum
from ..color.viewing import Viewing
from ..figures import style
from ..figures.canvas import Canvas
from ..figures.color_vectors import color_vector_graphic
from ..figures.difference_map import difference_map
from ..figures.pictures import from_linear, resized
from ..figures.spectrum_plot import spectrum_plot
from ..figures.text import shortened, text_width
from .comparison import Comparison, View
from .table import Answer, Table

_NARROWEST = 320
_SMALLEST_PICTURE = 160
"""The longer side, in pixels, below which no render is shrunk to fit."""
_MOST_COLUMNS, _MOST_MATERIALS, _MOST_PAIRS = 4, 8, 4
_CLEARLY_APART = 3.0
"""From this many times the tolerance, a difference is shown in red."""
_SCALES = (1, 2, 5, 10, 20, 50, 100)


def comparison_sheet(
    comparison: Comparison, table: Table, title: str, viewing: Viewing, room: tuple[int, int] | None = None
) -> np.ndarray:
    """The sheet as a picture. `viewing` affects the renders that it shows, and none of the numbers.

    To fit into a `room` of that width and height, the renders get smaller while the letters stay legible. The sheet is
    larger than the room only if its text alone would be.
    """
    views = comparison.views
    layout = _Layout(comparison, table, viewing)
    if room is not None:
        layout.fit(*room)
    canvas, size, gap, top = Canvas(*layout.sheet_size()), layout.size, layout.gap, layout.top
    adapted = "White adapted" if any(view.balance is not None for view in views) else "Not white adapted"
    note = f"{adapted}  ·  ΔE2000 from {views[0].variant.label}"
    canvas.text(gap, 1.6 * size, shortened(title, 1.5 * size, canvas.width - 2 * gap), 1.5 * size)
    canvas.text(gap, 3.3 * size, shortened(note, size, canvas.width - 2 * gap), size, style.FAINT_TEXT)
    for number in range(len(views)):
        row, column = divmod(number, layout.columns)
        layout.draw(canvas.part(gap + column * (layout.width + gap), top + row * (layout.height + gap)), number)
    return canvas.picture()


def shown_name(material: str) -> str:
    """Faces without a material have Cycles' name for that, which files and Cryptomatte keep."""
    return "No material" if material == "default_surface" else material


def _light_figures(figures: LightFigures, basis: str) -> str:
    if figures.cct is None:
        return f"x {figures.x:.3f}  y {figures.y:.3f}"
    return f"{figures.cct:.0f} K  ·  " + (basis or f"Ra {figures.cri_ra:.0f}")


def _verdict(delta_e: float, tolerance: float) -> tuple[str, style.Color]:
    if delta_e <= tolerance:
        return f"yes  {delta_e:.2f}", style.SERIES[2]
    return f"no  {delta_e:.2f}", style.SERIES[0] if delta_e < _CLEARLY_APART * tolerance else style.SERIES[3]


def _listed_pairs(table: Table) -> list[Answer]:
    """The pairs that were asked about, or else those that were found to match in some view."""
    return table.answers or [
        Answer((first.name, second.name), np.array([first.swatch, second.swatch]), delta_e)
        for first, second, delta_e in table.pairs
    ]


class _Layout:
    def __init__(self, comparison: Comparison, table: Table, viewing: Viewing) -> None:
        self._views, self._table, self._viewing = comparison.views, table, viewing
        self._rendered_height, self._rendered_width = comparison.material_map.shape
        self._pairs = _listed_pairs(table)
        self._materials = sorted(table.materials, key=lambda material: -material.delta_e.max())[:_MOST_MATERIALS]
        self._maps = len(self._views) > 1
        self._figures = {light: measure_light(light) for light in {view.light for view in self._views}}
        # One scale for all maps, which a few bright pixels do not set.
        high = max(np.percentile(view.delta_e[::3, ::3], 99.5) for view in self._views)
        self._scale = next((scale for scale in _SCALES if scale >= high), _SCALES[-1])
        self._arrange(1.0, math.ceil(len(self._views) / _MOST_COLUMNS))

    def _arrange(self, picture_scale: float, rows: int) -> None:
        """Set all sizes, in pixels. `width` and `height` are a card's."""
        self.columns = math.ceil(len(self._views) / rows)
        self._picture_width = max(round(picture_scale * self._rendered_width), 1)
        self._picture_height = max(round(picture_scale * self._rendered_height), 1)
        self.width = max(self._picture_width, _NARROWEST)
        self.size = size = max(14.0, self.width / 30)
        self.gap, self.top = round(size), round(4.6 * size)
        self._line, self._head, self._graphic_size = round(1.9 * size), round(3.8 * size), round(11 * size)
        lines = sum(len(part) + 1 for part in (self._pairs[:_MOST_PAIRS], self._materials) if part)
        self.height = self._head + (1 + self._maps) * self._picture_height + lines * self._line + round(size / 2)
        self.height += self._graphic_size + round(size)

    def sheet_size(self) -> tuple[int, int]:
        rows = math.ceil(len(self._views) / self.columns)
        return self.gap + self.columns * (self.width + self.gap), self.top + rows * (self.height + self.gap)

    def fit(self, width: int, height: int) -> None:
        """Take the arrangement that sticks out least, and among those that fit, the one with the largest renders."""

        def excess(arrangement: tuple[float, int]) -> float:
            self._arrange(*arrangement)
            return max(1.0, *np.divide(self.sheet_size(), (width, height)))

        least = min(_SMALLEST_PICTURE / max(self._rendered_width, self._rendered_height), 1.0)
        self._arrange(*min(product(np.linspace(1, least, 60).tolist(), range(1, len(self._views) + 1)), key=excess))

    def _shrunk(self, pixels: np.ndarray) -> np.ndarray:
        is_whole = pixels.shape[:2] == (self._picture_height, self._picture_width)
        return pixels if is_whole else resized(pixels, self._picture_width, self._picture_height)

    def draw(self, canvas: Canvas, number: int) -> None:
        view, table = self._views[number], self._table
        canvas.rectangle(0, 0, self.width, self.height, style.CARD)
        self._draw_head(canvas, view)
        left, top = (self.width - self._picture_width) // 2, self._draw_pairs(canvas, self._head, number)
        canvas.paste(left, top, from_linear(self._viewing.apply(self._shrunk(view.picture)), table.space))
        top += self._picture_height
        if self._maps and number:
            canvas.paste(left, top, difference_map(self._shrunk(view.delta_e), self._scale))
        elif self._maps:
            lights = [view.light for view in self._views]
            self._draw_lights(canvas.part(0, top), list(dict.fromkeys(lights)))
        top += self._maps * self._picture_height
        if self._materials:
            shown = f"{len(self._materials)} of {len(table.materials)} materials"
            heading = shown if len(self._materials) < len(table.materials) else "Materials"
            top = self._heading(canvas, top, heading, "ΔE from the first" if number else "")
        for material in self._materials:
            value = f"{material.delta_e[number]:.1f}" if number else ""
            top = self._row(canvas, top, material.mean[[0, number]], shown_name(material.name), value, style.TEXT)
        self._draw_quality(canvas.part(0, top + round(0.8 * self.size)), self._figures[view.light])

    def _draw_pairs(self, canvas: Canvas, top: int, number: int) -> int:
        """Draw the answers for this view from `top` down, and return the y below them."""
        tolerance, count = self._table.tolerance, len(self._pairs)
        if self._pairs:
            part = f" {_MOST_PAIRS} of {count}" if count > _MOST_PAIRS else ""
            top = self._heading(canvas, top, f"Do they match?{part}", f"Tolerance ΔE {tolerance:g}")
        for (first, second), swatches, delta_e in self._pairs[:_MOST_PAIRS]:
            name = f"Both are {first}" if first == second else f"{shown_name(first)} | {shown_name(second)}"
            if swatches is None or delta_e is None:
                top = self._row(canvas, top, np.empty((0, 3)), name, "no single color", style.FAINT_TEXT)
            else:
                top = self._row(canvas, top, swatches[:, number], name, *_verdict(delta_e[number], tolerance))
        return top

    def _draw_quality(self, canvas: Canvas, figures: LightFigures) -> None:
        size, left = 0.85 * self.size, 0.7 * self.size
        if figures.tm30_vectors:
            canvas.paste(round(left), 0, color_vector_graphic(figures, self._graphic_size))
            left += self._graphic_size + 0.7 * self.size
        rows = (
            ("CRI Ra", figures.cri_ra, 0),
            ("TM-30 Rf", figures.tm30_rf, 0),
            ("TM-30 Rg", figures.tm30_rg, 0),
            ("Melanopic DER", figures.melanopic_der, 2),
            ("S/P ratio", figures.sp_ratio, 2),
        )
        for number, (label, value, decimals) in enumerate(row for row in rows if row[1] is not None):
            middle = (number + 0.5) * self._line
            canvas.text(left, middle, label, size, style.FAINT_TEXT)
            canvas.text(self.width - 0.7 * self.size, middle, f"{value:.{decimals}f}", size, align="RIGHT")

    def _draw_head(self, canvas: Canvas, view: View) -> None:
        size, plot_width = self.size, min(round(6.5 * self.size), 127)
        room = self.width - plot_width - 1.8 * size
        first, _, rest = view.variant.label.partition(", ")
        canvas.text(0.7 * size, 1.2 * size, shortened(first, 1.15 * size, room), 1.15 * size)
        second = rest or _light_figures(self._figures[view.light], view.basis)
        if view.balance is None and any(each.balance is not None for each in self._views):
            second = f"Not adapted  ·  {second}"
        canvas.text(0.7 * size, 2.7 * size, shortened(second, 0.9 * size, room), 0.9 * size, style.FAINT_TEXT)
        plot = spectrum_plot(view.light, plot_width, round(3 * size), background=style.CARD)
        canvas.paste(round(self.width - plot_width - size / 2), round(0.4 * size), plot)

    def _draw_lights(self, canvas: Canvas, lights: Sequence[Spectrum]) -> None:
        """Plot all the lights' spectra, where the first view would have its ΔE map."""
        if self._picture_height >= 60:
            plot = spectrum_plot(lights, self.width, self._picture_height, relative=True, background=style.CARD)
            canvas.paste(0, 0, plot)

    def _heading(self, canvas: Canvas, top: int, left: str, right: str) -> int:
        size, middle = 0.85 * self.size, top + 0.62 * self._line
        canvas.text(0.7 * self.size, middle, left, size, style.FAINT_TEXT)
        canvas.text(self.width - 0.7 * self.size, middle, right, size, style.FAINT_TEXT, "RIGHT")
        return top + self._line

    def _row(self, canvas: Canvas, top: int, colors: ArrayLike, name: str, value: str, color: style.Color) -> int:
        size, middle, chip = self.size, top + self._line / 2, round(1.3 * self.size)
        shown = from_linear(np.array(colors), self._table.space)
        for place, swatch in enumerate(shown):
            canvas.rectangle(round(0.7 * size) + place * chip, top + 2, chip, self._line - 4, swatch)
        left = 0.7 * size + len(shown) * (chip + 0.2 * size)
        room = self.width - left - text_width(value, size) - 1.4 * size
        name_size = size if text_width(name, size) <= room else 0.8 * size
        canvas.text(left, middle, shortened(name, name_size, room), name_size)
        canvas.text(self.width - 0.7 * size, middle, value, size, color, "RIGHT")
        return top + self._line
