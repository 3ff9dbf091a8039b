import bpy
import numpy as np
import pytest
import tristim
from stage import (
    BACKENDS,
    add_camera,
    add_light,
    add_mesh,
    add_still_life,
    add_top_camera,
    configure,
    difference,
    node_material,
    render,
    set_world,
)
from tristim.render.raster import pipeline

each_backend = pytest.mark.parametrize("back_end", BACKENDS)


def raster(samples=1, **settings):
    return render(samples, method="RASTER", **settings)


def traced(samples=1, **settings):
    return render(samples, method="RAYTRACE", **settings)


def add_graded_floor(size=40):
    """It glows with its UV coordinates."""
    material = node_material("ShaderNodeEmission")
    tree = material.node_tree
    tree.links.new(tree.nodes.new("ShaderNodeTexCoord").outputs["UV"], tree.nodes["Shader"].inputs["Color"])
    return add_mesh("plane", material=material, size=size)


@pytest.mark.smoke
@each_backend
@pytest.mark.parametrize("kind", ["SUN", "POINT", "SPOT"])
def test_shadows_agree_with_the_ray_tracer(scene, back_end, kind):
    add_still_life()
    add_mesh("plane", size=500, location=(0, 0, -0.01))
    add_camera()
    add_light(kind, (-3, 1, 3), **({"spot_size": 2.0} if kind == "SPOT" else {}))
    expected = traced(4)
    assert (
        difference(raster(4, backend=back_end), expected) < 0.01 < difference(raster(use_shadows=False), expected) / 3
    )


@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_point_lamp_casts_shadows_all_round(scene, axis, sign):
    way = np.roll((sign, 0.2, 0.1), axis)
    add_mesh("cube", size=8)
    add_mesh("ico_sphere", radius=0.4, location=way).visible_camera = False
    add_camera(way * 1.6, way * 2, lens=12)
    add_light("POINT", (0, 0, 0))
    expected = traced()
    assert (
        difference(raster(shadow_map_size=256), expected) < 0.01 < difference(raster(use_shadows=False), expected) / 3
    )


@pytest.mark.parametrize(("kind", "size"), [("AREA", {"size": 1.5}), ("SUN", {"angle": 0.3})], ids=["area", "sun"])
def test_wide_lamps_cast_soft_shadows(scene, kind, size):
    add_mesh("plane", size=9)
    add_mesh("plane", size=1.5, location=(0, 0, 2)).visible_camera = False
    add_top_camera(4)
    light = add_light(kind, (0, 0, 6), **size)
    expected, soft = traced(32), raster(32)
    configure(light.data, **dict.fromkeys(size, 0.001))
    assert difference(soft, expected) < difference(raster(32), expected) / 3


def test_larger_shadow_maps_come_closer(scene):
    add_still_life()
    add_camera()
    add_light(at=(-3, 1, 3))
    expected = traced()
    assert difference(raster(shadow_map_size=512), expected) < difference(raster(shadow_map_size=24), expected) / 3


@pytest.mark.parametrize("kind", ["SUN", "POINT"])
def test_a_smooth_ball_and_a_floor_in_grazing_light_have_no_acne(scene, kind):
    ball = add_mesh("uv_sphere", smooth=True, segments=12, ring_count=8)
    add_camera((0, -4, 1), (0, 0, 0))
    add_light(kind, (9, -1, 0.3))
    assert abs(raster() - raster(use_shadows=False)).max() < 0.01
    ball.hide_render = True
    add_mesh("grid", size=300)
    np.testing.assert_allclose(raster(use_shadows=True), raster(use_shadows=False), atol=1e-6)


@each_backend
@pytest.mark.parametrize("size", [12, 4000])
def test_a_graded_floor_in_steep_perspective_agrees_with_the_ray_tracer(scene, back_end, size):
    add_graded_floor(size)
    add_camera((0.3, -2, 0.3), (0, 1, 0), lens=20, clip_start=0.01, clip_end=50)
    np.testing.assert_allclose(raster(backend=back_end), traced(), atol=2e-3)


def test_affine_interpolation_is_linear_on_the_screen(scene):
    add_graded_floor(2)
    add_camera((0, -2.5, 1), (0, 0, 0))

    def bend(picture):
        column = picture[:, 44][picture[:, 44, 3] > 0, 1]
        return abs(np.diff(column, 2)).max()

    assert bend(raster(use_affine=True)) < 1e-4 < 1e-3 < bend(raster(use_affine=False))


@pytest.mark.parametrize(
    "camera",
    [{"type": "ORTHO", "shift_x": 0.1}, {"clip_start": 7.0, "clip_end": 9.5}, {"shift_y": 0.1, "lens": 15}],
    ids=str,
)
def test_cameras_agree_with_the_ray_tracer(scene, camera):
    add_still_life().scale.x = -1.5
    add_camera(**camera).data.tristim.oblique = "CABINET"
    add_light()
    assert difference(raster(use_shadows=False), traced(), block=1) < 0.002


def test_edges_are_smoothed_and_depth_of_field_blurs(scene):
    add_still_life()
    camera = add_camera()
    add_light(use_shadow=False)
    sharp = traced(64)
    assert difference(raster(32), sharp, block=1) < 0.006 < difference(raster(1), sharp, block=1) / 3
    configure(camera.data.dof, use_dof=True, focus_distance=3, aperture_fstop=0.2)
    blurred = traced(64)
    assert difference(raster(64), blurred) < 0.01 < difference(sharp, blurred) / 2


