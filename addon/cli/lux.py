"""`tristim lux`: measures the work planes of a file."""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ..atomic import require_writable
from ..batch.messages import Setup
from ..errors import TristimError
from . import Subparsers
from .options import positive_number, positive_whole
from .spectrum import print_text

if TYPE_CHECKING:
    from ..measure.work_planes import PlaneReport

_EPILOG = """\
examples:
  tristim lux office.blend -o plan.png -o points.csv
  tristim lux office.blend --light cie_led_b2,cie_led_b5 -o lights.json"""


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "lux",
        help="measure the lux on the work planes of a file",
        description="Measure each work plane with all bounces and shadows, and print its figures. No input is changed.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="a .blend file with work planes")
    parser.add_argument(
        "--light",
        "--lights",
        action="extend",
        type=lambda text: [name.strip() for name in text.split(",") if name.strip()],
        default=[],
        metavar="PRESET[,...]",
        help="measure with each of these spectra in all lamps and glowing materials, which keep their lumens; "
        "`scene` is the scene's own. Suns and the sky stay as they are",
    )
    parser.add_argument(
        "--error", type=positive_number, metavar="PERCENT", help="the standard error to reach (default: the file's)"
    )
    parser.add_argument("--scene", metavar="NAME", help="of a file with several")
    parser.add_argument("-f", "--frame", type=int, metavar="N", help="in place of the current one")
    parser.add_argument("-t", "--threads", type=positive_whole, metavar="N", help="threads to measure with")
    parser.add_argument("--enable-scripts", action="store_true", help="run the Python in a .blend file that you trust")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="save the plans as .png, or all points as .csv or .json; may be repeated",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    files = import_module("..measure.plane_files", __package__)
    for path in arguments.output:
        files.require_report_path(path)
    if not os.path.isfile(arguments.file):  # noqa: PTH113 (Path.is_file raises without access)
        raise TristimError(f"There is no file {arguments.file}.")
    for path in arguments.output:
        require_writable(path)
    settings = {"lux_error": str(arguments.error)} if arguments.error else {}
    if arguments.threads:
        settings |= {"render.threads_mode": "FIXED", "render.threads": str(arguments.threads)}
    setup = Setup(str(arguments.file.absolute()), arguments.scene, settings=settings, scripts=arguments.enable_scripts)
    warnings: list[str] = []
    try:
        command = import_module("..blender.worker.lux", __package__)
        reports = command.measure_file(setup, arguments.frame, arguments.light, warnings.append)
    finally:
        for message in dict.fromkeys(warnings):
            print(f"tristim: warning: {message}", file=sys.stderr)
    for path in arguments.output:
        files.write_report(path, reports)
    print_text([*_lines(reports), *(f"Saved {path}" for path in arguments.output)])
    return 0


def _lines(reports: "Sequence[PlaneReport]") -> Iterator[str]:
    for report in reports:
        yield f"{report.title} ({len(report.grid.points)} points)"
        yield from (f"  {label:16}{value:>10}" for label, value in report.rows())
