"""Flat and Gouraud shading in the ray tracer."""

import numpy as np
import pytest
from stage import BACKENDS, add_camera, add_light, add_mesh, configure, render


@pytest.mark.parametrize("shading", ["FLAT", "GOURAUD"])
def test_materials_with_different_lobes_share_a_picture(scene, shading):
    add_mesh("plane", size=9, location=(0, 0, -1))
    phong = configure(add_mesh("ico_sphere", smooth=True).active_material.tristim, use_phong=True)
    phong.specular.coefficient = 1
    add_camera()
    add_light("POINT")
    pictures = [render(shading=shading, backend=back_end) for back_end in BACKENDS]
    assert pictures[0][..., :3].max() > 0.5
    np.testing.assert_allclose(*pictures, atol=1e-3)
