"""Reads the observer, and the white balance, colour vision and tone mapping that apply to the finished picture."""

import base64
import binascii
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...color import observers, spaces
from ...color.illuminants import d65
from ...color.model import ColorModel
from ...color.spectrum import Spectrum, grid, resample_light
from ...color.viewing import Viewing, white_balance
from ...errors import TristimError, Warn
from ...measure.colors import emitted
from ...scene.light import World
from ...scene.material import Color
from .colors import spectrum_or_warning
from .emission import background_node, read_light_color, read_world_emission

_PLAIN_VIEWS = ("Standard", "Raw")


def encoded_curves(curves: Sequence[Spectrum]) -> str:
    return base64.b64encode(np.array([resample_light(curve, 1) for curve in curves], "<f8").tobytes()).decode("ascii")


@lru_cache(maxsize=8)
def decoded_curves(name: str, text: str) -> list[Spectrum]:
    if not text:
        raise TristimError("The custom observer has no curves. Import three, or choose another observer.")
    try:
        table = np.frombuffer(base64.b64decode(text), "<f8").reshape(3, len(grid(1)))
    except (binascii.Error, ValueError):
        raise TristimError(f"The curves of the observer '{name}' are damaged. Import them again.") from None
    return [Spectrum(label, grid(1), row) for label, row in zip(("Red", "Green", "Blue"), table, strict=True)]


def read_observer(settings: Any, choice: str | None = None) -> observers.Observer:
    """The observer named by `choice`, an item of `scene.tristim.observer`, or else the scene's own."""
    choice = choice or settings.observer
    if choice != "CUSTOM":
        return observers.observer(choice)
    name = settings.observer_name or "Custom"
    return observers.CUSTOM_KINDS[settings.observer_kind](name, decoded_curves(name, settings.observer_curves))


def _blender_views(scene: Any) -> list[Any]:
    output = scene.render.image_settings
    return [scene.view_settings, *[output.view_settings] * (output.color_management == "OVERRIDE")]


def second_tone_curves(scene: Any) -> list[str]:
    """The view transforms that would map tones again after Tristim has."""
    names = dict.fromkeys(view.view_transform for view in _blender_views(scene))
    return [name for name in names if name not in _PLAIN_VIEWS and scene.tristim.tone_mapping != "NONE"]


def second_white_balance(scene: Any) -> bool:
    """Whether both Tristim and Blender's Color Management apply a white balance."""
    views = _blender_views(scene)
    return scene.tristim.white_balance != "NONE" and any(getattr(view, "use_white_balance", False) for view in views)


def world_color(world: Any, warn: Warn) -> Color:
    """The world's spectrum or plain colour. A texture counts as white."""
    if world.tristim.sky != "NODES":
        return Color(spectrum=spectrum_or_warning(world.tristim, warn) or d65())
    background = background_node(world)
    if background is None:
        plain = Color() if world.node_tree else Color(tuple(world.color))
    else:
        socket = background.inputs["Color"]
        plain = Color() if socket.is_linked else Color(tuple(socket.default_value[:3]))
    emission = read_world_emission(world, World(plain), warn).emission
    return Color(spectrum=emission.spectrum) if emission.is_black and emission.spectrum else emission


def _read_balance(scene: Any, model: ColorModel, warn: Warn) -> np.ndarray | None:
    """The 3×3 white balance matrix in the working space, or None if there is no white balance."""
    own = scene.tristim
    if own.white_balance == "NONE":
        return None
    source = scene.world if own.white_balance == "WORLD" else own.white_balance_light
    if source is None or (own.white_balance == "LIGHT" and source.type != "LIGHT"):
        warn(f"The picture is not white balanced, since there is no {own.white_balance.lower()} for it. Choose one.")
        return None
    color = world_color(source, warn) if own.white_balance == "WORLD" else read_light_color(source.data, warn)
    try:
        return white_balance(spaces.rgb_to_xyz(model.space) @ model.to_rgb @ emitted(color, model), model.space)
    except TristimError as error:
        warn(f"The picture is not white balanced to '{source.name}'. {error}")
        return None


def read_viewing(scene: Any, model: ColorModel, warn: Warn) -> Viewing:
    own = scene.tristim
    for name in second_tone_curves(scene):
        warn(f"Tone mapping is on, and the view transform {name} maps tones again. Set that to Standard.")
    if second_white_balance(scene):
        warn("White balance is on both in Tristim and in Color Management. Turn one of them off.")
    return Viewing(
        space=model.space,
        balance=_read_balance(scene, model, warn),
        deficiency=None if own.color_vision == "NORMAL" else own.color_vision,
        severity=own.color_vision_severity,
        gamut=None if own.gamut_overlay == "NONE" else own.gamut_overlay,
        tone_curve=None if own.tone_mapping == "NONE" else own.tone_mapping,
        stops=own.tone_exposure,
        contrast=own.tone_contrast,
    )
