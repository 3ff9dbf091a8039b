"""Settings at and beyond the ends of their usual range, as people's files have them, beside Cycles."""

import bpy
import numpy as np
import pytest
import stage
import tristim
from node_stage import Node, material_of, read, with_nodes
from optics_stage import add_box, glass, glow
from stage import add_camera, add_light, add_mesh, configure, difference, node_material, render, set_world
from tristim.blender.export.materials import MaterialReader


@pytest.fixture
def matched(scene):
    """Returns the difference between the engines after Match Cycles."""
    configure(scene.render, resolution_x=32, resolution_y=24, film_transparent=False)
    configure(scene.cycles, max_bounces=12, use_denoising=False, use_adaptive_sampling=False)
    add_camera()

    def compare(**settings):
        tristim.match_cycles(scene)
        return difference(render(64, color_model="RGB", **settings), stage.render_cycles(128))

    return compare


@pytest.mark.parametrize(("ior", "roughness", "level"), [(0.8, 0.3, 0.5), (0.3, 1, 0.5), (0.9, 0.1, 1), (0, 0.5, 0.5)])
def test_an_index_under_one_reflects_totally_at_a_slant(matched, ior, roughness, level):
    inputs = {"Base_Color": (0.03,) * 3, "IOR": ior, "Roughness": roughness, "Specular_IOR_Level": level}
    add_mesh("uv_sphere", material=node_material("ShaderNodeBsdfPrincipled", **inputs), smooth=True, radius=2.5)
    set_world((1, 1, 1))
    assert matched() < 0.02


@pytest.mark.parametrize(
    ("settings", "scale"),
    [({"shape": "ELLIPSE", "size_y": 0}, (1, 1, 1)), ({"size": 0}, (1, 1, 1)), ({}, (1, 0, 1)), ({}, (1, 1, 0))],
)
def test_an_area_lamp_without_an_area_is_dark_unless_it_is_set_in_lumens(scene, settings, scale):
    add_mesh("plane", size=8), add_camera()
    lamp = configure(add_light("AREA", **settings), scale=scale)
    assert not render()[..., :3].any()
    configure(lamp.data.tristim, unit="LUMEN", output=1e5)
    assert render()[..., :3].mean() > 0.01


def test_match_cycles_turns_off_the_sliders_that_only_eevee_reads(scene, matched):
    add_mesh("plane", material=node_material("ShaderNodeBsdfPrincipled"), size=8)
    add_light(diffuse_factor=0.25, specular_factor=0)
    classic = render(4)
    assert matched() < 0.01
    assert difference(classic, render(4)) > 0.7
    bpy.ops.tristim.use_classic_lighting()
    assert np.array_equal(render(4, color_model="SPECTRAL"), classic)


@pytest.mark.parametrize(
    ("kind", "settings"),
    [("POINT", {"shadow_soft_size": 2.5, "use_soft_falloff": soft}) for soft in (True, False)]
    + [("AREA", {"size": 6})],
)
@pytest.mark.parametrize("uses_mis", [True, False])
def test_things_within_a_shadowless_lamp_shade_as_in_cycles(matched, kind, settings, uses_mis):
    stage.add_still_life()
    lamp = add_light(kind, (0, 0, 1.5), use_shadow=False, energy=200, **settings)
    lamp.data.cycles.use_multiple_importance_sampling = uses_mis
    assert matched(backend="NUMPY" if kind == "AREA" and uses_mis else "NUMBA") < 0.025


def test_without_bounced_light_a_shadowless_lamp_shades_nothing(scene):
    stage.add_still_life(), add_camera()
    add_light("POINT", (0, 0, 1.5), use_shadow=False, shadow_soft_size=2.5)
    assert np.array_equal(render(4), render(4, use_shadows=False))


def test_doubled_faces_and_a_lamp_flush_with_the_ceiling_leave_nothing_black(scene):
    configure(scene.render, resolution_x=32, resolution_y=24)
    add_camera((3, -4, 1), (0, 0, 0)), add_mesh("plane", size=8), add_mesh("plane", size=8, location=(0, 0, 2))
    lamp = add_light("AREA", (0, 0, 1.99), None, energy=100)
    expected, lamp.location.z = render(16, ambient="BOUNCED"), 2
    add_mesh("plane", size=8)
    assert difference(render(16), expected) < 0.02


@pytest.mark.parametrize("height", [0.05, 0, -0.3])
@pytest.mark.parametrize("source", ["mesh", "node"])
def test_a_normal_in_the_plane_of_its_face_is_lit_as_in_cycles(matched, source, height):
    if source == "node" and bpy.app.version < (4, 5):
        pytest.skip("older Cycles shades steep bumps by another formula")
    inputs = {"Normal": Node("CombineXYZ", {0: 1, 2: height})} if source == "node" else {}
    floor = add_mesh("plane", material=material_of(Node("BsdfDiffuse", inputs)), smooth=True, size=8)
    if source == "mesh":
        floor.data.normals_split_custom_set_from_vertices([(1, 0, height)] * 4)
    set_world((1, 1, 1)), add_light()
    assert matched() < 0.02


