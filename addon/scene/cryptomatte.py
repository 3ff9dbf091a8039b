"""Cryptomatte's ids, which are hashes of names (Friedman and Jones 2015)."""

import json
import struct
from collections.abc import Iterable
from functools import lru_cache

from .description import Model
from .settings import Matte

_WORD = 0xFFFFFFFF
_EXPONENT_SHIFT = 23


def _rotated(word: int, bits: int) -> int:
    return (word << bits | word >> (32 - bits)) & _WORD


def _scrambled(word: int) -> int:
    return _rotated(word * 0xCC9E2D51 & _WORD, 15) * 0x1B873593 & _WORD


def murmur3(text: str) -> int:
    """Austin Appleby's 32-bit MurmurHash3 of the text in UTF-8, with the seed 0."""
    data = text.encode(errors="surrogateescape")
    whole, code = len(data) - len(data) % 4, 0
    for (word,) in struct.iter_unpack("<I", data[:whole]):
        code = (_rotated(code ^ _scrambled(word), 13) * 5 + 0xE6546B64) & _WORD
    code ^= _scrambled(int.from_bytes(data[whole:], "little")) ^ len(data)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35)):
        code = (code ^ code >> shift) * factor & _WORD
    return code ^ code >> 16


@lru_cache(maxsize=1 << 16)
def matte_id(name: str) -> int:
    """The bits of the float32 that stands for a name. Its exponent is changed where it would be subnormal or NaN."""
    code = murmur3(name)
    return code ^ 1 << _EXPONENT_SHIFT if code >> _EXPONENT_SHIFT & 0xFF in (0, 0xFF) else code


def matte_names(models: Iterable[Model], matte: Matte) -> list[str]:
    """The name of each model or of its asset, or the names of all the models' materials."""
    if matte is Matte.MATERIAL:
        return [side.name for model in models for each in model.materials for side in each.front_and_back]
    return [model.name if matte is Matte.OBJECT else model.asset for model in models]


def metadata(layer_name: str, names: Iterable[str]) -> dict[str, str]:
    """The header fields of an OpenEXR file from which a compositor finds a matte's layers and lists its names."""
    manifest = json.dumps({name: f"{matte_id(name):08x}" for name in sorted(set(names))}, separators=(",", ":"))
    fields = {"name": layer_name, "hash": "MurmurHash3_32", "conversion": "uint32_to_float32", "manifest": manifest}
    key = f"{murmur3(layer_name):08x}"[:7]
    return {f"cryptomatte/{key}/{name}": value for name, value in fields.items()}
