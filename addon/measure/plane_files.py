"""Reports on work planes as a picture, a CSV table or JSON."""

import csv
import io
import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..atomic import write_atomically
from ..color.files.export import spreadsheet_encoding, spreadsheet_text
from ..errors import TristimError
from ..figures.canvas import Canvas
from ..figures.lux_plan import lux_plan
from ..figures.png import write_png
from .work_planes import PlaneReport, colour_temperature

_SUFFIXES = ".png", ".csv", ".json"


def require_report_path(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise TristimError(f"Cannot save the work planes as {path}. End the name in .png, .csv or .json.")


def write_report(path: Path, reports: Sequence[PlaneReport]) -> None:
    require_report_path(path)
    if path.suffix.lower() == ".png":
        write_png(path, plans(reports))
    else:
        write_atomically(path, _as_csv(reports) if path.suffix.lower() == ".csv" else _as_json(reports))


def plans(reports: Sequence[PlaneReport]) -> np.ndarray:
    """One picture with the false-colour plans of all reports, which share one scale."""
    greatest = max(float(report.incident.lux.max()) for report in reports)
    pictures = [
        lux_plan(
            report.grid.spread(np.where(report.is_inside, np.nan, report.incident.lux)),
            np.multiply(report.grid.size, report.metres_per_unit),
            *(report.title, report.rows(), greatest),
        )
        for report in reports
    ]
    columns, (height, width, _) = math.isqrt(len(pictures)), pictures[0].shape
    sheet = Canvas(columns * width, math.ceil(len(pictures) / columns) * height)
    for number, picture in enumerate(pictures):
        sheet.paste(number % columns * width, number // columns * height, picture)
    return sheet.picture()


def _point_rows(report: PlaneReport) -> Iterator[dict[str, Any]]:
    lux, error, readings, _ = report.incident
    for number, position in enumerate(report.grid.points * report.metres_per_unit):
        factor = None if report.daylight_factors is None else report.daylight_factors[number]
        row = dict(zip("xyz", position, strict=True)) | {"lux": lux[number], "lux_error": error[number]}
        row |= {"daylight_factor": factor, "cct": colour_temperature(readings[number, :3])}
        rounded = _rounded(row | {"melanopic_edi": readings[number, 3]})
        yield rounded | {"colors_rest_on": report.basis, "inside_object": bool(report.is_inside[number])}


def _rounded(values: dict[str, Any]) -> dict[str, float | None]:
    return {name: value if isinstance(value, int | None) else float(f"{value:.7g}") for name, value in values.items()}


def _as_csv(reports: Sequence[PlaneReport]) -> bytes:
    rows = [
        {"plane": spreadsheet_text(report.name), "light": spreadsheet_text(report.light or ""), **row}
        for report in reports
        for row in _point_rows(report)
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode(spreadsheet_encoding(text.getvalue()))


def _as_json(reports: Sequence[PlaneReport]) -> str:
    planes = [
        {"plane": report.name, "light": report.light, **_rounded(report.summary()), "colors_rest_on": report.basis}
        | {"points": list(_point_rows(report))}
        for report in reports
    ]
    return json.dumps({"planes": planes}, indent=1, ensure_ascii=False) + "\n"
