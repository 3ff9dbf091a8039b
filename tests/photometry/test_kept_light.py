"""A lamp keeps its light whatever its radius or unit, and results know when the scene has changed."""

import bpy
import numpy as np
import pytest
import tristim
from luminaire_files import GAMMA, ies, ldt, lopsided
from lux_stage import add_lamp, add_luminaire, add_work_plane, lux
from numpy.testing import assert_allclose
from optics_stage import add_floor_patch, glow, mean_color, phong
from stage import add_camera, add_mesh, configure, render


@pytest.mark.parametrize("kind", ["POINT", "SPOT"])
@pytest.mark.parametrize("unit", ["WATT", "LUMEN", "CANDELA"])
def test_no_radius_changes_a_reading(scene, unit, kind):
    lamp = add_lamp(kind, (0, 0, 0.3), unit)
    points = [(0, 0, 0), (0.1, 0, 0), (0.1, 0.1, -2)]
    exact = lux(points)
    for radius in (0.1, 0.5):
        lamp.data.shadow_soft_size = radius
        assert_allclose(lux(points), exact, rtol=0.01)


@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
def test_a_picture_shows_the_candelas_whatever_the_radius(scene, tmp_path, backend, method):
    add_floor_patch()
    add_mesh("plane", (0, 0, 0), size=9, location=(0, 0, 0.31))
    lamp = add_luminaire(tmp_path, lopsided(), at=(0.3, 0.1, 0.3))
    settings = {"backend": backend.name, "method": method, "samples": 16}
    exact = mean_color(render(**settings))
    configure(lamp.data, shadow_soft_size=0.1, use_soft_falloff=True)
    assert_allclose(mean_color(render(**settings)), exact, rtol=0.005)


def test_a_radius_that_cuts_the_ceiling_takes_no_light_and_a_free_one_softens_shadows(scene):
    lamp = add_lamp(unit="CANDELA", output=1000, shadow_soft_size=0.1)
    add_mesh("plane", (0, 0, 0), size=2, location=(1, 0, 1))
    assert lux((0, 0, 0)) == pytest.approx(125, rel=0.02)
    add_mesh("plane", (0, 0, 0), size=9, location=(0, 0, lamp.location.z + 0.01))
    assert lux((-2, 0, 0)) == pytest.approx(1000 / 8 * 0.5**0.5, rel=0.002)


def test_eulumdat_and_its_ies_twin_give_one_opening(scene, tmp_path):
    table = np.full((1, len(GAMMA)), 100)
    sizes = []
    # IES gives the width along C90 first, and EULUMDAT the length along C90.
    for text in (ldt(1, table), ies([0], GAMMA, table).replace("0.2 0.6 0.1", "0.6 0.2 0")):
        data = add_luminaire(tmp_path, text, "AREA").data
        sizes.append((data.size, data.size_y))
    assert_allclose(sizes, [(0.2, 0.6)] * 2)


@pytest.mark.parametrize("kind", ["POINT", "SPOT", "AREA", "SUN"])
def test_the_unit_menu_converts_a_lamps_amount(scene, kind):
    lamp = add_lamp(kind, unit="WATT", energy=7, color=(1, 0.5, 0.2))
    bpy.context.view_layer.objects.active, scene.unit_settings.scale_length = lamp, 0.5
    before = lux()
    for unit in ("LUX", "WATT") if kind == "SUN" else ("LUMEN", "CANDELA", "WATT"):
        bpy.ops.tristim.convert_lamp_unit(unit=unit)
        assert lamp.data.tristim.unit == unit and lux() == pytest.approx(before, rel=1e-4)
    assert lamp.data.energy == pytest.approx(7)
    with pytest.raises(RuntimeError, match="cannot be set in"):
        bpy.ops.tristim.convert_lamp_unit(unit="LUMEN" if kind == "SUN" else "LUX")
    amount, lamp.data.tristim.unit = lamp.data.tristim.output, "LUMEN"
    assert lamp.data.tristim.output == amount


