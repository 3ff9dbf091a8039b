"""A preset, and its JSON file."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..color.spectrum import Spectrum
from ..errors import TristimError
from .schema import checked_content, spectrum_as_json

FORMAT = "tristim-preset"
FORMAT_VERSION = 1
LARGEST_FILE = 16_000_000


@dataclass(frozen=True, eq=False)
class Preset:
    kind: str
    """Either "light" or "material"."""
    name: str
    settings: dict[str, Any]
    """Nested like the properties under `tristim`. Colours are linear Rec.709. A missing setting has its default."""
    category: str = "Custom"
    description: str = ""
    origin: str = "designed"
    source: str = ""
    license: str = ""
    id: str = ""
    """The file's name without its suffix, after `user/` or `shared/` unless it is built in."""
    path: Path | None = None

    @property
    def place(self) -> str:
        """Where it is stored: "built-in", "user" or "shared"."""
        return self.id.partition("/")[0] if "/" in self.id else "built-in"

    @property
    def thumbnail(self) -> Path | None:
        """The path of its thumbnail, which need not exist."""
        return self.path.with_suffix(".png") if self.path else None

    def spectra(self) -> Iterator[Spectrum]:
        for term in (self.settings, *self.settings.values()):
            if isinstance(term, dict) and "spectrum" in term:
                yield term["spectrum"]

    def summary(self) -> str:
        """Its name, description, origin and id, on lines of their own."""
        credit = f"{self.origin.title()}. {self.source}".rstrip(". ")
        return "\n".join(filter(None, (self.name, self.description, credit, f"Id: {self.id}")))

    def head(self) -> dict[str, str]:
        """The descriptive fields of its file, by name."""
        names = ("kind", "name", "category", "description", "origin", "source", "license")
        return {name: getattr(self, name) for name in names}

    def to_json(self) -> str:
        """The text of its file. Raises TristimError if that text would not load again."""
        content = {"format": FORMAT, "version": FORMAT_VERSION, **self.head(), "settings": self.settings}
        text = json.dumps(content, indent=1, ensure_ascii=False, default=spectrum_as_json)
        parse_preset(text)
        # A list on one line. No string can match, since JSON escapes the line breaks in those.
        return re.sub(r"\[\n[^\]]*\]", lambda match: "".join(match[0].split()), text) + "\n"


def parse_preset(text: str | bytes, preset_id: str = "", path: Path | None = None) -> Preset:
    try:
        content = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise TristimError(f"Line {error.lineno} is not valid JSON: {error.msg}.") from None
    except TristimError:
        raise
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise TristimError(
            f"Line {line} is not {error.encoding.upper()}, so the file is in a legacy encoding such as Windows-1252. "
            "Save it as UTF-8."
        ) from None
    except (ValueError, RecursionError):
        raise TristimError("It is not JSON text.") from None
    if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
        raise TristimError(f'It is not a preset: those have "format": "{FORMAT}".')
    version = content.pop("version", None)
    if type(version) is not int or version < 1:
        raise TristimError('Its "version" must be a whole number from 1.')
    if version > FORMAT_VERSION:
        raise TristimError(f"It has format version {version}, and this Tristim reads {FORMAT_VERSION}. Update Tristim.")
    return Preset(**checked_content(content), id=preset_id, path=path)


def load_preset(path: Path, preset_id: str = "") -> Preset:
    try:
        if not path.is_file():
            raise TristimError("There is no such file.")
        if path.stat().st_size > LARGEST_FILE:
            raise TristimError(f"It is larger than {LARGEST_FILE // 1_000_000} MB.")
        return parse_preset(path.read_bytes(), preset_id, path)
    except OSError as error:
        raise TristimError(f"Cannot load the preset {path}: {error.strerror}.") from None
    except TristimError as error:
        raise TristimError(f"Cannot load the preset {path}: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for name, value in pairs:
        if name in content:
            raise TristimError(f"{name!r} is given twice.")
        content[name] = value
    return content
