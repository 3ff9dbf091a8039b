"""Regenerates the figures' glyphs in presets/fonts/.

Usage: python tools/presets/generate_font.py PATH/DejaVuSans.ttf
"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

TARGET = Path(__file__).resolve().parents[2] / "presets" / "fonts" / "labels.npz"
EM, HEIGHT, BASELINE, MARGIN = 40, 50, 39, 4
OVERSAMPLING = 4
LATIN, GREEK, CYRILLIC = [*range(0x20, 0x7F), *range(0xA1, 0x180)], range(0x3A3, 0x3CA), range(0x400, 0x460)
CHARACTERS = "".join(map(chr, [*LATIN, *range(0x391, 0x3A2), *GREEK, *CYRILLIC])) + "–—‘’“”…−′→≤≥€□"


def main(font_path: str) -> None:
    font = ImageFont.truetype(font_path, EM * OVERSAMPLING)
    advances = [round(font.getlength(character) / OVERSAMPLING) for character in CHARACTERS]
    glyphs = []
    for character, advance in zip(CHARACTERS, advances, strict=True):
        image = Image.new("L", ((advance + 2 * MARGIN) * OVERSAMPLING, HEIGHT * OVERSAMPLING))
        ImageDraw.Draw(image).text((MARGIN * OVERSAMPLING, BASELINE * OVERSAMPLING), character, 255, font, anchor="ls")
        glyphs.append(np.rint(np.asarray(image.reduce(OVERSAMPLING)) / 17).astype(np.uint8) * 17)
    codes = [ord(character) for character in CHARACTERS]
    np.savez_compressed(TARGET, codes=codes, advances=advances, columns=np.hstack(glyphs).T, em=EM, margin=MARGIN)


if __name__ == "__main__":
    main(sys.argv[1])
