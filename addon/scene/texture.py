"""An image, ready to be looked up."""

from dataclasses import dataclass, field

import numpy as np

LEVELS = 16
"""Mip levels listed for each tile. A small tile repeats its last one."""
FIRST_TILE = 1001
TILES_ACROSS = 10
MISSING = (1.0, 0.0, 1.0, 1.0)


@dataclass(frozen=True, eq=False)
class Texture:
    texels: np.ndarray
    """All levels of all tiles, bottom row first: RGBA bytes packed as uint32 (M,), or float32 (M, 4)."""
    levels: np.ndarray
    """int32 (tiles × LEVELS, 3): the first texel, the width and the height."""
    is_srgb: bool
    """Whether the texels are sRGB-encoded. As in Cycles, they are decoded after they are interpolated."""
    mean: np.ndarray
    """About the mean RGBA, linear."""
    tiles: np.ndarray | None = None
    """For UDIM, int32: the tile at each place of the grid. The last one is for all other places."""
    unfilled: list[int] = field(default_factory=list)
    """The rows of `levels` whose texels are still zero. The renderer fills them, in compiled code if it can."""
