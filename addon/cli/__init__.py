"""The `tristim` command.

Each module here that has `add_parser(subparsers)` is a subcommand. Its parser sets the default `run`, a function from
the parsed arguments to the exit code. All are imported for `--help`, so none may import bpy before it runs.
"""

import argparse
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import TypeAlias

from .. import __version__
from ..errors import TristimError
from .streams import escape_what_cannot_be_encoded

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, given without the program's name, and return its exit code."""
    escape_what_cannot_be_encoded()
    try:
        arguments = build_parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        code = int(arguments.run(arguments))
        sys.stdout.flush()
    except TristimError as error:
        print(f"tristim: error: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        print("tristim: interrupted", file=sys.stderr)
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_FAILED
    return code


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="tristim", description="Tristim, a spectral Phong render engine for Blender.")
    parser.add_argument("--version", action="version", version=f"Tristim {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(__path__):
        command = import_module(f".{module.name}", __name__)
        if hasattr(command, "add_parser"):
            command.add_parser(subparsers)
    return parser
