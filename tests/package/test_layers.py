"""Imports point one way, and only the Blender side needs Blender."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest
import tristim

PACKAGE = Path(tristim.__file__).parent
BASICS = {"errors", "atomic", "folders"}
MAY_IMPORT = {
    "color": set(),
    "scene": {"color"},
    "figures": {"color"},
    "library": {"color", "scene"},
    "render": {"color", "scene"},
    "measure": {"color", "scene", "figures", "render"},
    "batch": set(),
}


def imports(path):
    """The parts of the package that a module imports, and its absolute imports."""
    parts, absolute, here = set(), set(), path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            absolute |= {alias.name.split(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            absolute.add(node.module.split(".")[0])
        elif isinstance(node, ast.ImportFrom):
            names = [node.module] if node.module else [alias.name for alias in node.names]
            parts |= {(*here[: len(here) + 1 - node.level], *name.split("."))[0] for name in names}
    return parts, absolute


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_imports_point_toward_color_and_scene(part):
    paths = list((PACKAGE / part).rglob("*.py"))
    assert paths
    for path in paths:
        assert imports(path)[0] <= MAY_IMPORT[part] | BASICS | {part, "__version__"}, path


def test_imports_are_relative_and_bpy_and_numba_stay_in_their_folders():
    for path in PACKAGE.rglob("*.py"):
        absolute, folders = imports(path)[1], path.relative_to(PACKAGE).parts
        assert absolute.isdisjoint({"tristim", "addon"}), path
        assert folders[0] == "blender" or absolute.isdisjoint({"bpy", "mathutils", "gpu"}), path
        assert "kernels" in folders or absolute.isdisjoint({"numba", "llvmlite"}), path


@pytest.mark.smoke
def test_the_core_imports_without_blender_and_numba():
    paths = [path.relative_to(PACKAGE) for part in MAY_IMPORT for path in (PACKAGE / part).rglob("[a-z]*.py")]
    modules = [".".join(("tristim", *path.with_suffix("").parts)) for path in paths if "kernels" not in path.parts]
    script = "import sys; sys.modules.update(bpy=None, numba=None); [*map(__import__, sys.argv[1:])]"
    subprocess.run([sys.executable, "-c", script, *modules], check=True)


def test_enabling_loads_neither_the_renderer_nor_numba():
    script = "import sys, tristim; tristim.register(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout.split()
    assert "tristim.blender.engine" in loaded
    assert not {"numba", "tristim.render", "tristim.blender.export.nodes"} & set(loaded)
