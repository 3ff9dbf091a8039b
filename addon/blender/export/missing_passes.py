"""The passes of Cycles and EEVEE that Tristim does not make."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ...errors import Warn
from .cycles_settings import changed_in_cycles

_INSTEAD = {"diffuse": "Diffuse", "glossy": "Specular", "transmission": "Transmission"}
_OF_CYCLES = {
    "use_pass_volume_direct": "Volume Direct",
    "use_pass_volume_indirect": "Volume Indirect",
    "use_pass_volume_scatter": "Volume Scatter",
    "use_pass_volume_transmit": "Volume Transmit",
    "use_pass_volume_majorant": "Volume Majorant",
    "use_pass_shadow_catcher": "Shadow Catcher",
    "denoising_store_passes": "Denoising Data",
    "pass_debug_sample_count": "Sample Count",
    "pass_render_time": "Render Time",
}


class MissingPass(NamedTuple):
    label: str
    switch: str
    is_of_cycles: bool = False
    """Whether the switch is in `view_layer.cycles`."""
    instead: str = ""
    """The pass of Tristim's that comes closest."""


def missing_passes(layer: Any) -> Iterator[MissingPass]:
    """Those that are switched on."""
    for lobe, light in _INSTEAD.items():
        for part in ("direct", "indirect", "color"):
            if getattr(layer, switch := f"use_pass_{lobe}_{part}"):
                yield MissingPass(f"{lobe} {part}".title(), switch, instead="Albedo" if part == "color" else light)
    cycles = changed_in_cycles(layer)
    for switch, label in _OF_CYCLES.items():
        if cycles.get(switch):
            yield MissingPass(label, switch, True, "Albedo" if switch == "denoising_store_passes" else "")


def warn_of_missing_passes(layer: Any, warn: Warn) -> None:
    for each in missing_passes(layer):
        other = f"use Tristim's {each.instead} pass" if each.instead else "render it with Cycles"
        warn(f"The {each.label} pass of '{layer.name}' is not made. Turn it off in the View Layer tab, or {other}.")
    for aov in layer.aovs:
        warn(f"The shader AOV '{aov.name}' of '{layer.name}' is not made. Render it with Cycles or EEVEE.")
