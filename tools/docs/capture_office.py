"""Follows docs/office.md in a window, and saves its pictures. Usage: python tools/docs/capture_office.py"""

import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / "tests" / "helpers"), str(ROOT / "tools")]

from window import run_in_window  # noqa: E402

PICTURES = {
    "office_plan": "office_plan.png",
    "false_color_illuminance": "office_false_color.jpg",
    "office_leds": "office_leds.jpg",
}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        print(run_in_window("office", scratch, steps="for_manual", timeout=900))
        for taken, name in PICTURES.items():
            picture = Image.open(Path(scratch, f"{taken}.png")).convert("RGB")
            picture.save(ROOT / "docs" / "images" / name, quality=80, optimize=True)


if __name__ == "__main__":
    main()
