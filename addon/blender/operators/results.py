"""The latest comparison, probe and work planes. They are not stored in the .blend file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ...measure.probe import Probe
    from ...measure.table import Table
    from ...measure.work_planes import PlaneReport


@dataclass
class _Results:
    sheet: np.ndarray | None = None
    table: Table | None = None
    probe: Probe | None = None
    previous_probe: Probe | None = None
    planes: list[PlaneReport] | None = None


latest = _Results()


def clear() -> None:
    vars(latest).update(vars(_Results()))