@pytest.mark.parametrize("is_phong", [False, True])
def test_the_unit_menu_converts_a_glow(scene, is_phong):
    material = phong(emission=3) if is_phong else glow(3, (1, 0.5, 0.2))
    add_mesh("plane", material=material, size=1, location=(0, 0, 2)).scale.x = 2
    before = lux()
    for unit in ("NIT", "LUMEN"):
        bpy.ops.tristim.convert_glow_unit(unit=unit)
        assert lux() == pytest.approx(before, rel=1e-3)
    material.tristim.emission.output /= 2
    bpy.ops.tristim.convert_glow_unit(unit="STRENGTH")
    assert lux() == pytest.approx(before / 2, rel=1e-3)


def socket(obj):
    return obj.active_material.node_tree.nodes["Shader"].inputs[0]


CHANGES = {
    "dimming": lambda lamp, *_: setattr(lamp.data.tristim, "output", 400),
    "a lamp's spectrum": lambda lamp, *_: tristim.apply_preset(lamp, "cie_a"),
    "moving": lambda lamp, *_: setattr(lamp, "location", (1, 0, 2)),
    "hiding": lambda _, wall, __: setattr(wall, "hide_render", True),
    "a vertex": lambda _, wall, __: setattr(wall.data.vertices[0], "co", (0, 0, 1)),
    "a colour": lambda _, wall, __: setattr(socket(wall), "default_value", (1, 0, 0, 1)),
    "a modifier": lambda _, wall, __: wall.modifiers.new("Thick", "SOLIDIFY"),
    "deleting": lambda _, wall, __: bpy.data.objects.remove(wall),
    "the grid": lambda *objects: setattr(objects[2].tristim, "grid_spacing", 1),
    "the sky": lambda *_: setattr(bpy.context.scene.world.tristim, "sky", "CIE_CLEAR"),
    "the scale": lambda *_: setattr(bpy.context.scene.unit_settings, "scale_length", 2),
}


def measured_scene():
    objects = add_lamp(), add_mesh("plane", location=(0, 0, -1)), add_work_plane()
    bpy.ops.tristim.measure_work_planes()
    return objects


def is_out_of_date():
    """As the panel asks."""
    bpy.context.view_layer.update()
    return bpy.context.scene.tristim.measured_planes.is_out_of_date(is_fresh=False)


@pytest.mark.parametrize("change", CHANGES)
def test_results_are_out_of_date_after(scene, change):
    objects = measured_scene()
    assert not is_out_of_date()
    CHANGES[change](*objects)
    assert is_out_of_date()


@pytest.mark.smoke
def test_results_are_kept_in_the_file_and_stay_current_until_the_light_changes(scene, tmp_path, capfd):
    lamp, wall, _ = measured_scene()
    rows = scene.tristim.measured_planes.load()[0].rows()
    wall.select_set(True)
    wall.active_material.node_tree.nodes["Shader"].location.x += 9
    scene.frame_set(5)
    camera = scene.camera or add_camera()
    render(samples=2)
    camera.location.x += 1
    assert not is_out_of_date()
    for lumens in (400, 800):
        lamp.data.tristim.output = lumens
        assert is_out_of_date() == (lumens == 400)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "room.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "room.blend"))
    stored = bpy.context.scene.tristim.measured_planes
    assert stored.load()[0].rows() == rows and not is_out_of_date()
    bpy.data.lights[0].tristim.output = 1
    bpy.ops.tristim.save_work_planes(filepath=str(tmp_path / "plan.png"))
    assert "out of date" in capfd.readouterr().out and (tmp_path / "plan.png").exists()
    stored.data = stored.data[:-40]
    with pytest.raises(RuntimeError, match=r"damaged\. Measure them again"):
        bpy.ops.tristim.save_work_planes(filepath=str(tmp_path / "plan.csv"))
