"""Restores an OBJ file's Phong materials, which Blender's importer converts to Principled BSDFs."""

import re
from pathlib import Path

import bpy

from ...errors import Warn
from ..editing.apply import start_phong

Statements = dict[str, list[str]]

_LIBRARY = re.compile(rb"^[ \t]*mtllib[ \t]+(.+?)\s*$", re.MULTILINE)
_FIRST_WITH_HIGHLIGHTS = 2
"""The first `illum` model with highlights. Later ones add mirrors or glass, which the importer's nodes describe."""


def restore_phong(model: Path, warn: Warn) -> None:
    for library in _libraries(model):
        if not library.is_file():
            warn(f"The material library {library} is missing, so its surfaces are grey. Put it beside the model.")
            continue
        for name, statements in _read_library(library).items():
            # Pr and Pm mark a material that was made for physically based shading.
            if name in bpy.data.materials and not {"pr", "pm"} & statements.keys():
                _apply(bpy.data.materials[name], statements)


def _libraries(model: Path) -> list[Path]:
    names = [name.decode(errors="replace").strip('"') for name in _LIBRARY.findall(model.read_bytes())]
    return [model.parent / name for name in dict.fromkeys(names)]


def _read_library(path: Path) -> dict[str, Statements]:
    materials: dict[str, Statements] = {}
    statements: Statements = {}
    for line in path.read_text(encoding="utf-8-sig", errors="replace").splitlines():
        keyword, *words = line.split() or [""]
        if keyword == "newmtl":
            statements = materials.setdefault(" ".join(words), {})
        else:
            statements[keyword.lower()] = words
    return materials


def _numbers(statements: Statements, keyword: str) -> list[float]:
    """The statement's numbers, or an empty list if it is absent or holds something else."""
    try:
        return [float(word) for word in " ".join(statements.get(keyword, [])).partition("#")[0].split()]
    except ValueError:
        return []


def _apply(material: bpy.types.Material, statements: Statements) -> None:
    start_phong(material)
    settings = material.tristim
    (model, *_) = _numbers(statements, "illum") or [_FIRST_WITH_HIGHLIGHTS]
    colors = {"diffuse": ("kd", _numbers(statements, "kd"))}
    colors["specular"] = "ks", _numbers(statements, "ks") if model >= _FIRST_WITH_HIGHLIGHTS else [0.0]
    for name, (keyword, color) in colors.items():
        if color and f"map_{keyword}" not in statements:
            term = getattr(settings, name)
            term.source, term.coefficient, term.color = "COLOR", 1.0, (color * 3)[:3]
    if model <= _FIRST_WITH_HIGHLIGHTS:
        settings.mirror.source, settings.mirror.coefficient = "COLOR", 0.0
    if (exponent := _numbers(statements, "ns")) and "map_ns" not in statements:
        settings.shininess, settings.shininess_from_nodes = exponent[0], False
    settings.highlight, settings.highlight_form = "BLINN_PHONG", "CLASSIC"
    settings.fresnel, settings.fresnel_from_nodes = 0.0, False
