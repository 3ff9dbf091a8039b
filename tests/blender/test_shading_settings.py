"""The settings of materials, lights and worlds, as the renderer is given them."""

import bpy
import numpy as np
import pytest
import tristim
from stage import add_light, add_mesh, configure, node_material, set_world
from tristim.blender.export.emission import read_light_color, read_light_controls, read_world_emission
from tristim.blender.export.phong import read_phong
from tristim.errors import TristimError
from tristim.scene.light import World
from tristim.scene.material import Color, Highlight, Material, Sides

NM, RAMP = [400, 550.25, 700], [0.1, 0.2, 0.9]
GLOSSY = Material(diffuse=Color((0.1, 0.2, 0.3)), specular=Color((0.5,) * 3), shininess=7, highlight=Highlight.PHONG)


def evaluated(block):
    return block.evaluated_get(bpy.context.evaluated_depsgraph_get())


def test_a_material_without_settings_is_its_nodes(scene):
    assert read_phong(node_material(), GLOSSY, pytest.fail) is GLOSSY


def test_set_spectrum_changes_only_the_diffuse_term(scene):
    material = add_mesh("plane").active_material
    evaluated(material)
    tristim.set_spectrum(material, NM, RAMP)
    read = read_phong(evaluated(material), GLOSSY, pytest.fail)
    assert read.diffuse.rgb == (1, 1, 1)
    assert (read.diffuse.spectrum.wavelengths.tolist(), read.diffuse.spectrum.values.tolist()) == (NM, RAMP)
    assert {**vars(read), "diffuse": None} == {**vars(GLOSSY), "diffuse": None}
    assert material.tristim.version == 3


@pytest.mark.parametrize(
    ("values", "message"), [([10, 20, 90], "per cent"), ([0.1, np.nan, 0.2], "finite"), ([0.1, 0.2], "one value")]
)
def test_a_bad_reflectance_changes_nothing(scene, values, message):
    material = node_material()
    with pytest.raises(TristimError, match=message):
        tristim.set_spectrum(material, NM, values)
    assert not material.tristim.use_phong


def test_a_dark_light_and_a_wrong_target_are_refused(scene):
    with pytest.raises(TristimError, match="no light"):
        tristim.set_spectrum(add_light().data, NM, [0, 0, 0])
    with pytest.raises(TristimError, match="Material, Light, World or Object"):
        tristim.set_spectrum(scene, NM, RAMP)


def test_materials_may_be_each_others_backs(scene):
    front, back = add_mesh("plane").active_material, node_material()
    configure(front.tristim, use_phong=True, back_material=back, sides="ONE_SIDED")
    configure(back.tristim, use_phong=True, back_material=front, shininess=3)
    read = read_phong(evaluated(front), GLOSSY, pytest.fail)
    assert (read.sides, read.back.shininess, read.back.back) == (Sides.ONE_SIDED, 3, None)


def test_a_spectrum_ignores_the_lights_color_unless_it_tints(scene):
    light = add_light(color=(1, 0.5, 0)).data
    tristim.set_spectrum(light, NM, RAMP)
    assert read_light_color(evaluated(light), pytest.fail).rgb == (1, 1, 1)
    light.tristim.use_tint = True
    assert read_light_color(evaluated(light), pytest.fail).rgb == (1, 0.5, 0)


def test_a_formula_can_be_keyframed(scene):
    light = add_light().data
    light.tristim.source = "PEAK"
    for frame, nm in ((1, 450), (3, 650)):
        light.tristim.peak_wavelength = nm
        light.keyframe_insert("tristim.peak_wavelength", frame=frame)
    scene.frame_set(2)
    spectrum = read_light_color(evaluated(light), pytest.fail).spectrum
    assert spectrum.wavelengths[spectrum.values.argmax()] == 550


def test_a_polynomial_of_zeros_does_not_divide_by_zero(scene):
    light = add_light("POINT").data
    configure(light.tristim, attenuation="POLYNOMIAL", attenuation_constant=0, attenuation_quadratic=0)
    assert read_light_controls(light).attenuation == (1, 0, 0)


def test_a_worlds_spectrum_replaces_its_color_and_keeps_its_strength(scene):
    set_world((0.05, 0.05, 0.05), 2)
    tristim.set_spectrum(scene.world, NM, RAMP)
    nodes = World(Color((0.1, 0.1, 0.1)))
    assert read_world_emission(evaluated(scene.world), nodes, pytest.fail).emission.rgb == (2, 2, 2)
    scene.world.tristim.use_tint = True
    assert read_world_emission(evaluated(scene.world), nodes, pytest.fail).emission.rgb == (0.1, 0.1, 0.1)


def test_a_missing_spectrum_and_a_newer_format_are_warned_of(scene):
    light, warnings = add_light().data, []
    configure(light.tristim, version=99, source="SPECTRUM")
    assert read_light_color(light, warnings.append).spectrum is None
    assert ["newer Tristim" in warnings[0], "has none" in warnings[1], light.tristim.version] == [True, True, 99]
