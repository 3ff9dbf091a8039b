"""The colour that a luminaire file states, the spectrum estimated from it, and the notes on figures that rest on it."""

import bpy
import numpy as np
import pytest
import tristim
from luminaire_files import GAMMA, ies, ldt, table_for
from lux_stage import add_face, add_lamp, add_work_plane
from stage import set_world
from tristim.color.light_quality import measure_light
from tristim.library.estimate import estimated_spectrum
from tristim.photometry import parse_luminaire

TABLE = table_for([0])


def eulumdat(color="4000 K", rendering="Ra > 80", lamp="LED"):
    return ldt(1, TABLE, sets=((1, lamp, 2000, color, rendering, 20),))


@pytest.mark.parametrize(
    ("color", "rendering", "lamp", "stated"),
    [
        ("4000", "80", "LED", (4000, 80, "LED")),
        ("3000K", "1A", "T16 28W", (3000, 90, "FLUORESCENT")),
        ("840", "", "", (4000, 80, None)),
        ("", "", "LED12800-930", (3000, 90, "LED")),
        ("ww/2.700 K", "CRI>90", "QT32 230W", (2700, 90, "TUNGSTEN")),
        ("/c", "1", "LED 830 lm", (None, None, "LED")),
        ("0", "0", "HIT 70W", (None, None, "METAL_HALIDE")),
        ("3000", "", "LED 840", (3000, None, "LED")),
    ],
)
def test_eulumdat_states_it_in_many_ways(color, rendering, lamp, stated):
    luminaire = parse_luminaire(eulumdat(color, rendering, lamp))
    assert (luminaire.cct, luminaire.cri, luminaire.technology) == stated


@pytest.mark.parametrize(
    ("keywords", "stated"),
    [
        ("[_CCT] 3500\n[_CRI] 92", (3500, 92)),
        ("[_COLORTEMP] 5000K", (5000, None)),
        ("[LAMP] ONE LED ARRAY,\n[MORE] 4000K 70 CRI", (4000, 70)),
        ("[LUMCAT] XSP-30K-80CRI", (3000, 80)),
        ("[LAMPCAT] F32T8/835", (3500, 80)),
        ("[OTHER] Measured CCT: 2712", (2712, None)),
        ("[LAMP] 321 lm, 9 W\n[OTHER] Report 840, 3000 lm\n[LUMCAT] 50975.6K3", (None, None)),
    ],
)
def test_ies_states_it_in_keywords(keywords, stated):
    luminaire = parse_luminaire(ies([0], GAMMA, TABLE).replace("TILT", f"{keywords}\nTILT"))
    assert (luminaire.cct, luminaire.cri) == stated


@pytest.mark.parametrize("technology", ["LED", "FLUORESCENT"])
@pytest.mark.parametrize(("kelvin", "ra"), [(2700, 80), (3000, 90), (3500, 80), (4000, 80), (4000, 90), (6500, 80)])
def test_an_estimate_has_the_stated_figures(technology, kelvin, ra):
    figures = measure_light(estimated_spectrum(kelvin, ra, technology))
    assert figures.cct == pytest.approx(kelvin, abs=3) and abs(figures.duv) < 0.01 and -3 < figures.cri_ra - ra < 10


def report():
    bpy.context.scene.tristim.lux_error = 5
    bpy.ops.tristim.measure_work_planes()
    return bpy.context.scene.tristim.measured_planes.load()[0]


@pytest.mark.smoke
def test_the_plan_has_the_files_temperature_and_says_what_it_rests_on(scene, tmp_path, capfd):
    (path := tmp_path / "lamp.ldt").write_text(eulumdat(), "utf-8")
    lamp = add_lamp()
    add_work_plane()
    set_world((1, 1, 1), 1e-6)
    tristim.set_luminaire(lamp, path)
    plain = report()
    assert plain.summary()["cct"] == pytest.approx(6504, abs=10) and ("Colors Rest On", "RGB light") in plain.rows()
    bpy.context.view_layer.objects.active = lamp
    lamp.select_set(True)
    bpy.ops.tristim.import_luminaire(filepath=str(path))
    assert "Estimate: 4000 K from LED-B3" in capfd.readouterr().out
    estimated = report()
    assert estimated.summary()["cct"] == pytest.approx(4000, abs=10) and estimated.basis == "estimated spectrum"
    assert np.allclose(estimated.incident.lux, plain.incident.lux, rtol=1e-3)
    tristim.apply_preset(lamp, "cie_led_b3")
    assert not report().basis
    add_face([(0, 0, 3), (1, 0, 3), (0, 1, 3)], 0.5).active_material.node_tree.nodes["Shader"].inputs[0].default_value[
        0
    ] = 1
    assert report().basis == "RGB surfaces"


def test_an_estimate_replaces_only_an_estimate(scene, tmp_path):
    lamp, path = add_lamp(), tmp_path / "lamp.ldt"
    for color in ("3000", "5000"):
        path.write_text(eulumdat(color), "utf-8")
        tristim.set_luminaire(lamp, path, estimate_spectrum=True)
        assert lamp.data.tristim.spectrum.name.startswith(f"Estimate: {color} K")
    path.write_text(eulumdat(""), "utf-8")
    with pytest.warns(UserWarning, match="states no color temperature"):
        tristim.set_luminaire(lamp, path, estimate_spectrum=True)
    assert lamp.data.tristim.source == "COLOR"
    tristim.apply_preset(lamp, "cie_f11")
    path.write_text(eulumdat(), "utf-8")
    tristim.set_luminaire(lamp, path, estimate_spectrum=True)
    assert lamp.data.tristim.preset == "cie_f11" and not lamp.data.tristim.has_estimate()
    assert tristim.read_luminaire(path).cct == 4000
