"""Renders the thumbnails of the built-in presets, and from them docs/library.md.

Usage: python tools/docs/render_library.py
"""

import os
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
import tristim
from PIL import Image
from tristim.blender.operators.thumbnails import thumbnail
from tristim.figures.contact_sheet import contact_sheet
from tristim.figures.pictures import with_alpha
from tristim.library.catalog import built_in
from tristim.library.preset import Preset
from tristim.library.user import file_stem
from tristim.render.renderer import Renderer

DOCS = Path(__file__).resolve().parents[2] / "docs"
SAMPLES = 64
COLUMNS = 6
MARGIN = 24
"""Beside each picture, so that its label has room."""
INTRODUCTION = """# The library

{lights} lights and {materials} materials, each rendered by Tristim. The id under a name is what `apply_preset` takes,
and `tristim presets show ID` gives a preset's full source and licence. A light is shown on four balls with the red,
white, green and blue of the ColorChecker, without white balance. Below them is its spectrum from 380 to 780 nm. A
material is shown under D65, on a ball 2 m wide, a cut stone or a single sheet. The metals under *Classic* have
round RGB values for teaching, which give highlights but reflect no surroundings. Those under *Metals* are measured.
`tools/docs/render_library.py` writes this page.
"""


def as_image(picture: np.ndarray) -> Image.Image:
    return Image.fromarray(np.rint(picture[..., :3].clip(0, 1) * 255).astype(np.uint8))


def provenance(presets: list[Preset]) -> Iterator[str]:
    """One line of credit for each source of the presets' data."""
    groups: dict[tuple[str, str], list[str]] = {}
    for preset in presets:
        source = "The refractiveindex.info database" if "refractiveindex" in preset.source else preset.source
        groups.setdefault((preset.origin, source.partition("; as carried")[0]), []).append(f"`{preset.id}`")
    for (origin, source), ids in groups.items():
        yield f"- {origin.title()}{'' if source.startswith('Designed') else f' ({source})'}: {', '.join(ids)}"


def section(kind: str, category: str, presets: list[Preset], renderer: Renderer) -> Iterator[str]:
    pictures = [thumbnail(preset, renderer, SAMPLES) for preset in presets]
    for preset, picture in zip(presets, pictures, strict=True):
        as_image(picture).quantize(256, Image.Quantize.MEDIANCUT, kmeans=2).save(preset.thumbnail, optimize=True)
    padded = [np.pad(with_alpha(picture), ((0, 0), (MARGIN, MARGIN), (0, 0))) for picture in pictures]
    sheet = contact_sheet(padded, [f"{preset.name}\n{preset.id}" for preset in presets], COLUMNS)
    name = f"images/library/{kind}_{file_stem(category)}.jpg"
    as_image(sheet).save(DOCS / name, quality=85, subsampling=0, optimize=True)
    yield from (f"### {category}", "", f"![{category}]({name})", "", *provenance(presets), "")


def main() -> None:
    tristim.register()
    renderer = Renderer("AUTO", os.cpu_count() or 1)
    (DOCS / "images" / "library").mkdir(parents=True, exist_ok=True)
    presets = {kind: built_in().search(kind=kind) for kind in ("light", "material")}
    lines = [INTRODUCTION.format(lights=len(presets["light"]), materials=len(presets["material"]))]
    for kind, of_kind in presets.items():
        lines += [f"## {kind.title()}s", ""]
        for category, group in groupby(of_kind, lambda preset: preset.category):
            lines += section(kind, category, list(group), renderer)
    renderer.close()
    (DOCS / "library.md").write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
