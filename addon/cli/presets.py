"""`tristim presets`: list the library, or show one preset."""

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..color.spectrum import Spectrum
from ..library.catalog import SHARED_FOLDER_VARIABLE, scan
from ..library.preset import Preset
from ..library.schema import KINDS
from . import Subparsers
from .streams import print_json


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "presets",
        help="list the light and material presets, or show one",
        description="List the light and material presets, or show one.",
        usage="%(prog)s [list] [WORD ...] [options]\n       %(prog)s [show] ID [options]",
    )
    parser.add_argument("words", nargs="*", metavar="WORD", help="an id to show, or words that listed presets contain")
    parser.add_argument("--kind", choices=KINDS, help="list only lights or only materials")
    parser.add_argument("--category", help="list only this category")
    parser.add_argument(
        "--shared", type=Path, metavar="FOLDER", help=f"a studio's presets (default: ${SHARED_FOLDER_VARIABLE})"
    )
    parser.add_argument("--json", action="store_true", help="print JSON; for one preset, a file that can be imported")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    catalog = scan(arguments.shared)
    verb = arguments.words[0] if arguments.words[:1] in (["list"], ["show"]) else None
    words = " ".join(arguments.words[1:] if verb else arguments.words)
    presets = catalog.search(words, arguments.kind, arguments.category)
    if verb == "show" or (verb is None and words and (words in catalog.presets or not presets)):
        preset = catalog.find(words)
        if arguments.json:
            print_json(preset.to_json().rstrip())
        else:
            print("\n".join(map(_printable, _details(preset))))
        return 0
    for problem in catalog.problems.values():
        print(f"tristim: warning: {_printable(problem)}", file=sys.stderr)
    if arguments.json:
        print_json(json.dumps([{"id": preset.id, **preset.head()} for preset in presets], indent=1))
    else:
        print("\n".join(map(_printable, _table(presets))) or "No preset matches.")
    return 0


def _table(presets: list[Preset]) -> Iterator[str]:
    width = max((len(preset.id) for preset in presets), default=0)
    heading = None
    for preset in presets:
        if heading != (heading := f"{preset.kind.title()}s: {preset.category}"):
            yield heading
        yield f"  {preset.id:{width}}  {preset.origin}  {preset.name}"


def _details(preset: Preset) -> Iterator[str]:
    for name, value in {"id": preset.id, **preset.head(), "file": preset.path}.items():
        if value:
            yield f"{name:12} {value}"
    yield "settings"
    yield from _settings(preset.settings, "  ")


def _settings(settings: dict[str, Any], prefix: str) -> Iterator[str]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _settings(value, f"{prefix}{name}.")
        elif isinstance(value, Spectrum):
            nm = value.wavelengths
            yield f"{prefix}{name} = {len(nm)} samples from {nm[0]:g} to {nm[-1]:g} nm"
        else:
            yield f"{prefix}{name} = {value}"


def _printable(line: str) -> str:
    """The line with spaces in place of control characters, which a terminal would act on."""
    return "".join(char if char.isprintable() else " " for char in line)
