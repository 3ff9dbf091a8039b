"""Normal maps, bump and displacement against Cycles."""

import bpy
import numpy as np
import pytest
from node_stage import Node, material_of
from stage import BACKENDS, add_camera, add_light, add_mesh, difference, node_material, render, render_cycles, set_world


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


def normal_map(**settings):
    y, x = np.indices((32, 32)) * np.pi / 8
    image = bpy.data.images.new("Normals", 32, 32, is_data=True)
    pixels = np.dstack([0.5 + 0.25 * np.sin(x), 0.5 + 0.25 * np.cos(y), 0.9 + 0 * x, 1 + 0 * x])
    image.pixels.foreach_set(pixels.astype(np.float32).ravel())
    image.pack()
    return Node(
        "NormalMap", {"Strength": settings.pop("strength", 1), "Color": Node("TexImage", image=image)}, **settings
    )


HEIGHT = Node("TexNoise", {0: Node("TexCoord")["Object"], "Scale": 1.5, "Detail": 0})


def bump(**settings):
    return Node("Bump", {"Height": HEIGHT, "Distance": 0.3, **settings.pop("inputs", {})}, **settings)


CASES = {
    "tangent": normal_map,
    "weak": lambda: normal_map(strength=0.4),
    "object": lambda: normal_map(space="OBJECT"),
    "world": lambda: normal_map(space="WORLD", strength=0.5),
    "bump": bump,
    "inverted": lambda: bump(invert=True, inputs={"Strength": 0.6}),
    "bump over a map": lambda: bump(inputs={"Normal": normal_map()}),
}


def untilted():
    """The picture with the ball's own normals, which a test must be able to tell from the right one."""
    bpy.data.objects["Sphere"].active_material = material_of(Node("BsdfDiffuse"))
    return render(16)


def add_stretched_ball(material):
    ball = add_mesh("uv_sphere", material=material, smooth=True, rotation=(0.4, 0.2, 0))
    ball.scale = -1.3, 1, 0.9
    add_camera((2, -4, 2), (0, 0, 0))
    add_light()


@pytest.mark.parametrize("case", CASES)
def test_tilted_normals_are_lit_as_in_cycles(scene, case):
    add_stretched_ball(material_of(Node("BsdfDiffuse", {"Normal": CASES[case]()})))
    expected = render_cycles(32)
    for back_end in BACKENDS:
        assert difference(render(16, backend=back_end), expected, block=2) < 0.02
    assert difference(untilted(), expected, block=2) > 0.04


def test_displacement_is_cycles_bump(scene):
    add_stretched_ball(material_of(Node("BsdfDiffuse"), Displacement=Node("Displacement", {0: HEIGHT, "Scale": 0.3})))
    expected = render_cycles(32)
    assert difference(render(16), expected, block=2) < 0.02 < difference(untilted(), expected, block=2) / 2