@each_backend
def test_layers_blend_in_order_without_seams_and_cast_partial_shadows(scene, back_end):
    add_mesh("plane", size=9)
    for height, color in ((1, (1, 0, 0)), (2, (0, 0, 1))):
        veil = node_material("ShaderNodeBsdfPrincipled", Base_Color=color, Alpha=0.4, Specular_IOR_Level=0)
        add_mesh("grid", material=veil, size=3, x_subdivisions=8, y_subdivisions=8, location=(0.05, 0.05, height))
    add_top_camera(2)
    add_light(at=(0, 0, 5))
    picture = raster(backend=back_end, use_shadows=False)
    expected = 0.4 * np.array((0, 0, 1)) + 0.6 * (0.4 * np.array((1, 0, 0)) + 0.6 * 0.8)
    np.testing.assert_allclose(picture[..., :3], np.broadcast_to(expected, (48, 64, 3)), atol=1e-5)
    assert raster(use_shadows=True)[9, 9, 1] == pytest.approx(0.6**2 * 0.8 * 0.6**2, rel=1e-4)


@pytest.mark.parametrize("flip", [1, -1])
def test_back_faces_are_culled(scene, flip):
    room = add_mesh("cube", size=3)
    room.data.flip_normals()
    room.scale.x = flip
    configure(room.active_material.tristim, use_phong=True, sides="CULL_BACK")
    add_mesh("cube", (1, 0, 0), size=1)
    add_camera()
    add_light("POINT", (1, -1, 1), energy=50)
    picture = raster(use_shadows=False)
    assert picture[22, 32, 0] > 100 * abs(picture[22, 32, 1])
    assert difference(picture, traced(), block=1) < 0.002


@pytest.mark.parametrize("shading", ["FLAT", "GOURAUD", "PHONG"])
def test_each_shading_agrees_with_the_ray_tracer(scene, shading):
    ball = add_mesh("ico_sphere", smooth=True, subdivisions=1, radius=2)
    add_camera()
    add_light("POINT", (2, -3, 2), use_shadow=False)
    phong = traced()
    picture = raster(shading=shading)
    assert difference(picture, traced(), block=1) < 0.002
    assert (difference(picture, phong, block=1) > 0.02) == (shading != "PHONG")
    ball.tristim.shading = shading
    np.testing.assert_array_equal(raster(shading="FLAT" if shading == "PHONG" else "PHONG"), picture)


def test_exact_spheres_are_drawn(scene):
    add_mesh("cube").tristim.use_exact_sphere = True
    add_camera()
    add_light()
    assert difference(raster(), traced()) < 0.01


@each_backend
def test_the_teaching_views(scene, back_end):
    corners = [(-1, -1, 0), (1, -1, 0), (-1, 1, 1)]
    mesh = add_mesh("plane").data
    mesh.clear_geometry()
    mesh.from_pydata(corners, [], [(0, 1, 2)])
    add_top_camera(3.2)
    y, x = (np.indices((48, 64)) + 0.5) / 20 - np.array((1.2, 1.6))[:, None, None]
    weights = np.dstack([-(x + y) / 2, (x + 1) / 2, (y + 1) / 2])
    inside = weights.min(axis=2) > 0.001

    def shown(view):
        return raster(backend=back_end, raster_view=view)[inside][:, :3]

    np.testing.assert_allclose(shown("BARYCENTRIC"), weights[inside], atol=1e-4)
    np.testing.assert_allclose(shown("NORMAL") * 2 - 1 - np.array((0, -1, 2)) / 5**0.5, 0, atol=1e-4)
    np.testing.assert_allclose(shown("DEPTH")[:, 0], weights[inside][:, 2], atol=0.03)
    on_edge, wires = weights[inside].min(axis=1), shown("WIREFRAME")[:, 0] < 0.1
    assert not wires[on_edge > 0.03].any()
    bpy.context.object.location.x = 0.01
    assert (raster(raster_view="WIREFRAME")[6:30, 12, 0] < 0.1).all()


def test_what_the_rasterizer_leaves_out_is_named(scene, capfd, monkeypatch):
    add_mesh("cube", material=configure(node_material("ShaderNodeBsdfGlass"), name="Pane"))
    add_camera()
    set_world((1, 1, 1))
    add_mesh("plane", material=configure(node_material("ShaderNodeBsdfTransparent", Color=(1, 0, 0)), name="Gel"))
    add_mesh("plane", material=configure(node_material("ShaderNodeBsdfAnisotropic", Roughness=0), name="Chrome"))
    add_mesh("plane", material=configure(node_material("ShaderNodeEmission"), name="Sign"))
    for preset in ("plastic_red", "gloss_paint_red", "glaze_cobalt", "metal_gold"):
        tristim.apply_preset(add_mesh("plane", material=configure(node_material(), name=preset)), preset)
    raster(ambient="BOUNCED")
    printed = "".join(capfd.readouterr())
    assert "'metal_gold' reflects" in printed and printed.count("reflects the world") == 2
    assert "blends the glass 'Pane'" in printed
    assert "shadow of 'Gel' is grey" in printed
    assert "'Chrome' reflects the world but no objects" in printed
    assert "'Sign' glows but lights nothing" in printed
    assert "ambient light is always constant" in printed
    monkeypatch.setattr(pipeline, "MOST_TRIANGLES", 11)
    with pytest.raises(RuntimeError, match=r"26 triangles are in view.*Set Method to Ray Tracer"):
        raster()
