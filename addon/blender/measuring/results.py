"""The latest measurements and their figures. None of it is stored in the .blend file."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any

import bpy.utils.previews
import numpy as np

from ..browser.icons import fill_preview

if TYPE_CHECKING:
    from ...measure.probe import Probe
    from ...measure.table import Table

_MOST_ICONS = 32


@dataclass
class _Results:
    sheet: np.ndarray | None = None
    table: Table | None = None
    probe: Probe | None = None
    previous_probe: Probe | None = None
    icon_names: dict[Hashable, str] = field(default_factory=dict)
    icons_made: int = 0


latest = _Results()


@cache
def _icons() -> Any:
    return bpy.utils.previews.new()


def icon(key: Hashable, figure: Callable[[], np.ndarray]) -> int:
    """The figure is drawn once for each key."""
    names = latest.icon_names
    if key not in names:
        if len(names) >= _MOST_ICONS:
            del _icons()[names.pop(next(iter(names)))]
        latest.icons_made += 1
        fill_preview(_icons().new(str(latest.icons_made)), figure())
        names[key] = str(latest.icons_made)
    return _icons()[names[key]].icon_id


def clear() -> None:
    if _icons.cache_info().currsize:
        bpy.utils.previews.remove(_icons())
        _icons.cache_clear()
    vars(latest).update(vars(_Results()))
