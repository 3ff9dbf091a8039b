"""The latest comparison and probe results. They are not stored in the .blend file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ...measure.probe import Probe
    from ...measure.table import Table


@dataclass
class _Results:
    sheet: np.ndarray | None = None
    table: Table | None = None
    probe: Probe | None = None
    previous_probe: Probe | None = None


latest = _Results()


def clear() -> None:
    vars(latest).update(vars(_Results()))
