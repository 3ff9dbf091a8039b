"""Takes the screenshots of docs/first-render.md and docs/settings.md. Usage: python tools/docs/capture_manual.py"""

import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / "tests" / "helpers"), str(ROOT / "tools")]

from window import run_in_window  # noqa: E402

HEIGHT = 1330


def save(picture: Image.Image, name: str) -> None:
    picture.convert("RGB").save(ROOT / "docs" / "images" / f"{name}.jpg", quality=80, optimize=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run_in_window("manual", folder, steps="panels", platform="universal", size=(1600, HEIGHT + 100))
        tabs = [Image.open(folder / f"{tab}.png") for tab in ("render", "view_layer", "object", "camera")]
        sheet = Image.new("RGB", (tabs[0].width * len(tabs), HEIGHT))
        for number, tab in enumerate(tabs):
            sheet.paste(tab, (number * tab.width, 0))
        save(sheet, "settings")
        run_in_window("manual", folder, steps="first_render", size=(1280, 760))
        run_in_window("manual", folder, steps="first_phong", size=(1600, 760))
        for name in ("image_editor", "viewport", "first_phong"):
            save(Image.open(folder / f"{name}.png"), name)


if __name__ == "__main__":
    main()
