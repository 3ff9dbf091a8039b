"""The installed zip in a real Blender window. The scripts in scripts/ also check as they go."""

import re

import numpy as np
import pytest
from PIL import Image
from tristim.blender.common.denoising import oidn_paths
from window import run_in_window

pytestmark = pytest.mark.slow
HEADER = 30
"""The rows of a screenshot that an editor's header covers."""


def channels(path):
    """Bottom row first."""
    return np.asarray(Image.open(path).convert("RGB"), int)[:HEADER:-1].transpose(2, 0, 1)


def box(mask):
    """Rows for the bottom left and the top right corner."""
    places = np.argwhere(mask)[:, ::-1]
    return np.array([places.min(0), places.max(0) + 1])


@pytest.fixture(scope="module")
def viewport(tmp_path_factory):
    folder = tmp_path_factory.mktemp("viewport")
    return folder, run_in_window("viewport", folder, size=(800, 560))


@pytest.fixture(scope="module")
def first_render(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first_render")
    cold = {"TRISTIM_CACHE_DIR": str(folder / "cache")}
    return folder, run_in_window("first_render", folder, platform="linux-x64", size=(900, 640), env=cold)


@pytest.mark.parametrize(
    "view", ["perspective", "orthographic", "camera", "camera rasterized", "orthographic camera rasterized"]
)
def test_the_viewport_lines_up_with_the_selection_outline(viewport, view):
    red, green, blue = channels(viewport[0] / f"outline {view}.png")
    cube, outline = box((blue > 200) & (green < 60)), box((red > 200) & (blue < 100))
    assert np.diff(cube, axis=0).min() > 60
    assert abs(cube.mean(0) - outline.mean(0)).max() <= 1
    assert abs(cube - outline).max() <= 3


@pytest.mark.parametrize("name", ["camera border", "panorama border", "view border"])
def test_the_viewport_fills_the_render_region(viewport, name):
    folder, result = viewport
    red, green, _ = channels(folder / f"{name}.png")
    # Blender draws a dashed line over the edge.
    np.testing.assert_allclose(box((green > 200) & (red < 60)), result["borders"][name], atol=2)


def test_a_panorama_fills_the_cameras_frame(viewport):
    folder, result = viewport
    _, green, blue = channels(folder / "panorama border.png")
    np.testing.assert_allclose(box((blue > 200) & (green < 60)).mean(0), result["borders"]["panorama centre"], atol=3)


def test_blender_manages_the_viewports_colour_once(viewport):
    _, green, _ = channels(viewport[0] / "darker.png")
    assert np.median(green) == pytest.approx(255 * (1.055 * 0.25 ** (1 / 2.4) - 0.055), abs=1)


def test_the_viewport_is_denoised_and_stays_so_after_a_turn(tmp_path):
    borrowed = {"BORROWED_DENOISER": oidn_paths()[0]}
    status = run_in_window("denoising", tmp_path, platform="universal", size=(800, 560), env=borrowed)
    assert "Not denoised" not in status
    plain, denoised, turned = (channels(tmp_path / f"{name}.png") for name in ("plain", "denoised", "turned"))
    grain, *smooth = (np.median(abs(each[..., 6:] - each[..., :-6])) for each in (plain, denoised, turned))
    assert grain >= 5 and max(smooth) <= 1
    assert np.median(denoised) == pytest.approx(np.median(plain), rel=0.05)
    assert abs(turned - denoised).mean() > 3


def test_fifty_cycles_of_enabling_leak_nothing(viewport):
    growth = viewport[1]["growth"]
    assert growth["megabytes"] < 15, "one leaked film in each cycle would be over 100"
    assert growth["objects"] < 2500


def test_loading_and_compiling_leave_the_window_alive(first_render):
    result = first_render[1]
    assert result["backend"] == "Numba"
    assert result["alive while loading"]
    assert result["turns while compiling"] > 10


def test_a_render_is_shown_as_it_grows_and_stops_at_escape(first_render):
    folder, result = first_render
    assert result["unfinished"] and re.search(
        r"Sample \d+/1048576, \d+%, (\d+ days?, )?(\d+:)?\d\d:\d\d left", result["status"]
    )
    red, green, _ = channels(folder / "rendering.png")
    assert (red > 1.5 * green + 20).sum() > 2000
    assert len(result["cancel delays"]) == 3, "each of these renders would have taken hours"
    print("seconds from Esc to the end:", result["cancel delays"])


def test_every_panel_is_drawn(first_render):
    result = first_render[1]
    assert not [name for name in result["undrawn"] if name.startswith("TRISTIM")]
    assert {"RENDER_PT_color_management", "DATA_PT_camera_dof", "MATERIAL_PT_preview"} <= set(result["drawn"])


def test_a_material_has_a_preview(first_render):
    red, _, blue, alpha = first_render[1]["preview"]
    assert alpha == 1 and blue > 0.4 and blue > 1.5 * red
