"""The manifest and the pip package declare every licence that is in them."""

import json
import tomllib

from machine import CHECKOUT


def test_the_declared_licences_are_those_of_the_code_the_data_and_the_font():
    used = {"GPL-3.0-or-later", "Bitstream-Vera"}
    for path in (CHECKOUT / "presets").rglob("*.json"):
        content = json.loads(path.read_bytes())
        used.add((content.get("license") or content["licence"]).replace(",", " ").split()[0])
    manifest, package = (
        tomllib.loads((CHECKOUT / name).read_text(encoding="utf-8"))
        for name in ("blender_manifest.toml", "pyproject.toml")
    )
    assert {name.removeprefix("SPDX:") for name in manifest["license"]} == used
    assert set(package["project"]["license"].split(" AND ")) == used
