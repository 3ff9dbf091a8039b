"""Rooms with thick walls that only the sky lights. Each function fills the empty scene."""

import bpy
import tristim
from node_stage import Node, material_of, with_nodes
from optics_stage import add_box, phong
from stage import add_camera, add_mesh, configure, node_material, place, set_world

SOUTH_WINDOW = (0, -2.15, 1.5), (1.6, 1, 1.2)


def add_room(*holes, material=None):
    """5 × 4 × 2.7 m inside, on wide ground. Each hole is the centre and the size of a box that is cut out."""
    walls = add_box(material or node_material(Color=(0.7, 0.65, 0.6)), (0, 0, 1.35), (5.6, 4.6, 3.3))
    for hole in ((0, 0, 1.35), (5, 4, 2.7)), *holes:
        cutter = configure(add_box(walls.data.materials[0], *hole), hide_render=True)
        walls.modifiers.new("Hole", "BOOLEAN").object = cutter
    add_mesh("plane", (0.2, 0.3, 0.1), size=60, location=(0, 0, -0.4))
    add_box(node_material("ShaderNodeBsdfPrincipled", Base_Color=(0.5, 0.2, 0.1)), (0.5, 0, 0.4), (1.2, 0.8, 0.78))
    add_camera((-2.2, 1.2, 1.5), (1, -0.2, 1), lens=22)
    set_world((0.7, 0.8, 1), 10)
    configure(
        bpy.context.scene.cycles,
        max_bounces=12,
        sample_clamp_indirect=0,
        use_denoising=False,
        use_adaptive_sampling=False,
    )
    tristim.match_cycles(bpy.context.scene)


def add_pane(material):
    """In the south window, toward the outside."""
    return add_box(material, (0, -2.25, 1.5), (1.7, 0.01, 1.3))


def window():
    add_room(SOUTH_WINDOW)


def turned():
    window()
    pivot = configure(place(None), rotation_euler=(0.1, 0.2, 0.6), location=(40, 7, 3))
    for obj in set(bpy.context.scene.objects) - {pivot}:
        obj.parent = pivot


def three_sides():
    add_room(SOUTH_WINDOW, ((1, 2.15, 1.5), (0.8, 1, 1)), ((2.65, 0, 2), (1, 2, 0.5)))


def skylight():
    add_room(((0.5, 0, 2.85), (1, 0.8, 1)))


def glazed():
    window()
    add_pane(node_material("ShaderNodeBsdfGlass", Color=(0.8, 1, 0.9), Roughness=0))


def frosted():
    window()
    add_pane(node_material("ShaderNodeBsdfGlass", Roughness=0.4))


def blind_without_shadow():
    window()
    configure(add_box(node_material(), (0, -2.1, 1.8), (1.7, 0.01, 0.7)), visible_shadow=False)


def blind_that_shadow_rays_pass():
    window()
    inputs = {0: Node("LightPath")["Is Shadow Ray"], 1: Node("BsdfDiffuse"), 2: Node("BsdfTransparent")}
    add_box(material_of(Node("MixShader", inputs)), (0, -2.1, 1.8), (1.7, 0.01, 0.7))


def uneven_sky():
    window()
    clouds = Node("TexNoise", {"Scale": 3})
    sky = Node("Background", {"Color": Node("Math", {0: clouds, 1: 5}, operation="POWER"), "Strength": 200})
    with_nodes(bpy.context.scene.world, "OutputWorld", {"Surface": sky})


def phong_walls():
    add_room(SOUTH_WINDOW, material=phong(diffuse=0.6, specular=0.2, mirror=0.1))


ROOMS = (
    *(window, turned, three_sides, skylight, glazed),
    *(blind_without_shadow, blind_that_shadow_rays_pass, uneven_sky, phong_walls),
)
