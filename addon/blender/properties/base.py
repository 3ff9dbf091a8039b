"""What all settings share: the format version, the update callback, and how a spectrum is stored."""

import base64
import binascii
import zlib
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import bpy
import numpy as np
from bpy.props import IntProperty, StringProperty

from ...color.spectrum import Spectrum
from ...errors import TristimError, Warn

FORMAT_VERSION = 3
"""Formats 2 and 3 only add settings, so none needs a migration. The number makes an older Tristim warn of them."""
MATCH_CYCLES_HINT = (
    "The scene has no Tristim settings, so it gets classic Phong lighting. For bounced light as in Cycles, "
    "give `tristim render` or `compare` the flag --match-cycles, or call tristim.match_cycles(scene)."
)
_SAMPLE_TYPE = "<f8"


def _changed(group: bpy.types.PropertyGroup, _context: Any) -> None:
    owner = group.id_data
    owner.tristim.version = max(owner.tristim.version, FORMAT_VERSION)
    owner.update_tag()


def setting(kind: Callable[..., Any], name: str, description: str, **options: Any) -> Any:
    """A property of type `kind` whose changes record the format version and tag the owner for a depsgraph update."""
    return kind(name=name, description=description, update=_changed, override={"LIBRARY_OVERRIDABLE"}, **options)


def group(kind: type, name: str, description: str) -> Any:
    """A pointer property to the PropertyGroup `kind`, which library overrides may change."""
    pointer: Callable[..., Any] = bpy.props.PointerProperty
    return pointer(type=kind, name=name, description=description, override={"LIBRARY_OVERRIDABLE"})


class Versioned:
    version: IntProperty(
        name="Format Version",
        description="The format that these settings were stored in; 0 if none were",
        options={"HIDDEN"},
    )


def record(name: str, description: str) -> Any:
    """A hidden string property in which Tristim notes something about a data-block. It has no effect on renders."""
    return setting(StringProperty, name, description, options={"HIDDEN"})


class HasProvenance:
    preset: record("Preset", "The id of the preset that was applied last")
    imported_file: record("Imported File", "The name of the file that a spectrum was imported from after that")


def is_untouched(owner: Any) -> bool:
    """Whether none of the data-block's Tristim settings has ever been set."""
    return not owner.tristim.version


def warn_if_newer(owner: Any, warn: Warn) -> None:
    if owner.tristim.version > FORMAT_VERSION:
        warn(f"'{owner.name}' was set up in a newer Tristim, so some of its settings may be ignored. Update Tristim.")


@lru_cache(maxsize=1024)
def _decoded(name: str, samples: str) -> Spectrum:
    """The decoded spectrum. Equal data gives the same object, so the renderer can cache what it derives from it."""
    wavelengths, values = np.frombuffer(base64.b64decode(samples), _SAMPLE_TYPE).reshape(2, -1)
    return Spectrum(name, wavelengths, values)


class TristimStoredSpectrum(bpy.types.PropertyGroup):
    """A spectrum at its full resolution. Text, because Blender's array properties have a fixed length."""

    name: setting(StringProperty, "Name", "What the spectrum is called")
    samples: setting(
        StringProperty,
        "Samples",
        "The wavelengths in nanometres and then the values, as little-endian doubles in Base64",
        options={"HIDDEN"},
    )

    def load(self) -> Spectrum | None:
        """The stored spectrum, or None if there is none. Raises TristimError if the data is damaged."""
        if not self.samples:
            return None
        try:
            return _decoded(self.name, self.samples)
        except (binascii.Error, ValueError):
            raise TristimError(
                f"The spectrum '{self.name}' of '{self.id_data.name}' is damaged. Import it or apply its preset again."
            ) from None

    def checksum(self) -> str:
        return f"{zlib.crc32(self.samples.encode()):08x}"

    @staticmethod
    def encoded(spectrum: Spectrum) -> str:
        table = np.array([spectrum.wavelengths, spectrum.values], _SAMPLE_TYPE)
        return base64.b64encode(table.tobytes()).decode("ascii")

    def store(self, spectrum: Spectrum) -> None:
        self.name, self.samples = spectrum.name, self.encoded(spectrum)


classes = (TristimStoredSpectrum,)
