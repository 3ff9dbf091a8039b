"""A writer for ZIP-compressed scan-line OpenEXR, since not every Blender can import OpenImageIO."""

import os
import struct
import zlib
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path

import numpy as np

from ..atomic import replacing
from ..errors import TristimError
from .colorimetry import LUMENS_PER_WATT
from .model import ColorModel
from .observers import observer
from .spaces import primaries, white_point

_MAGIC_AND_VERSION = struct.pack("<II", 20000630, 2)
_FLOAT, _ZIP, _LINES_PER_BLOCK = 2, 3, 16


def spectral_radiance(channels: np.ndarray, model: ColorModel) -> np.ndarray:
    """Spectral radiance (..., C) in W/(m²·sr·nm) of a SPECTRAL model's channels. Its integral with ȳ is Y."""
    return channels * _radiance_scale(model)


def write_spectral_exr(
    path: str | os.PathLike[str], channels: np.ndarray, model: ColorModel, alpha: np.ndarray | None = None
) -> None:
    """Write an emissive spectral OpenEXR (Fichet, Pacanowski and Wilkie 2021), with R, G and B for other programs.

    `channels` is (height, width, C) in the model's channels, top row first. It is read a few rows at a time, so it may
    be a memory map. Never load the result into Blender, which reads at most 24 channels in a layer: version 4 crashes
    on any spectral EXR, and version 5 shows nothing.
    """
    scale = _radiance_scale(model)
    names = [f"S0.{nm:.0f},000000nm" for nm in model.wavelengths]
    planes = dict(zip(names, np.moveaxis(channels, -1, 0), strict=True))
    rgb = np.array([row @ model.to_rgb.T for row in channels], np.float32)
    planes |= dict(zip("RGB", np.moveaxis(rgb, -1, 0), strict=True))
    if alpha is not None:
        planes["A"] = alpha
    chromaticities = struct.pack("<8f", *primaries(model.space).ravel(), *white_point(model.space))
    attributes = [
        _attribute("spectralLayoutVersion", "string", b"1.0"),
        _attribute("emissiveUnits", "string", b"W.m^-2.sr^-1"),
        _attribute("chromaticities", "chromaticities", chromaticities),
        _attribute("whiteLuminance", "float", struct.pack("<f", LUMENS_PER_WATT)),
    ]
    _write(Path(path), planes, dict.fromkeys(names, scale), attributes)


def read_text_attributes(path: Path) -> dict[str, str]:
    """The strings in the first header of an OpenEXR file."""
    found = {}
    with path.open("rb") as file:

        def word() -> bytes:
            return b"".join(takewhile(lambda letter: letter not in (b"\0", b""), iter(partial(file.read, 1), None)))

        file.seek(8)
        while name := word():
            kind, value = word(), file.read(int.from_bytes(file.read(4), "little"))
            if kind == b"string":
                found[name.decode()] = value.decode(errors="replace")
    return found


def _radiance_scale(model: ColorModel) -> float:
    if model.kind != "SPECTRAL":
        raise TristimError(f"The colour model {model.kind} has no spectra. Choose SPECTRAL.")
    return float(1 / (model.step * observer().sampled(model.step)[1] @ model.white))


def _write(
    path: Path, planes: Mapping[str, np.ndarray], scales: Mapping[str, float], attributes: Sequence[bytes]
) -> None:
    names = sorted(planes)
    height, width = planes[names[0]].shape
    tops = range(0, height, _LINES_PER_BLOCK)
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(_header(names, width, height, attributes))
        table_position, offsets = file.tell(), []
        file.write(bytes(8 * len(tops)))
        for top in tops:
            lines = [planes[name][top : top + _LINES_PER_BLOCK] * scales.get(name, 1.0) for name in names]
            block = _zip_block(np.stack(lines, axis=1).astype("<f4").tobytes())
            offsets.append(file.tell())
            file.write(struct.pack("<ii", top, len(block)) + block)
        file.seek(table_position)
        file.write(struct.pack(f"<{len(offsets)}Q", *offsets))


def _header(names: Sequence[str], width: int, height: int, attributes: Sequence[bytes]) -> bytes:
    channels = b"".join(name.encode() + struct.pack("<xi4xii", _FLOAT, 1, 1) for name in names) + b"\0"
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    required = [
        _attribute("channels", "chlist", channels),
        _attribute("compression", "compression", bytes([_ZIP])),
        _attribute("dataWindow", "box2i", window),
        _attribute("displayWindow", "box2i", window),
        _attribute("lineOrder", "lineOrder", b"\0"),
        _attribute("pixelAspectRatio", "float", struct.pack("<f", 1)),
        _attribute("screenWindowCenter", "v2f", struct.pack("<2f", 0, 0)),
        _attribute("screenWindowWidth", "float", struct.pack("<f", 1)),
    ]
    return b"".join([_MAGIC_AND_VERSION, *required, *attributes, b"\0"])


def _attribute(name: str, kind: str, value: bytes) -> bytes:
    return f"{name}\0{kind}\0".encode() + struct.pack("<i", len(value)) + value


def _zip_block(raw: bytes) -> bytes:
    """A block in OpenEXR's ZIP coding, or the raw bytes if that is no smaller.

    The coding puts the even bytes before the odd ones, takes the differences of neighbours, and deflates them.
    """
    split = np.frombuffer(raw, np.uint8).reshape(-1, 2).T.ravel()
    differences = np.concatenate([split[:1], np.diff(split) + np.uint8(128)])
    packed = zlib.compress(differences.tobytes(), 1)
    return packed if len(packed) < len(raw) else raw
