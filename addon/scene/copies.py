"""Finds triangles or instances that lie exactly on each other. No tree can part them, and all but one are unseen."""

from collections.abc import Callable

import numpy as np

_SAMPLE = 4096
_FEW = 64


def originals(count: int, rows_of: Callable[[np.ndarray], np.ndarray]) -> np.ndarray | None:
    """The first of each kind among so many items, or None unless a sample shows that many are copies.

    `rows_of` gives the numbers that describe the items with these indices.
    """

    def firsts(index: np.ndarray) -> np.ndarray:
        rows = np.ascontiguousarray(rows_of(index)).reshape(len(index), -1)
        return np.sort(np.unique(rows.view(f"V{rows[0].nbytes}"), return_index=True)[1])

    if count < _FEW:
        return None
    sample = np.arange(0, count, 1 + count // min(_SAMPLE, _FEW + count // _FEW))
    return firsts(np.arange(count)) if len(sample) - len(firsts(sample)) > len(sample) // 16 else None
