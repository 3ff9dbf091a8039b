"""Each choice of the Phong model through a real render, against its formula.

A floor in z = 0 is seen from straight above, so N and V are (0, 0, 1) and only L varies over the picture.
"""

import bpy
import numpy as np
import pytest
import tristim
from stage import BACKENDS, add_light, add_mesh, add_top_camera, configure, node_material, render, set_world
from tristim.color.model import ColorModel
from tristim.color.spaces import rgb_to_xyz
from tristim.library.catalog import built_in

SIZE = 12
LAMP = np.array([0.3, -0.2, 1.5])
_centres = (np.arange(SIZE) + 0.5) * 2 / SIZE - 1
TO_LAMP = LAMP - np.stack([*np.meshgrid(_centres, _centres), np.zeros((SIZE, SIZE))], axis=-1)
DISTANCE = np.linalg.norm(TO_LAMP, axis=-1, keepdims=True)
N_DOT_L = TO_LAMP[..., 2:] / DISTANCE
R_DOT_V = N_DOT_L
N_DOT_H = np.sqrt((1 + N_DOT_L) / 2)
DIFFUSE, SPECULAR = np.array([0.6, 0.3, 0.1]), np.array([0.2, 0.5, 0.9])
CLASSICS = {
    "copper": (2, (1.0, 0.5, 0.4), (0.9, 0.7, 0.3)),
    "gold": (32, (0.5, 0.5, 0.0), (1.0, 1.0, 0.0)),
    "silver": (32, (0.5, 0.5, 0.5), (1, 1, 1)),
    "aluminium": (4, (1.0, 1.0, 1.0), (1, 1, 1)),
    "tin": (8, (0.8, 0.8, 0.8), (1, 1, 1)),
    "matte_lacquer": (8, (0.0, 1.0, 1.0), (1, 1, 1)),
    "gloss_lacquer": (64, (1.0, 1.0, 0.0), (1, 1, 1)),
}


class Floor:
    """A matte floor under a lamp that gives I_l = 1 at 1 m."""

    def __init__(self, scene, backend):
        configure(scene.render, resolution_x=SIZE, resolution_y=SIZE, filter_size=0.0)
        add_top_camera()
        self.backend = backend
        self.object = add_mesh("plane", size=4)
        self.material = self.object.active_material
        self.phong = configure(self.material.tristim, use_phong=True)
        self.phong.diffuse.color = DIFFUSE
        self.light = add_light("SPOT", LAMP, LAMP * (1, 1, 0), energy=4 * np.pi**2, spot_size=3, spot_blend=0).data

    def picture(self, **settings):
        return render(backend=self.backend, **settings)[..., :3]

    def check(self, expected, **settings):
        np.testing.assert_allclose(self.picture(**settings), np.broadcast_to(expected, (SIZE, SIZE, 3)), 3e-3, 3e-4)

    def add_highlight(self):
        configure(self.phong.specular, color=SPECULAR, coefficient=1)
        self.phong.shininess = 9


@pytest.fixture(params=BACKENDS)
def floor(scene, request):
    return Floor(scene, request.param)


def spectrum(preset_id):
    return next(built_in().find(preset_id).spectra())


def seen(light_id, material_id):
    model = ColorModel()
    return model.to_rgb @ (model.emission(spectrum(light_id)) * model.reflectance(spectrum(material_id)))


def test_coefficients_scale_their_terms(floor):
    set_world((1, 1, 1), 0.5)
    floor.add_highlight()
    floor.phong.diffuse.coefficient, floor.phong.specular.coefficient = 0.7, 0.4
    lit = (0.7 * DIFFUSE * N_DOT_L + 0.4 * SPECULAR * N_DOT_H**9) / DISTANCE**2
    floor.check(0.5 * 0.7 * DIFFUSE + lit)
    floor.phong.ambient.coefficient = 0.2
    floor.check(0.5 * 0.2 * 0.7 * DIFFUSE + lit)
    configure(floor.phong.ambient, source="COLOR", color=(0.1, 0.9, 0.4), coefficient=0.3)
    floor.check(0.5 * 0.3 * np.array([0.1, 0.9, 0.4]) + lit)


@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
def test_flat_shading_lights_the_centre_and_gouraud_the_corners(floor, method):
    corners = np.array([(-4, -2, 0), (4, -2, 0), (0, 4, 0)])
    floor.object.data.clear_geometry()
    floor.object.data.from_pydata(corners.tolist(), [], [(0, 1, 2)])

    def lit(point):
        return DIFFUSE * LAMP[2] / np.linalg.norm(LAMP - point, axis=-1, keepdims=True) ** 3

    floor.check(lit(corners.mean(axis=0)), shading="FLAT", method=method)
    weights = (LAMP - TO_LAMP + (0, 0, 1)) @ np.linalg.inv(corners + np.array((0, 0, 1)))
    floor.check(weights @ lit(corners), shading="GOURAUD")
    floor.check(lit(LAMP - TO_LAMP), shading="PHONG")


