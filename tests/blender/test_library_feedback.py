"""What follows a preset: brightness, names, the mark in the list, and the look in Solid shading and in Cycles."""

import bpy
import numpy as np
import pytest
import stage
import tristim
from numpy.testing import assert_allclose
from tristim.blender.editing.apply import holds_preset, ignores_nodes
from tristim.blender.operators.presets import _proposal
from tristim.blender.ui.library import _applied_preset, _menu_columns
from tristim.color.spaces import rgb_to_xyz
from tristim.library.catalog import built_in


@pytest.fixture(autouse=True)
def empty_user_folder(scene, tmp_path, monkeypatch):
    monkeypatch.setenv("TRISTIM_USER_DIR", str(tmp_path / "user"))
    bpy.ops.tristim.refresh_library()


def sky_xyz(render=stage.render):
    bpy.context.scene.render.film_transparent = False
    return rgb_to_xyz() @ render(1)[0, 0, :3]


@pytest.mark.parametrize("color", [(0.05, 0.05, 0.05), (0.1, 0.2, 0.6)])
def test_a_world_can_keep_its_brightness_and_gets_the_presets_own_colour(scene, color):
    stage.add_camera()
    stage.set_world(color, 2)
    before = sky_xyz()
    for preset in ("cie_f11", "cie_a"):
        bpy.ops.tristim.apply_preset(preset=preset, target="WORLD", keep_brightness=True)
    assert_allclose(sky_xyz(), before[1] * np.array([1.0985, 1, 0.3558]), rtol=2e-3)
    assert_allclose(sky_xyz(stage.render_cycles), before, rtol=1e-3)
    for _ in range(2):
        bpy.ops.tristim.copy_to_cycles(target="WORLD")
    for render in (stage.render, stage.render_cycles):
        assert_allclose(sky_xyz(render), before[1] * np.array([1.0985, 1, 0.3558]), rtol=2e-3)


def test_by_default_a_spectrum_replaces_the_worlds_colour(scene):
    stage.add_camera()
    stage.set_world((0.05, 0.05, 0.05))
    bpy.ops.tristim.apply_preset(preset="cie_a", target="WORLD")
    tristim.apply_preset(scene.world, "cie_a")
    assert sky_xyz()[1] == pytest.approx(1, rel=1e-3)


def test_a_name_that_tristim_gave_follows_and_the_users_stays(tmp_path):
    obj = stage.add_mesh("plane")
    obj.data.materials.clear()
    names = []
    for preset in ("plastic_red", "plastic_red", "plastic_blue"):
        bpy.ops.tristim.apply_preset(preset=preset)
        names.append(obj.active_material.name)
    bpy.ops.tristim.apply_preset(preset="cie_a", target="MATERIAL")
    # A script that holds the material may look it up by its name again.
    tristim.apply_preset(obj.active_material, "tin")
    assert [*names, obj.active_material.name] == ["Red Plastic", "Red Plastic", "Blue Plastic", "Blue Plastic"]
    obj.active_material = obj.active_material.copy()
    tristim.apply_preset(obj, "ruby")
    assert obj.active_material.name == "Ruby"
    (tmp_path / "moss.csv").write_text("nm,Moss\n400,0.05\n550,0.4\n700,0.1\n")
    bpy.ops.tristim.import_spectrum(filepath=str(tmp_path / "moss.csv"))
    assert obj.active_material.name == "Moss"
    obj.active_material.name = "Gold"
    tristim.apply_preset(obj, "tin")
    assert obj.active_material.name == "Gold"


def test_a_preset_is_marked_until_its_settings_change():
    material, lamp = stage.node_material(), stage.add_light().data
    for preset in built_in().search():
        tristim.apply_preset(target := lamp if preset.kind == "light" else material, preset.id)
        assert holds_preset(target, preset), preset.id
    for change in ({"shininess": 5}, {"abbe": 30}, {"use_phong": False}):
        for preset in ("plastic_red", "cie_a"):
            tristim.apply_preset(material, preset)
        assert [_applied_preset(material, kind).id for kind in ("material", "light")] == ["plastic_red", "cie_a"]
        stage.configure(material.tristim, **change)
        assert _applied_preset(material, "material") is None
    tristim.apply_preset(lamp, "cie_a")
    tristim.set_spectrum(lamp, [400, 700], [1, 2])
    assert _applied_preset(lamp, "light") is None


@pytest.mark.parametrize("kind", ["light", "material"])
def test_the_menu_lists_every_preset_once_in_columns_that_fit_a_screen(kind):
    presets = built_in().search(kind=kind)
    wide, narrow = (_menu_columns(presets, width) for width in (1480, 700))
    for columns in (wide, narrow):
        assert [line for column in columns for line in column if not isinstance(line, str)] == presets
    assert max(map(len, wide)) == 20 and len(narrow) <= 4


def test_saving_proposes_the_spectrums_name_and_where_it_came_from(tmp_path):
    lamp = stage.add_light()
    bpy.context.view_layer.objects.active = lamp
    assert _proposal(lamp.data) == {"name": "Sun", "origin": "designed", "source": ""}
    (tmp_path / "meter 3.csv").write_text("nm,Desk Lamp\n400,5\n700,90\n")
    bpy.ops.tristim.import_spectrum(filepath=str(tmp_path / "meter 3.csv"))
    assert _proposal(lamp.data) == {"name": "Desk Lamp", "origin": "measured", "source": "meter 3.csv"}
    tristim.apply_preset(lamp, "cie_a")
    assert _proposal(lamp.data)["source"] == built_in().find("cie_a").source


