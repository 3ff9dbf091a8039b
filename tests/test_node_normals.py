"""Normal maps, bump and displacement against Cycles."""

import pytest
from node_stage import Node, material_of
from stage import add_camera, add_light, add_mesh, difference, node_material, render, render_cycles, set_world


@pytest.mark.parametrize("source", ["lamp", "world", "mesh"])
def test_steep_normals_shade_the_light_that_grazes_the_surface(scene, source):
    tilted = Node("NormalMap", {"Color": (0.95, 0.1, 0.9)})
    add_mesh("uv_sphere", material=material_of(Node("BsdfDiffuse", {"Normal": tilted})), smooth=True)
    add_camera((2, -4, 2), (0, 0, 0))
    if source == "lamp":
        add_light()
    elif source == "world":
        set_world((1, 1, 1))
    else:
        add_mesh("plane", material=node_material("ShaderNodeEmission"), size=30, location=(0, 0, 3))
    assert difference(render(64, ambient="OCCLUDED"), render_cycles(256)) < 0.02