def test_the_ambient_coefficient_scales_a_textured_diffuse_colour(floor):
    set_world((1, 1, 1))
    floor.light.energy, tree = 0, floor.material.node_tree
    tree.links.new(tree.nodes.new("ShaderNodeTexChecker").outputs[0], tree.nodes["Shader"].inputs["Color"])
    floor.phong.diffuse.source = "NODES"
    whole = floor.picture()
    floor.phong.ambient.coefficient = 0.25
    assert np.ptp(whole) > 0.5
    floor.check(whole / 4)


def test_each_term_takes_a_spectrum(floor):
    set_world((1, 1, 1), 0.5)
    tristim.apply_preset(bpy.context.scene.world, "cie_a")
    tristim.apply_preset(floor.light, "cie_f11")
    floor.add_highlight()
    for name, preset_id in {"ambient": "tcs12", "diffuse": "tcs09", "specular": "metal_gold"}.items():
        configure(getattr(floor.phong, name), source="SPECTRUM").spectrum.store(spectrum(preset_id))
    lit = seen("cie_f11", "tcs09") * N_DOT_L + seen("cie_f11", "metal_gold") * N_DOT_H**9
    floor.check(0.5 * seen("cie_a", "tcs12") + lit / DISTANCE**2)


@pytest.mark.parametrize(("model", "cosine"), [("PHONG", R_DOT_V), ("BLINN_PHONG", N_DOT_H)], ids=["phong", "blinn"])
def test_highlight_models_and_forms(floor, model, cosine):
    floor.add_highlight()
    floor.phong.diffuse.coefficient = 0
    # Normalised: with the light overhead, the lobe times the cosine of the view sums to π over the hemisphere.
    angle = (np.arange(2000) + 0.5) * np.pi / 4000
    lobe = np.cos(angle if model == "PHONG" else angle / 2) ** 9
    scale = 1 / (np.sum(lobe * np.sin(2 * angle)) * np.pi / 4000)
    for form, factor in {"CLASSIC": 1, "TIMES_COSINE": N_DOT_L, "NORMALIZED": scale * N_DOT_L}.items():
        configure(floor.phong, highlight=model, highlight_form=form)
        floor.check(SPECULAR * cosine**9 * factor / DISTANCE**2)


def test_the_classic_materials(floor):
    for preset_id, (shininess, diffuse, specular) in CLASSICS.items():
        tristim.apply_preset(floor.material, preset_id)
        floor.check((np.array(diffuse) * N_DOT_L + np.array(specular) * R_DOT_V**shininess) / DISTANCE**2)


def test_attenuation(floor):
    floor.light.tristim.attenuation = "NONE"
    floor.check(DIFFUSE * N_DOT_L)
    configure(floor.light.tristim, attenuation="POLYNOMIAL", attenuation_constant=0.5, attenuation_linear=0.7)
    floor.light.tristim.attenuation_quadratic = 0.2
    floor.check(DIFFUSE * N_DOT_L / (0.5 + 0.7 * DISTANCE + 0.2 * DISTANCE**2))


def test_a_spots_cone_and_exponent(floor):
    floor.light.spot_size = 1.0
    inside = np.cos(0.5) <= N_DOT_L  # the axis is -N
    floor.check(inside * DIFFUSE * N_DOT_L / DISTANCE**2)
    floor.light.spot_blend = 0.5
    configure(floor.light.tristim, spot_falloff="EXPONENT", spot_exponent=12)
    floor.check(inside * N_DOT_L**12 * DIFFUSE * N_DOT_L / DISTANCE**2)


def test_a_lights_three_strengths(floor):
    floor.add_highlight()
    configure(floor.light, diffuse_factor=0.5, specular_factor=2).tristim.ambient_factor = 0.25
    floor.check((0.25 * DIFFUSE + 0.5 * DIFFUSE * N_DOT_L + 2 * SPECULAR * N_DOT_H**9) / DISTANCE**2)


def test_sides(floor):
    floor.object.rotation_euler.x = np.pi
    floor.check(DIFFUSE * N_DOT_L / DISTANCE**2)
    floor.phong.back_material = node_material(Color=SPECULAR)
    floor.check(SPECULAR * N_DOT_L / DISTANCE**2)
    configure(floor.phong, back_material=None, sides="ONE_SIDED")
    floor.check(0)
    add_light("SUN", (0, 0, -1))
    floor.check(DIFFUSE)
    floor.phong.sides = "CULL_BACK"
    assert render(backend=floor.backend)[..., 3].max() == 0


def test_emission(floor):
    floor.light.energy = 0
    configure(floor.phong.emission, color=SPECULAR, coefficient=3)
    floor.check(3 * SPECULAR)
    tristim.apply_preset(floor.material, "cie_f2")
    model = ColorModel()
    floor.check(3 * model.to_rgb @ model.emission(spectrum("cie_f2")))


