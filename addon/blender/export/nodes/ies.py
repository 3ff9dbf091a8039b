"""The IES Texture node, at Cycles' brightness and with its axes."""

import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import bpy
import numpy as np

from ....errors import TristimError
from ....photometry import Luminaire, parse_luminaire, read_luminaire
from ....render.nodes.operations import POINT_DATA
from ....scene.profile import Profile
from .inputs import to_object
from .values import Value, apply, lift, point_data, typical_with
from .walk import NodeView, translates

_PER_CANDELA = 4 * math.pi / 177.83
"""Cycles counts 177.83 lumens for a watt."""
_WITHOUT_FILE = 100.0
_AXES = {
    "C": (0, -1, 0, -1, 0, 0, 0, 0, 1),
    "B": (0, 1, 0, 0, 0, -1, 1, 0, 0),
    "A": (0, 0, 1, 1, 0, 0, 0, -1, 0),
}
"""From the node's vector to the axes of a `Luminaire`, by its photometric type."""
_FINER, _MOST_ANGLES = 4, 200


@translates("TexIES")
def _ies(view: NodeView) -> Value:
    node = view.node
    try:
        if node.mode == "INTERNAL":
            if node.ies is None:
                raise TristimError("It has no text. Choose one.")
            profile, mean = _of_text(node.ies.as_string())
        else:
            path = Path(bpy.path.abspath(node.filepath, library=view.setting.owner.library))
            profile, mean = _of_file(path, path.stat().st_mtime_ns if path.is_file() else 0)
    except TristimError as error:
        view.setting.warn_that(f"node '{node.name}' gives no pattern. {error}")
        return view["Strength"] * _WITHOUT_FILE
    linked = view.linked("Vector")
    direction = apply("transform", profile.axes, linked or to_object(point_data("incoming"), is_normal=True))
    factor = apply("profile", direction, table=profile.table, columns=profile.columns)
    if linked is None:
        factor = replace(factor, typical=lift(1).typical, profile=profile)
    return factor * mean * view["Strength"]


@lru_cache(maxsize=32)
def _of_text(text: str) -> tuple[Profile, float]:
    return _as_profile(parse_luminaire(text))


@lru_cache(maxsize=32)
def _of_file(path: Path, _modified: int) -> tuple[Profile, float]:
    return _as_profile(read_luminaire(path))


def _as_profile(luminaire: Luminaire) -> tuple[Profile, float]:
    """And the node's mean over all directions."""
    c, table = _cubic(luminaire.c_angles, luminaire.intensities, is_closed=True)
    gamma, table = _cubic(luminaire.gamma_angles, table.T, is_closed=False)
    mean = replace(luminaire, c_angles=c, gamma_angles=gamma, intensities=table.T).lumens / (4 * math.pi)
    profile = Profile.of(c, gamma, table.T / (mean or 1))
    return replace(profile, axes=_AXES[luminaire.photometric_type], is_whole=False), mean * _PER_CANDELA


def _cubic(angles: np.ndarray, rows: np.ndarray, is_closed: bool) -> tuple[np.ndarray, np.ndarray]:
    """More angles and rows, along the Catmull-Rom splines that Cycles interpolates with."""
    if len(angles) > _MOST_ANGLES:
        return angles, rows
    before, after = np.roll(rows[:-1], 1, axis=0), np.roll(rows[1:], -1, axis=0)
    start, end = rows[:-1], rows[1:]
    if not is_closed:
        # A step of almost no width marks the end of the measured angles.
        is_step = np.diff(angles) < 0.01
        before = np.where((np.append(True, is_step[:-1]) | is_step)[:, None], start, before)
        after = np.where((np.append(is_step[1:], True) | is_step)[:, None], end, after)
    t = (np.arange(_FINER) / _FINER)[:, None, None]
    bend = 2 * before - 5 * start + 4 * end - after + t * (3 * (start - end) + after - before)
    finer = (start + t / 2 * (end - before + t * bend)).swapaxes(0, 1).reshape(-1, rows.shape[1])
    places = np.arange((len(angles) - 1) * _FINER + 1) / _FINER
    return np.interp(places, range(len(angles)), angles), np.vstack([finer, rows[-1:]]).clip(0)


def split_profile(tint: Value) -> tuple[Value, Profile | None]:
    """A constant and a profile, if the tint is just their product. That is far quicker to render than nodes."""
    waiting, seen, patterns = [tint], {tint}, []
    while waiting:
        value = waiting.pop()
        if value.profile:
            patterns.append(value)
        elif value.operation == POINT_DATA:
            return tint, None
        else:
            waiting += [each for each in value.inputs if each not in seen]
            seen.update(value.inputs)
    if len(patterns) != 1 or not (profile := patterns[0].profile):
        return tint, None
    levels = np.array([1, 0, 1e-3, 0.1, 0.5, profile.peak])
    found = np.array([typical_with(tint, {patterns[0]: level}) for level in levels])
    return (lift(found[0]), profile) if np.allclose(found, np.outer(levels, found[0]), 1e-4, 0) else (tint, None)
