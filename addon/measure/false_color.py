"""Pictures of illuminance and luminance."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..color.colorimetry import LUMENS_PER_WATT
from ..color.encoding import srgb_decode
from ..color.model import ColorModel
from ..figures.false_color import Scale, legend
from ..scene.settings import Quantity

_TITLES = {Quantity.ILLUMINANCE: "Illuminance, lx", Quantity.LUMINANCE: "Luminance, cd/m²"}


class FalseColor(NamedTuple):
    """For the pictures of a film with `measuring_settings`. Its colours are scene-linear RGBA, bottom row first."""

    quantity: Quantity
    model: ColorModel
    scale: Scale
    gain: float
    """On its colours, to undo the exposure that they will be shown with."""

    def values(self, picture: np.ndarray) -> np.ndarray:
        """(height, width) in lux or cd/m²."""
        factor = LUMENS_PER_WATT * (np.pi if self.quantity is Quantity.ILLUMINANCE else 1)
        values = picture[..., :3] @ (factor * self.model.rgb_to_xyz[1]).astype(np.float32)
        # The sky has no illuminance, so it does not count in a pixel that it shares with a surface.
        return values / np.maximum(picture[..., 3], np.float32(1e-6))

    def apply(self, picture: np.ndarray, _corner: object = None) -> np.ndarray:
        """As `Viewing.apply`. The result is opaque."""
        return self.scale.colors(self.values(picture), self._linear)

    def legend(self, frame_height: int, error: float | None) -> np.ndarray:
        """`error` is the relative standard error of a typical pixel."""
        note = "" if error is None else f"pixels ±{error:.1%}"
        return _legend(self, note, float(np.clip(frame_height / 42, 9, 40)))

    def _linear(self, picture: np.ndarray) -> np.ndarray:
        return np.concatenate([srgb_decode(picture[..., :3]) * self.gain, picture[..., 3:]], axis=-1, dtype=np.float32)


@lru_cache(maxsize=4)
def _legend(false_color: FalseColor, note: str, text_size: float) -> np.ndarray:
    return false_color._linear(legend(false_color.scale, _TITLES[false_color.quantity], note, text_size)[::-1])
