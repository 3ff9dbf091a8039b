"""The names and numbers that users' scripts and files rely on. Run as a script, it adds today's to the fixture."""

import argparse
from pathlib import Path

import bpy
import tristim
from tristim.cli import build_parser
from tristim.library.catalog import built_in

FIXTURE = Path(__file__).parents[1] / "fixtures" / "released_names.txt"
_OWNERS = ("Scene", "ViewLayer", "Object", "Camera", "Material", "Light", "World")


def _properties(path, struct):
    for each in struct.properties:
        if each.is_runtime:
            yield f"{path}.{each.identifier}", each
            if each.type == "POINTER" and each.fixed_type.identifier.startswith("Tristim"):
                yield from _properties(f"{path}.{each.identifier}", each.fixed_type)


def settings():
    """Pairs of a path and its property."""
    for owner in _OWNERS:
        yield from _properties(owner, getattr(bpy.types, owner).bl_rna.properties["tristim"].fixed_type)


def operators():
    return {f"ops.{name}": getattr(bpy.ops.tristim, name).get_rna_type() for name in dir(bpy.ops.tristim)}


def names():
    options = [pair for path, operator in operators().items() for pair in _properties(path, operator)]
    found = {*tristim.__all__, *operators(), *(f"preset {preset.id}" for preset in built_in().search())}
    for path, each in (*settings(), *options):
        found.add(f"{path} {each.type}")
        found.update(f"{path} {item.identifier}={item.value}" for item in getattr(each, "enum_items", ()))
    commands = next(each for each in build_parser()._actions if isinstance(each, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        found.update(f"tristim {command} {flag}" for flag in parser._option_string_actions)
    return found


def released():
    return set(FIXTURE.read_text().splitlines())


if __name__ == "__main__":
    tristim.register()
    FIXTURE.write_text("".join(f"{name}\n" for name in sorted(names() | released())))
