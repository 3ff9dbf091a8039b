"""Pictures of illuminance and luminance."""

from typing import NamedTuple

import numpy as np

from ..color.colorimetry import LUMENS_PER_WATT
from ..color.encoding import srgb_decode
from ..figures.false_color import Scale, legend
from ..scene.settings import Quantity, Settings

_TITLES = {Quantity.ILLUMINANCE: "Illuminance, lx", Quantity.LUMINANCE: "Luminance, cd/m²"}


def photometric_values(picture: np.ndarray, settings: Settings) -> np.ndarray:
    """(height, width) in lux or cd/m², from the picture of a film with `measuring_settings`."""
    factor = LUMENS_PER_WATT * (np.pi if settings.quantity is Quantity.ILLUMINANCE else 1)
    return picture[..., :3] @ (factor * settings.color_model.rgb_to_xyz[1]).astype(np.float32)


class FalseColor(NamedTuple):
    quantity: Quantity
    scale: Scale

    def legend(self, frame_height: int, error: float | None) -> np.ndarray:
        """Scene-linear RGBA, bottom row first. `error` is the relative standard error of a typical pixel."""
        note = "" if error is None else f"pixels ±{error:.1%}"
        size = float(np.clip(frame_height / 42, 9, 40))
        return _linear(legend(self.scale, _TITLES[self.quantity], note, size)[::-1])

    def colors(self, values: np.ndarray) -> np.ndarray:
        """Opaque scene-linear RGBA."""
        return self.scale.colors(values, _linear)


def _linear(picture: np.ndarray) -> np.ndarray:
    return np.concatenate([srgb_decode(picture[..., :3]), picture[..., 3:]], axis=-1, dtype=np.float32)
