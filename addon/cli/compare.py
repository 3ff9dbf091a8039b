"""`tristim compare`: one scene under several lights, colour models or observers, as a sheet and a table."""

import argparse
import os
import sys
from collections.abc import Callable, Collection, Iterator
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ..atomic import require_writable
from ..batch.messages import Setup
from ..color.model import KINDS
from ..color.observers import OBSERVERS
from ..errors import TristimError
from ..figures.png import write_png
from . import Subparsers
from .options import add_match_option, add_setting_options, chosen_settings
from .spectrum import print_text

if TYPE_CHECKING:
    from ..measure.table import Table

_MOST_LINES = 30
_EPILOG = """\
examples:
  tristim compare shop.blend --light cie_d65,cie_f11,cie_led_b3 -o shop.png --table shop.csv
  tristim compare shop.blend --light cie_f11 --model spectral,three_band,rgb
  tristim compare chair.glb --light cie_d65 --observer cie_1931_2,cie_1964_10"""


def _list_of(choices: Collection[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        names = [name.strip().upper() for name in text.split(",")]
        if unknown := [name for name in names if name not in choices]:
            raise argparse.ArgumentTypeError(f"there is no {unknown[0].lower()!r}; choose from {_listed(choices)}")
        return names

    return parse


def _listed(choices: Collection[str]) -> str:
    return ", ".join(choices).lower()


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "compare",
        help="render a scene under several lights, colour models or observers, side by side",
        description="Render a scene under each light, with each colour model and for each observer. The first is the\n"
        "reference. What is not given is taken from the file's Compare panel. No input is changed.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="a .blend file, or a glTF, OBJ, PLY or STL model")
    group = parser.add_argument_group("what to compare")
    group.add_argument(
        "--light",
        "--lights",
        action="append",
        metavar="PRESET[,...]",
        help="light presets, and `scene` for the scene's own lights; see `tristim presets`",
    )
    lists = {"model": KINDS, "observer": (*OBSERVERS, "CUSTOM"), "source": ("LAMPS", "WORLD", "MATERIALS")}
    for name, choices in lists.items():
        text = f"{'what takes each preset: ' if name == 'source' else ''}{_listed(choices)}"
        group.add_argument(
            f"--{name}", f"--{name}s", action="extend", type=_list_of(choices), metavar="NAME[,...]", help=text
        )
    group.add_argument("--adapt", action=argparse.BooleanOptionalAction, help="show each light as white, or as it is")
    group.add_argument("--scene", metavar="NAME", help="of a file with several")
    group.add_argument("--camera", metavar="NAME", help="in place of the active one")
    group.add_argument("-f", "--frame", type=int, metavar="N", help="in place of the current one")
    group.add_argument("--enable-scripts", action="store_true", help="run the Python in a .blend file that you trust")
    add_match_option(add_setting_options(parser))
    group = parser.add_argument_group("output")
    group.add_argument(
        "-o", "--output", type=Path, default=Path("comparison.png"), metavar="PNG", help="default: comparison.png"
    )
    group.add_argument(
        "--table", type=Path, action="append", default=[], metavar="FILE", help="a .csv or .json file; may be repeated"
    )
    parser.set_defaults(run=run)


def _settings(arguments: argparse.Namespace) -> dict[str, str]:
    """The scene settings that the options override, as text by their path."""
    lists = {"lights": arguments.light, "models": arguments.model}
    lists |= {"observers": arguments.observer, "sources": arguments.source}
    settings = {f"compare_{name}": ",".join(values) for name, values in lists.items() if values}
    if not arguments.light and (arguments.model or arguments.observer):
        settings["compare_lights"] = ""
    if arguments.adapt is not None:
        settings["compare_adapt"] = str(arguments.adapt)
    if arguments.resolution:
        settings["compare_size"] = str(max(arguments.resolution))
    return settings | chosen_settings(arguments)


def run(arguments: argparse.Namespace) -> int:
    tables = import_module("..measure.table", __package__)
    if arguments.output.suffix.lower() != ".png":
        raise TristimError(f"Cannot write the sheet {arguments.output}: sheets are PNG files. End its name in .png.")
    for path in arguments.table:
        tables.require_table_path(path)
    if not os.path.isfile(arguments.file):  # noqa: PTH113 (Path.is_file raises without access)
        raise TristimError(f"There is no file {arguments.file}.")
    for path in (arguments.output, *arguments.table):
        require_writable(path)
    setup = Setup(
        str(arguments.file.absolute()),
        arguments.scene,
        arguments.camera,
        settings=_settings(arguments),
        scripts=arguments.enable_scripts,
        match_cycles=arguments.match_cycles,
    )
    warnings: list[str] = []
    try:
        command = import_module("..blender.worker.compare", __package__)
        sheet, table, _ = command.compare_file(setup, arguments.frame, warnings.append)
    finally:
        for message in dict.fromkeys(warnings):
            print(f"tristim: warning: {message}", file=sys.stderr)
    write_png(arguments.output, sheet)
    for path in arguments.table:
        tables.write_table(path, table)
    print_text([*_summary(table), *(f"Saved {path}" for path in (arguments.output, *arguments.table))])
    return 0


def _summary(table: "Table") -> Iterator[str]:
    """The lines of the ΔE tables that the command prints."""
    shown = import_module("..measure.sheet", __package__).shown_name
    parts = {
        f"ΔE2000 from {table.labels[0]}": [(shown(each.name), each.delta_e) for each in table.materials],
        "ΔE2000 between": [
            (f"{shown(pair.first.name)} | {shown(pair.second.name)}", pair.delta_e) for pair in table.pairs
        ],
    }
    width = max([*map(len, parts), *(len(name) for rows in parts.values() for name, _ in rows[:_MOST_LINES])])
    for heading, rows in parts.items():
        if rows:
            yield "  ".join([heading.ljust(width), *table.labels])
            for name, values in rows[:_MOST_LINES]:
                cells = (f"{value:{len(label)}.2f}" for value, label in zip(values, table.labels, strict=True))
                yield "  ".join([name.ljust(width), *cells])
            yield from [f"and {len(rows) - _MOST_LINES} more"] * (len(rows) > _MOST_LINES)
            yield ""
