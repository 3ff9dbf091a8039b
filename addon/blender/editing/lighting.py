"""Switches a scene between Cycles' lighting and classic Phong lighting."""

from collections.abc import Mapping
from typing import Any

_CYCLES_DEFAULTS = {
    "max_bounces": 12,
    "diffuse_bounces": 4,
    "glossy_bounces": 4,
    "transmission_bounces": 12,
    "sample_clamp_direct": 0.0,
    "sample_clamp_indirect": 10.0,
    "use_adaptive_sampling": True,
    "adaptive_threshold": 0.01,
    "use_denoising": True,
    "use_preview_denoising": False,
}


def _matching(cycles: Mapping[str, Any]) -> dict[str, Any]:
    """Returns values for `scene.tristim` that light a scene as these values of `scene.cycles` do."""
    total = cycles["max_bounces"]
    return {
        "ambient": "BOUNCED",
        "use_lamp_factors": False,
        "use_caustics": False,
        "diffuse_bounces": min(cycles["diffuse_bounces"], total),
        # At 0, gloss would not even show the sky.
        "bounces": max(min(max(cycles["glossy_bounces"], cycles["transmission_bounces"]), total), 1),
        "reflection_bounces": min(cycles["glossy_bounces"], total),
        "total_bounces": total,
        "clamp_direct": cycles["sample_clamp_direct"],
        "clamp_indirect": cycles["sample_clamp_indirect"],
        "use_adaptive_sampling": cycles["use_adaptive_sampling"],
        # Zero lets Cycles choose.
        "noise_threshold": cycles["adaptive_threshold"] or _CYCLES_DEFAULTS["adaptive_threshold"],
        "use_denoising": cycles["use_denoising"],
        "use_viewport_denoising": cycles["use_preview_denoising"],
    }


MATCHED_SETTINGS = tuple(_matching(_CYCLES_DEFAULTS))


def match_cycles(scene: Any) -> None:
    _assign(scene, _matching(_cycles_settings(scene)))


def use_classic_lighting(scene: Any) -> None:
    """Puts all that `match_cycles` sets back to its default."""
    definitions = scene.tristim.bl_rna.properties
    _assign(scene, {name: definitions[name].default for name in MATCHED_SETTINGS})


def _cycles_settings(scene: Any) -> dict[str, Any]:
    if hasattr(scene, "cycles"):
        return {name: getattr(scene.cycles, name) for name in _CYCLES_DEFAULTS}
    # With the add-on off, the file still holds the values that were changed. Blender 5 keeps them in another place.
    holder = scene.bl_system_properties_get() if hasattr(scene, "bl_system_properties_get") else scene
    stored: Any = None if holder is None else holder.get("cycles")
    stored = stored.to_dict() if hasattr(stored, "to_dict") else {}
    return {
        name: type(default)(stored[name]) if isinstance(stored.get(name), int | float) else default
        for name, default in _CYCLES_DEFAULTS.items()
    }


def _assign(scene: Any, values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        setattr(scene.tristim, name, value)