def test_solid_shading_follows_presets_and_spectra():
    material = stage.node_material()
    tristim.set_spectrum(material, [400, 480, 520, 700], [0.8, 0.8, 0.05, 0.05])
    assert material.diffuse_color[2] > 5 * material.diffuse_color[0] and not ignores_nodes(material)
    tristim.apply_preset(material, "metal_gold")
    assert (material.metallic, material.roughness) == pytest.approx((1, 0.2)) and ignores_nodes(material)


@pytest.mark.parametrize("preset", ["plastic_red", "metal_copper", "glass_green", "filter_red", "tcs09", "water"])
def test_cycles_shows_the_copy_of_a_preset_as_tristim_shows_the_preset(scene, preset):
    is_sheet = preset.startswith("filter")
    ball = stage.add_mesh("plane", rotation=(np.pi / 2, 0, 0)) if is_sheet else stage.add_mesh("uv_sphere", smooth=True)
    stage.add_camera((0, -4, 0), (0, 0, 0))
    stage.set_world((1, 1, 1))
    stage.configure(scene.render, resolution_x=24, resolution_y=24, film_transparent=False)
    tristim.apply_preset(ball, preset)
    before = stage.render(8, backend="NUMPY")
    counts = []
    for _ in range(2):
        bpy.ops.tristim.copy_to_cycles()
        counts.append(len(ball.active_material.node_tree.nodes))
    assert counts[0] == counts[1] and "Shader" in ball.active_material.node_tree.nodes
    assert_allclose(stage.render(8), before, atol=1e-6)
    cycles = stage.render_cycles(32, max_bounces=12, transmission_bounces=12, glossy_bounces=4)
    middle = np.s_[8:16, 8:16, :3]
    assert_allclose(cycles[middle].mean((0, 1)), before[middle].mean((0, 1)).clip(0), atol=0.06)


def test_a_copy_keeps_the_textures_that_phong_shading_leaves_to_the_nodes():
    material = stage.node_material("ShaderNodeBsdfPrincipled", Coat_Weight=0.5)
    stage.add_mesh("plane", material=material)
    tree = material.node_tree
    noise = tree.nodes.new("ShaderNodeTexNoise")
    tree.links.new(noise.outputs[0], tree.nodes["Shader"].inputs["Roughness"])
    tristim.set_spectrum(material, [400, 700], [0.25, 0.25])
    for _ in range(2):
        bpy.ops.tristim.copy_to_cycles()
    inputs = tree.get_output_node("CYCLES").inputs["Surface"].links[0].from_node.inputs
    assert inputs["Roughness"].links[0].from_node == noise and inputs["Coat Weight"].default_value == 0.5
    assert_allclose(inputs["Base Color"].default_value[:3], 0.25, atol=1e-3)
    bpy.ops.tristim.use_nodes()
    assert not material.tristim.use_phong


def test_a_copy_that_would_change_tristims_render_is_refused():
    material = stage.add_mesh("plane").active_material
    with pytest.raises(RuntimeError, match="Apply a preset first"):
        bpy.ops.tristim.copy_to_cycles()
    tristim.set_spectrum(material, [400, 700], [0.2, 0.4])
    with pytest.raises(RuntimeError, match="other than one Principled"):
        bpy.ops.tristim.copy_to_cycles()
    assert not [node for node in material.node_tree.nodes if node.name.startswith("Tristim")]
    bpy.context.view_layer.objects.active = lamp = stage.add_light()
    tristim.apply_preset(lamp, "cie_a")
    lamp.data.tristim.use_tint = True
    with pytest.raises(RuntimeError, match="Untick Tint"):
        bpy.ops.tristim.copy_to_cycles(target="LIGHT")


def test_cycles_shows_the_copy_of_a_lamps_colour(scene):
    stage.add_mesh("plane", (1, 1, 1), size=9)
    stage.add_top_camera()
    bpy.context.view_layer.objects.active = lamp = stage.add_light()
    tristim.apply_preset(lamp, "cie_a")
    bpy.ops.tristim.copy_to_cycles(target="LIGHT")
    assert_allclose(stage.render_cycles(1)[24, 32], stage.render()[24, 32], atol=3e-3)


def test_all_materials_are_added_to_the_asset_browser_with_nodes_for_other_engines(tmp_path):
    libraries = bpy.context.preferences.filepaths.asset_libraries
    for _ in range(2):
        bpy.ops.tristim.install_assets()
    (library,) = [each for each in libraries if each.path.startswith(str(tmp_path))]
    path = f"{library.path}/materials.blend"
    libraries.remove(library)
    with bpy.data.libraries.load(path, link=True, assets_only=True) as (found, wanted):
        assert len(found.materials) == len(built_in().search(kind="material"))
        wanted.materials = ["Satin Gold"]
    assert wanted.materials[0].node_tree.nodes["Tristim Principled BSDF"].inputs["Metallic"].default_value == 1