def test_the_metamers_match_under_d65_and_part_under_f11(floor):
    def difference(light_id):
        tristim.apply_preset(floor.light, light_id)
        pictures = []
        for preset_id in ("metamer_a", "metamer_b"):
            tristim.apply_preset(floor.material, preset_id)
            pictures.append(floor.picture())
        return np.abs(pictures[0] / pictures[1] - 1).max()

    assert difference("cie_d65") < 1e-4
    assert difference("cie_f11") > 0.3


def test_one_scene_in_each_color_model(floor):
    """From the printed tables: F11's bands times those of test colour 9, through each final matrix."""
    tristim.apply_preset(floor.light, "cie_f11")
    tristim.apply_preset(floor.material, "tcs09")
    falloff = N_DOT_L / DISTANCE**2
    floor.check(seen("cie_f11", "tcs09") * falloff, color_model="SPECTRAL")
    model = ColorModel()
    light_rgb = model.to_rgb @ model.emission(spectrum("cie_f11"))
    floor.check(light_rgb * seen("cie_d65", "tcs09") * falloff, color_model="RGB")
    d65, f11, red = np.array([(1.0000, 0.9747, 0.7880), (0.7060, 1.0000, 0.8008), (0.0412, 0.0471, 0.6516)])
    matrices = {
        "XYZ": [[0.1666, 0.4250, 0.4084], [0.0607, 0.7506, 0.1888], [0.9518, 0.0481, 0.0001]],
        "EBU": [[-0.0225, 0.1941, 0.8284], [-0.0084, 1.0515, -0.0431], [1.1183, -0.1012, -0.0170]],
    }
    to_xyz = rgb_to_xyz("REC709")
    for name, matrix in matrices.items():
        # Each row has the gain that keeps D65 white, and the light has luminance 1.
        light, lit = (np.dot(matrix, bands) / np.dot(matrix, d65) for bands in (f11, f11 * red))
        if name == "XYZ":
            light, lit = (np.linalg.solve(to_xyz, xyz * to_xyz.sum(axis=1)) for xyz in (light, lit))
        floor.check(lit / (to_xyz[1] @ light) * falloff, color_model="THREE_BAND", band_matrix=name)


def test_a_finer_step_tells_a_line_from_an_edge_beside_it(floor):
    nm = np.arange(380, 780.1, 0.25)
    tristim.set_spectrum(floor.light, nm, nm == 592)
    tristim.set_spectrum(floor.material, nm, np.ones_like(nm))
    white = floor.picture(spectral_step="1")[..., 0].sum()
    tristim.set_spectrum(floor.material, nm, nm > 594)
    leaks = [floor.picture(spectral_step=step)[..., 0].sum() / white for step in ("5", "2", "1")]
    assert leaks[0] > 0.2 and leaks[1] < 0.05 and abs(leaks[2]) < 0.01


def test_a_filter_preset_multiplies_the_spectrum_of_the_light(floor):
    add_mesh("plane", size=8, location=(0, 0, 1)).visible_camera = False
    tristim.apply_preset(bpy.context.object, "filter_orange")
    tristim.apply_preset(floor.light, "cie_f11")
    floor.phong.diffuse.color = (1, 1, 1)
    floor.check(seen("cie_f11", "filter_orange") * N_DOT_L / DISTANCE**2)


@pytest.mark.parametrize(("preset_id", "ior"), [("glass_crown", 1.5168), ("diamond", 2.4175), ("water", 1.3334)])
def test_a_slab_of_a_clear_preset_passes_what_fresnel_and_beer_say(floor, preset_id, ior):
    floor.light.energy = floor.phong.diffuse.coefficient = 0
    floor.phong.emission.coefficient = 1
    tristim.apply_preset(add_mesh("cube", size=1, scale=(4, 4, 2), location=(0, 0, 1.5)), preset_id)
    model, face = ColorModel(), ((ior - 1) / (ior + 1)) ** 2
    left = model.reflectance(spectrum("water")) ** 2 if preset_id == "water" else 1
    passed = (1 - face) ** 2 * left / (1 - (face * left) ** 2)
    actual = floor.picture(samples=128).mean(axis=(0, 1))
    np.testing.assert_allclose(actual, model.to_rgb @ (model.white * passed), rtol=0.02)


def test_three_bands_light_a_surface_that_reflects_nothing_of_the_light(floor):
    nm = np.arange(400, 700, 5)
    tristim.set_spectrum(floor.light, nm, (nm < 550) | (nm >= 600))
    tristim.set_spectrum(floor.material, nm, 0.8 * ((nm >= 550) & (nm < 600)))
    floor.check(0)
    model = ColorModel("THREE_BAND")
    bands = np.array([0, 0.2, 0]) / (model.to_xyz[1] @ (1, 0.5, 1))
    floor.check(model.to_rgb @ bands * N_DOT_L / DISTANCE**2, color_model="THREE_BAND")
