"""Making and resizing pictures."""

import numpy as np

from ..color.encoding import srgb_encode
from ..color.spaces import rgb_to_rgb


def from_linear(pixels: np.ndarray, space: str = "REC709") -> np.ndarray:
    """A picture from scene-linear RGB, or RGBA with premultiplied alpha. What sRGB cannot show is clipped."""
    pixels = with_alpha(np.nan_to_num(pixels))
    alpha = pixels[..., 3:].clip(0, 1)
    rgb = pixels[..., :3] @ rgb_to_rgb(space, "REC709").T.astype(np.float32) / np.where(alpha > 0, alpha, 1)
    return np.concatenate([srgb_encode(rgb.clip(0, 1)), alpha], axis=-1, dtype=np.float32)


def with_alpha(pixels: np.ndarray) -> np.ndarray:
    """Float RGBA from RGB or RGBA, in floats or bytes."""
    pixels = pixels / np.float32(255) if pixels.dtype == np.uint8 else pixels
    return pixels if pixels.shape[-1] == 4 else np.concatenate([pixels, np.ones_like(pixels[..., :1])], axis=-1)


def resized(pixels: np.ndarray, width: int, height: int) -> np.ndarray:
    """The pixels (height, width) or (height, width, channels), resampled with a box filter."""
    return _resized_rows(_resized_rows(pixels, height).swapaxes(0, 1), width).swapaxes(0, 1)


def _resized_rows(pixels: np.ndarray, count: int) -> np.ndarray:
    edges = np.linspace(0, len(pixels), count + 1)
    rows = np.minimum(edges.astype(np.intp), len(pixels) - 1)
    remainder = (rows + 1 - edges).reshape(-1, *[1] * (pixels.ndim - 1))
    sums = np.cumsum(pixels, axis=0, dtype=np.float64)[rows] - remainder * pixels[rows]
    return (np.diff(sums, axis=0) * (count / len(pixels))).astype(np.float32)
