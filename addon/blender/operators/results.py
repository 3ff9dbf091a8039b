"""The latest comparison and probe. They are not stored in the .blend file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.fingerprint import fingerprint

if TYPE_CHECKING:
    from ...measure.probe import Probe
    from ...measure.table import Table


@dataclass
class _Results:
    sheet: np.ndarray | None = None
    table: Table | None = None
    probe: Probe | None = None
    previous_probe: Probe | None = None
    probed: str = ""
    """The fingerprint of the scene at the latest probe."""


latest = _Results()


def scene_state(context: Any, is_fresh: bool = True) -> str:
    return fingerprint(context.scene, context.view_layer.name, is_fresh)


def clear() -> None:
    vars(latest).update(vars(_Results()))
