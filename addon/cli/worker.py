"""`tristim worker`: the Blender process that `tristim render` starts. It is internal, so --help leaves it out."""

import argparse
from importlib import import_module
from pathlib import Path

from . import Subparsers


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser("worker")
    parser.add_argument("scratch", type=Path)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    return import_module("..blender.worker.server", __package__).serve(arguments.scratch)
