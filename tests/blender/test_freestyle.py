"""Freestyle's lines, and what else the engine tells Blender that it can do."""

import os
import subprocess

import bpy
import numpy as np
import pytest
import stage
from commands import TRISTIM, pixels, save
from pass_stage import compositor
from tristim.blender.engine import TristimEngine
from tristim.blender.final_render import frame_render
from tristim.blender.worker.bands import join_bands, render_band
from tristim.blender.worker.overrides import set_file_format


@pytest.fixture
def inked(scene):
    """A grey cube with red lines, which thicken along each stroke and so would show the seams of regions."""
    stage.add_mesh("cube", size=2.5)
    stage.add_light()
    stage.add_camera()
    stage.configure(scene.render, use_freestyle=True, engine="TRISTIM")
    settings = scene.view_layers[0].freestyle_settings
    lines = settings.linesets[0] if settings.linesets else settings.linesets.new("Lines")
    lines.linestyle = stage.configure(bpy.data.linestyles.new("Ink"), color=(1, 0, 0), alpha=0.8)
    stage.configure(lines.linestyle.thickness_modifiers.new("Swell", "ALONG_STROKE"), value_min=2, value_max=6)
    return scene


def ink(picture):
    return picture[..., 0] - picture[..., 1]


def test_the_lines_are_cycles(inked):
    actual, expected = stage.render(16), stage.render_cycles()
    assert ink(expected).max() > 0.75
    assert stage.difference(actual, expected) < 0.01


def test_the_ink_takes_none_of_the_scenes_effects(inked, tmp_path):
    bpy.data.lights[0].energy = 0
    plain, spectra = stage.render(1), tmp_path / "spectra.exr"
    stage.configure(inked.tristim, use_spectral_exr=True, spectral_exr_path=str(spectra))
    stage.configure(inked.tristim, use_fog=True, fog_color=(0, 0, 0), fog_density=1, clamp_direct=0.1)
    assert ink(plain).max() > 0.75
    np.testing.assert_allclose(ink(stage.render(1, method="RASTER", tone_mapping="REINHARD")), ink(plain), atol=1e-4)
    with_lines, inked.render.use_freestyle = spectra.read_bytes(), False
    stage.render(1)
    assert spectra.read_bytes() == with_lines


def test_the_strokes_do_not_replace_what_is_kept_of_the_scene(inked):
    inked.render.use_persistent_data = True
    stage.render(1)
    assert [model.name for model in frame_render._animation.contents["ViewLayer"].models] == ["Cube"]


def test_regions_join_with_the_lines_as_a_pass(inked, tmp_path):
    inked.view_layers[0].freestyle_settings.as_render_pass = True
    tree, layers, result = compositor(inked)
    tree.links.new(layers.outputs["Freestyle"], result)
    whole, parts = stage.render(1), [tmp_path / f"{band}.exr" for band in range(2)]
    for band, part in enumerate(parts):
        render_band(inked, band, 2, part)
    stage.configure(inked.render, use_compositing=True)
    set_file_format(inked.render.image_settings, "OPEN_EXR")
    join_bands(inked, list(map(str, parts)), tmp_path / "joined.exr")
    assert ink(whole).max() > 0.75
    np.testing.assert_allclose(pixels(tmp_path / "joined.exr"), whole, atol=1e-5)


@pytest.mark.smoke
def test_the_command_draws_lines_on_regions_without_a_graphics_driver(inked, tmp_path):
    whole, hidden = stage.render(2), os.environ | {"__EGL_VENDOR_LIBRARY_FILENAMES": str(tmp_path / "none")}
    options = "--regions", "2", "-o", tmp_path / "inked.exr"
    subprocess.run([*TRISTIM, "render", save(tmp_path / "inked.blend"), *options], env=hidden, check=True)
    np.testing.assert_allclose(pixels(tmp_path / "inked.exr"), whole, atol=1e-5)


@pytest.mark.smoke
def test_every_flag_of_an_engine_is_set_on_purpose():
    flags = {each.identifier for each in bpy.types.RenderEngine.bl_rna.properties}
    assert {name for name in flags if name.startswith("bl_use_")} <= vars(TristimEngine).keys()


def test_baking_is_refused(inked):
    with pytest.raises(RuntimeError, match="does not support baking"):
        bpy.ops.object.bake()
