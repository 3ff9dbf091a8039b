"""`tristim demo`: a first picture, which needs no file."""

import argparse
import tempfile
from pathlib import Path

from ..atomic import require_writable, write_atomically
from ..batch.messages import OptionError, Request, Setup
from ..batch.process import perform
from ..errors import TristimError
from . import Subparsers, main
from .options import add_setting_options, chosen_settings


def add_parser(subparsers: Subparsers) -> None:
    summary = "render a scene that shows measured lamps, metal and glass"
    parser = subparsers.add_parser("demo", help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False)
    parser.add_argument(
        "-o", "--output", default="demo.png", metavar="FILE", help="its suffix picks the format (default: demo.png)"
    )
    parser.add_argument("--blend", type=Path, metavar="FILE", help="also save the scene, as a .blend file")
    add_setting_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    if arguments.blend:
        if arguments.blend.suffix != ".blend":
            raise OptionError(f"--blend {arguments.blend} does not end in .blend. Give a name such as demo.blend.")
        require_writable(arguments.blend)
    reply = perform(Request("demo", Setup("demo", settings=chosen_settings(arguments))))
    if reply.error:
        raise TristimError(reply.error)
    with tempfile.TemporaryDirectory(prefix="tristim-") as scratch:
        blend = arguments.blend or Path(scratch, "demo.blend")
        write_atomically(blend, reply.picture)
        return main(["render", f"--output={arguments.output}", "--", str(blend)])
