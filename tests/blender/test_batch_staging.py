"""How a batch's Blender process prepares a scene."""

import bpy
import numpy as np
import pytest
import stage
from tristim.batch.messages import OptionError, Setup
from tristim.blender.worker.overrides import apply_settings
from tristim.blender.worker.scene_setup import open_scene

EXPORTERS = {
    ".glb": lambda path: bpy.ops.export_scene.gltf(filepath=path),
    ".obj": lambda path: bpy.ops.wm.obj_export(filepath=path),
    ".ply": lambda path: bpy.ops.wm.ply_export(filepath=path),
    ".stl": lambda path: bpy.ops.wm.stl_export(filepath=path),
}
SMALL = {"render.resolution_x": "48", "render.resolution_y": "64", "render.film_transparent": "yes"}


@pytest.mark.parametrize(("suffix", "size"), [(".glb", 2), (".obj", 2000), (".ply", 0.01), (".stl", 30)])
def test_a_model_of_any_size_fills_the_frame_and_is_lit(scene, tmp_path, suffix, size):
    monkey = stage.add_mesh(
        "monkey",
        size=size,
        location=(3 * size, 0, size),
        material=stage.node_material("ShaderNodeBsdfPrincipled", Base_Color=(0.8, 0.05, 0.05)),
    )
    if suffix == ".ply":
        colors = monkey.data.color_attributes.new("Color", "FLOAT_COLOR", "POINT")
        colors.data.foreach_set("color", (0.8, 0.05, 0.05, 1) * len(colors.data))
    EXPORTERS[suffix](str(tmp_path / f"model{suffix}"))
    open_scene(Setup(str(tmp_path / f"model{suffix}"), settings=SMALL), pytest.fail)
    picture = stage.render(2)
    rows, columns = np.nonzero(picture[..., 3])
    assert rows.min() > 0 and rows.max() < 63 and columns.min() > 0 and columns.max() < 47
    assert np.ptp(columns) > 0.7 * 48
    red, green, _ = picture[picture[..., 3] > 0.99, :3].mean(0)
    assert 0.2 < red < 0.9
    assert red == pytest.approx(green, rel=0.02) if suffix == ".stl" else red > 3 * green


def test_an_mtl_file_keeps_its_phong_values(scene, tmp_path):
    (tmp_path / "a b.mtl").write_text("newmtl shiny one\nKd 0.1 0.2 0.3\nKs 0.9 0.7 0.3\nNs 96\nillum 2\n")
    (tmp_path / "m.obj").write_text(
        "mtllib a b.mtl\nmtllib gone.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl shiny one\nf 1 2 3\n"
    )
    warnings = []
    settings = open_scene(Setup(str(tmp_path / "m.obj")), warnings.append).objects["m"].active_material.tristim
    assert settings.use_phong and (settings.shininess, settings.shininess_from_nodes) == (96, False)
    assert [*settings.diffuse.color, *settings.specular.color] == pytest.approx([0.1, 0.2, 0.3, 0.9, 0.7, 0.3])
    assert len(warnings) == 1 and "gone.mtl" in warnings[0]


def test_settings_of_every_type_are_read_from_text(scene):
    typed = {"color_model": "rgb", "tristim.samples": "7", "render.use_stamp": "on", "gravity": "1,2,3.5"}
    apply_settings(scene, typed | {"view_settings.view_transform": "Standard", "render.stamp_note_text": "a, b"})
    assert (scene.tristim.color_model, scene.tristim.samples, scene.render.use_stamp) == ("RGB", 7, True)
    assert (scene.gravity[:], scene.render.stamp_note_text) == ((1, 2, 3.5), "a, b")
    assert scene.view_settings.view_transform == "Standard"


@pytest.mark.parametrize(
    ("path", "text", "message"),
    [
        ("samples", "0", "whole number from 1"),
        ("samples", "1.5", "whole number"),
        ("view_settings.exposure", "nan", "a number"),
        ("color_model", "fast", "'SPECTRAL'"),
        ("render.use_stamp", "maybe", "true or false"),
        ("gravity", "1", "3 values"),
        ("render.resolution", "1", "resolution_x"),
        ("render", "1", "no setting"),
        ("__class__.__name__", "x", "no setting"),
    ],
)
def test_bad_settings_say_what_would_do(scene, path, text, message):
    with pytest.raises(OptionError, match=message):
        apply_settings(scene, {path: text})
