import numpy as np
import pytest
from optics_stage import both_back_ends
from stage import add_camera, add_light, add_mesh, difference, node_material, render, render_cycles, set_world


@pytest.fixture
def ball(scene):
    add_camera()
    add_light("AREA", (-3, 1, 4), size=1.5, energy=200)
    set_world((0.1, 0.15, 0.2))
    add_mesh("plane", (0.8, 0.5, 0.3), size=7).is_shadow_catcher = True
    metal = node_material("ShaderNodeBsdfPrincipled", Metallic=1, Roughness=0.3)
    return add_mesh("uv_sphere", material=metal, smooth=True, location=(0, 0, 1))


@pytest.mark.parametrize("is_transparent", [True, False])
def test_a_catcher_shows_shadows_and_is_seen_in_other_objects_as_in_cycles(scene, ball, is_transparent):
    scene.render.film_transparent = is_transparent
    actual, expected = render(64, ambient="BOUNCED", color_model="RGB"), render_cycles(128, max_bounces=4)
    # The highlight rolls off as on a display. Its few pixels vary by 4 % of the whole between Cycles' own seeds.
    assert difference(actual / (1 + actual), expected / (1 + expected)) < 0.03
    assert difference(actual[..., 3:], expected[..., 3:]) < 0.03


@both_back_ends
@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
def test_a_catcher_is_clear_wherever_nothing_shades_it(ball, back_end, method):
    ball.visible_camera = False
    picture = render(4, backend=back_end, method=method)
    assert not picture[..., :3].any()
    assert picture[..., 3].max() > 0.5
    assert np.median(picture[..., 3]) == 0
    ball.hide_render = True
    assert abs(render(4)).max() < 1e-6
