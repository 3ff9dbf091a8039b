"""Imports point one way, and only the Blender side needs Blender."""

import ast
import importlib.util
import re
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
    "photometry": set(),
}
BLENDER_MAY_IMPORT = {
    "common": set(),
    "properties": {"common"},
    "export": {"common", "properties"},
    "editing": {"common", "properties", "export"},
    "final_render": {"common", "properties", "export"},
    "viewport": {"common", "properties", "export"},
    "engine": {"common", "export", "final_render", "viewport"},
    "operators": {"common", "properties", "export", "editing", "viewport"},
    "ui": {"common", "properties", "export", "editing", "operators"},
    "api": {"common", "export", "properties", "editing"},
    "demo": {"common", "editing"},
    "worker": {"common", "properties", "export", "editing", "demo"},
    "registry": set(),
}
"""The same for the packages and modules of `blender`. The registry loads its parts by name."""
RENDER_ORDER = (
    *("compute", "limits", "sampling", "shapes", "geometry", "bvh", "cameras", "nodes", "film", "bsdfs", "lights"),
    *("raster", "prepared_scene", "integrator", "renderer", "denoiser", "kernels"),
)
"""Each part of `render` imports only from those before it. `compute.compiled` loads the kernels by name."""


def imports(path):
    """The package's modules that a module imports or defers, as tuples of names, and its absolute imports."""
    modules, absolute, here = set(), set(), path.relative_to(PACKAGE).parts[:-1]

    def resolve(level, name):
        return (*here[: len(here) + 1 - level], *name.split("."))

    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            absolute |= {alias.name.split(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            absolute.add(node.module.split(".")[0])
        elif isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" if node.module else alias.name for alias in node.names]
            modules |= {resolve(node.level, name) for name in names}
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Deferred":
            name = node.args[0].value
            modules.add(resolve(len(name) - len(name.lstrip(".")), name.lstrip(".")))
    return modules, absolute


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_imports_point_toward_color_and_scene(part):
    paths = list((PACKAGE / part).rglob("*.py"))
    assert paths
    for path in paths:
        parts = {module[0] for module in imports(path)[0]}
        assert parts <= MAY_IMPORT[part] | BASICS | {part, "__version__"}, path


def test_the_parts_of_the_renderer_import_only_from_those_before_them():
    for path in set((PACKAGE / "render").rglob("*.py")) - {PACKAGE / "render" / "__init__.py"}:
        part = path.relative_to(PACKAGE).parts[1].removesuffix(".py")
        used = {module[1] for module in imports(path)[0] if module[0] == "render"}
        assert used <= set(RENDER_ORDER[: RENDER_ORDER.index(part) + 1]), path


def blender_modules():
    """Pairs of a module's path and the name of the package or module of `blender` that it belongs to."""
    folder = PACKAGE / "blender"
    paths = set(folder.rglob("*.py")) - {folder / "__init__.py"}
    return [(path, path.relative_to(folder).parts[0].removesuffix(".py")) for path in sorted(paths)]


def test_imports_on_the_blender_side_point_toward_properties_and_export():
    assert {part for _, part in blender_modules()} == set(BLENDER_MAY_IMPORT)
    for path, part in blender_modules():
        parts = {module[1] for module in imports(path)[0] if module[0] == "blender"}
        assert parts <= BLENDER_MAY_IMPORT[part] | {part}, path


@pytest.mark.parametrize(
    ("base", "part"), [("PropertyGroup", "properties"), ("Operator", "operators"), ("Panel", "ui"), ("Menu", "ui")]
)
def test_each_kind_of_blender_class_is_defined_in_one_package(base, part):
    modules = blender_modules()
    definition = re.compile(rf"^class .*\bbpy\.types\.{base}\b", re.MULTILINE)
    assert {owner for path, owner in modules if definition.search(path.read_text(encoding="utf-8"))} == {part}


def test_deferred_imports_name_modules_that_exist():
    for path, _ in blender_modules():
        for name in re.findall(r'Deferred\("([\w.]+)"', path.read_text(encoding="utf-8")):
            package = ".".join(("tristim", *path.relative_to(PACKAGE).parts[:-1]))
            assert importlib.util.find_spec(name, package), (path, name)


def test_the_engine_id_is_written_once():
    paths = [path for path in PACKAGE.rglob("*.py") if '"TRISTIM"' in path.read_text(encoding="utf-8")]
    assert [path.name for path in paths] == ["engine_id.py"]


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
