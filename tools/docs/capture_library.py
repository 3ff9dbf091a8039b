"""Takes the screenshot of docs/presets.md in a real Blender window. Usage: python tools/docs/capture_library.py"""

import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / "tests" / "helpers"), str(ROOT / "tools")]

from window import run_in_window  # noqa: E402

HEIGHT = 1150


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        run_in_window("manual", folder, steps="library", platform="universal", size=(1600, HEIGHT + 100))
        tabs = [Image.open(Path(folder, f"{tab}.png")) for tab in ("material", "light", "world")]
        sheet = Image.new("RGB", (tabs[0].width * len(tabs), HEIGHT))
        for number, tab in enumerate(tabs):
            sheet.paste(tab, (number * tab.width, 0))
    sheet.save(ROOT / "docs" / "images" / "library" / "panels.jpg", quality=80, subsampling=0, optimize=True)


if __name__ == "__main__":
    main()
