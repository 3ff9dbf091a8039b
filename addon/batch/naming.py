"""Output names from a pattern such as `out/{file}_{camera}_####.png`."""

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from .messages import IMAGE_FORMATS, OptionError

FIELDS = ("file", "scene", "camera", "light", "frame")

_FIELD_LIST = ", ".join(f"{{{name}}}" for name in FIELDS)
_FIELD = re.compile(r"\{\{|\}\}|\{([^{}]*)\}")
_FIELD_OR_DIGITS = re.compile(rf"{_FIELD.pattern}|#+(?![^/\\]*[/\\])")
_UNSAFE = re.compile(r'[\x00-\x1f/\\:*?"<>|]|^\.|[. ]$')
_OTHER_SUFFIX = re.compile(r"\.[a-z][a-z0-9]{1,3}", re.IGNORECASE)


@dataclass(frozen=True)
class Pattern:
    stem: str
    suffix: str | None
    """None uses each file's own output format."""

    @staticmethod
    def parse(text: str, varying: Sequence[str]) -> "Pattern":
        """The pattern that `text` describes. For a folder, file names are made of the `varying` fields."""
        if not text or text.endswith(("/", os.sep)) or Path(text).is_dir():
            folder = re.sub(r"[{}]", r"\g<0>\g<0>", text) if Path(text).is_dir() else text
            text = str(Path(folder, "_".join(f"{{{name}}}" for name in varying)))
        for match in _FIELD.finditer(text):
            if match[1] not in (None, *FIELDS):
                raise OptionError(f"The output pattern has the unknown field {match[0]}. Use {_FIELD_LIST}.")
        suffix = Path(text).suffix
        if suffix.lower() in IMAGE_FORMATS:
            return Pattern(text.removesuffix(suffix), suffix)
        if _OTHER_SUFFIX.fullmatch(suffix):
            raise OptionError(
                f"Cannot write {suffix} files. Use {', '.join(IMAGE_FORMATS)}; for a video, use `blender -b FILE -a`."
            )
        return Pattern(text, None)

    def path(self, names: Mapping[str, str], frame: int, suffix: str) -> Path:
        def fill(match: re.Match[str]) -> str:
            if match[0].startswith("#") or match[1] == "frame":
                digits = 4 if match[1] else len(match[0])
                return f"{'-' if frame < 0 else ''}{abs(frame):0{digits}}"
            return _UNSAFE.sub("_", names[match[1]]) if match[1] else match[0][0]

        return Path(_FIELD_OR_DIGITS.sub(fill, self.stem) + (self.suffix or suffix)).absolute()


def file_labels(sources: Sequence[Path]) -> dict[Path, str]:
    """The value of {file} for each source: its stem, with enough of its path to tell equal stems apart."""
    namesakes: dict[str, list[Path]] = {}
    for source in sources:
        namesakes.setdefault(source.stem.casefold(), []).append(source)
    labels = {}
    for group in namesakes.values():
        levels = zip(*(source.parent.parts for source in group), strict=False)
        shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
        with_suffix = len({source.suffix for source in group}) > 1
        for source in group:
            ending = [source.suffix[1:]] if with_suffix else []
            labels[source] = "_".join([*source.parent.parts[shared:], source.stem, *ending])
    return labels


def require_distinct(outputs: Iterable[tuple[Path, str]], inputs: Iterable[Path]) -> None:
    """Raise OptionError if two outputs, or an output and an input, are the same file. Case is ignored.

    Each output is a path, and what it is for in words.
    """
    uses = {_identity(path): "an input" for path in inputs}
    for path, use in outputs:
        if earlier := uses.get(_identity(path)):
            raise OptionError(
                f"{path} would be both {earlier} and {use}. Give --output a folder, or a pattern with those of "
                f"{_FIELD_LIST} that differ."
            )
        uses[_identity(path)] = use


def _identity(path: Path) -> str:
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()
