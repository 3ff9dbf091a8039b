"""The Blender side of the commands, and `blender --command tristim`."""

import os
from contextlib import ExitStack
from importlib import import_module

import bpy

_registered = ExitStack()


def run_command(argv: list[str]) -> int:
    # The command line stands above the Blender side, and enabling the add-on should not pay for it.
    cli, process = (import_module(f"...{name}", __package__) for name in ("cli", "batch.process"))
    os.environ[process.APPLICATION_VARIABLE] = bpy.app.binary_path
    return cli.main(argv)


def register() -> None:
    handle = bpy.utils.register_cli_command("tristim", run_command)  # type: ignore[func-returns-value]
    _registered.callback(bpy.utils.unregister_cli_command, handle)


def unregister() -> None:
    _registered.close()
