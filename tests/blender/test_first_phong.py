"""The operators that lead to a Phong picture. tests/blender/window/test_phong.py clicks them."""

import bpy
import numpy as np
import pytest
import stage
import tristim
from lux_stage import add_work_plane
from tristim.blender.editing.textbook import is_sharp_box


@pytest.fixture
def default_cube(scene):
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    stage.configure(bpy.context.scene.render, resolution_x=160, resolution_y=90)
    bpy.context.scene.tristim.backend = "NUMPY"
    return bpy.data.objects["Cube"]


def highlight_of(material, **settings):
    """What the specular term adds at most, as a multiple of the picture's brightest value without it."""
    shiny, before = stage.render(**settings)[..., :3], material.tristim.specular.coefficient
    material.tristim.specular.coefficient = 0
    matte = stage.render(**settings)[..., :3]
    material.tristim.specular.coefficient = before
    return (shiny - matte).max() / matte.max()


@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
def test_try_phong_puts_a_highlight_on_the_default_cube(default_cube, method):
    bpy.ops.tristim.try_phong()
    assert highlight_of(default_cube.active_material, method=method) > 1
    bpy.ops.tristim.try_phong()
    assert len(default_cube.modifiers) == len(default_cube.material_slots) == 1
    assert len(default_cube.data.polygons) == 6


def test_a_new_phong_material_leaves_the_mesh_and_the_old_material_alone(default_cube):
    old = default_cube.active_material
    bpy.ops.tristim.new_phong_material()
    new = default_cube.active_material
    assert new.tristim.use_phong and not old.tristim.version and not default_cube.modifiers
    assert highlight_of(new) < 0.01, "the flat faces catch none, which is why the panel offers to round them"
    bpy.ops.tristim.round_edges()
    assert highlight_of(new) > 1


def test_the_tick_gives_a_highlight_and_a_script_does_not(default_cube):
    material = default_cube.active_material
    scripted = material.copy()
    scripted.tristim.use_phong = True
    assert scripted.tristim.specular.coefficient == 0
    material.node_tree.nodes["Principled BSDF"].inputs["Base Color"].default_value = 0.1, 0.2, 0.8, 1
    bpy.ops.tristim.round_edges()
    bpy.ops.tristim.use_phong()
    assert highlight_of(material) > 1
    color = np.array(material.tristim.diffuse.color)
    assert color / color[2] == pytest.approx((0.125, 0.25, 1), rel=1e-3)


def test_the_tick_keeps_textures_metal_glass_and_earlier_settings(scene):
    def ticked(material):
        stage.add_mesh("cube", material=material)
        bpy.ops.tristim.use_phong()
        assert material.tristim.use_phong
        return material.tristim

    tree = (checkered := stage.node_material()).node_tree
    tree.links.new(tree.nodes.new("ShaderNodeTexChecker").outputs[0], tree.nodes["Shader"].inputs["Color"])
    assert ticked(checkered).diffuse.source == "NODES" and checkered.tristim.specular.coefficient == 1
    assert ticked(stage.node_material("ShaderNodeBsdfPrincipled", Metallic=1)).mirror.coefficient > 0.5
    tree = (patchy := stage.node_material("ShaderNodeBsdfPrincipled")).node_tree
    tree.links.new(tree.nodes.new("ShaderNodeTexChecker").outputs[1], tree.nodes["Shader"].inputs["Metallic"])
    assert ticked(patchy).mirror.source == "NODES"
    glass = ticked(stage.node_material("ShaderNodeBsdfGlass"))
    assert glass.transmission.coefficient > 0.5 and glass.highlight_form != "CLASSIC"
    tristim.apply_preset(plastic := stage.node_material(), "plastic_red")
    plastic.tristim.use_phong = False
    assert ticked(plastic).shininess == 323


def test_only_a_plain_box_is_rounded(scene):
    exact, beveled = stage.add_mesh("cube"), stage.add_mesh("cube")
    exact.tristim.exact_shape = "BOX"
    beveled.modifiers.new("Bevel", "BEVEL")
    others = stage.add_mesh("plane"), stage.add_mesh("uv_sphere"), stage.add_mesh("cube", smooth=True)
    assert is_sharp_box(stage.add_mesh("cube"))
    assert not any(map(is_sharp_box, (exact, beveled, *others, stage.add_light(), None)))


def test_the_rasterizers_warning_names_the_step_that_ends_it(default_cube, capfd):
    stage.render(method="RASTER", ambient="BOUNCED")
    printed = "".join(capfd.readouterr())
    assert "Click Classic Phong" in printed and "Ray Tracer" not in printed
    bpy.ops.tristim.use_classic_lighting()
    # As the panel's button calls it.
    bpy.ops.tristim.set_quality(quality="FINAL", keep_bounced_light=True, suit_method=True)
    assert bpy.context.scene.tristim.samples == 256
    stage.render()
    assert "rasterizer" not in "".join(capfd.readouterr())


def test_a_work_planes_grid_is_automatic_or_has_a_spacing(scene):
    plane = bpy.context.view_layer.objects.active = add_work_plane(spacing=0)
    bpy.context.view_layer.update()
    bpy.ops.tristim.toggle_automatic_grid()
    assert plane.dimensions.x * plane.dimensions.y / plane.tristim.grid_spacing**2 == pytest.approx(400, rel=0.1)
    bpy.ops.tristim.toggle_automatic_grid()
    assert plane.tristim.grid_spacing == 0