@pytest.mark.parametrize("source", ["glow", "sky", "lamp", "reflection"])
def test_the_clamp_limits_light_before_glass_divides_it(scene, matched, source):
    add_camera((0, -7, 0), (0, 0, 0))
    add_box(glass(), (0, -2, 0), (8, 0.1, 8))
    if source == "sky":
        set_world((30, 30, 30))
    elif source == "lamp":
        add_light("AREA", (0, 1, 0), (0, -5, 0), size=3, energy=2000)
    else:
        add_box(glow(60), (0, 0 if source == "glow" else -9, 0), (3, 1, 3))
    assert matched(backend="NUMPY" if source == "glow" else "NUMBA") < 0.03


@pytest.mark.parametrize(("back_end", "radii"), [("NUMPY", (1.5, 1.45)), ("NUMBA", (1.5, 1.45, 1.38, 1.3))])
def test_overlapping_walls_of_one_glass_look_like_one_thick_wall(scene, back_end, radii):
    def add_tube(radius, thickness):
        tube = add_mesh("cylinder", material=glass(), radius=radius, depth=6, end_fill_type="NOTHING")
        tube.modifiers.new("Wall", "SOLIDIFY").thickness = thickness
        return tube

    configure(scene.render, resolution_x=32, resolution_y=8, film_transparent=False)
    set_world((1, 1, 1)), add_camera((0, -6, 0), (0, 0, 0)), add_box(glow(3), (0.5, 4, 0), (1, 1, 9))
    thick = add_tube(radii[0], radii[0] - radii[-1] + 0.1)
    expected, thick.hide_render = render(32), True
    for radius in radii:
        add_tube(radius, 0.1)
    assert difference(render(32, backend=back_end), expected) < 0.02


NOISE = Node("TexNoise")["Fac"]
IDLE_VOLUMES = {
    "no density": Node("VolumeAbsorption", {"Density": 0, "Color": NOISE}),
    "white": Node("VolumeAbsorption", {"Color": (1, 1, 1), "Density": NOISE}),
    "no scattering": Node("VolumeScatter", {"Density": 0}),
    "black scattering": Node("VolumeScatter", {"Color": (0, 0, 0), "Density": NOISE}),
    "principled": Node("VolumePrincipled", {"Density": 0, "Color": NOISE}),
    "black emission": Node("Emission", {"Color": (0, 0, 0)}),
}
if hasattr(bpy.types, "ShaderNodeVolumeCoefficients"):
    IDLE_VOLUMES["coefficients"] = Node("VolumeCoefficients", {0: (0, 0, 0), 1: (0, 0, 0)})


@pytest.mark.parametrize("name", IDLE_VOLUMES)
def test_a_volume_that_does_nothing_gives_no_warning(scene, name):
    read(material_of(Node("BsdfDiffuse"), Volume=IDLE_VOLUMES[name]))
    world = with_nodes(scene.world, "OutputWorld", {"Volume": IDLE_VOLUMES[name]})
    MaterialReader(bpy.context.evaluated_depsgraph_get(), pytest.fail).read_world(world)


@pytest.mark.parametrize(
    "volume",
    [
        Node("VolumeAbsorption"),
        Node("VolumeScatter", {"Density": NOISE}),
        Node("VolumePrincipled", {"Density": 0, "Emission Strength": 1}),
        Node("VolumePrincipled", {"Density": 0, "Blackbody Intensity": 1}),
        Node("Emission"),
    ],
)
def test_a_volume_that_would_show_gives_a_warning(scene, volume):
    warnings = []
    read(material_of(Node("BsdfDiffuse"), Volume=volume), warnings.append)
    world = with_nodes(scene.world, "OutputWorld", {"Volume": volume})
    MaterialReader(bpy.context.evaluated_depsgraph_get(), warnings.append).read_world(world)
    assert len(warnings) == 2 and all("volume" in each for each in warnings)


def test_a_principled_volume_that_only_absorbs_tints_glass_as_in_cycles(matched):
    volume = Node("VolumePrincipled", {"Color": (0, 0, 0), "Absorption Color": (0.9, 0.4, 0.1), "Density": 0.7})
    add_box(material_of(Node("BsdfGlass", {"Roughness": 0}), Volume=volume), (0, 0, 0), (3, 3, 3))
    set_world((1, 1, 1))
    assert matched() < 0.02
