"""Renders the pictures of docs/scenes.md and docs/passes.md. Usage: python tools/docs/render_scenes.py [NAME...]"""

import math
import sys
from pathlib import Path

import bpy
import numpy as np
import tristim
from PIL import Image
from tristim.blender.export.settings import PASSES
from tristim.color.encoding import srgb_encode
from tristim.figures.contact_sheet import contact_sheet
from tristim.scene.settings import Pass

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests" / "helpers"))

from node_stage import Node, material_of, with_nodes  # noqa: E402
from pass_stage import enable, render_layers  # noqa: E402
from stage import add_camera, add_light, add_mesh, configure, render, render_cycles, set_world  # noqa: E402

SIZE, SAMPLES = (384, 216), 32
OBJECT, UV = Node("TexCoord")["Object"], Node("TexCoord")["UV"]


def principled(color=(0.8, 0.8, 0.8), **inputs):
    return Node(
        "BsdfPrincipled", {"Base Color": color} | {name.replace("_", " "): each for name, each in inputs.items()}
    )


def image_of(pixels, **settings):
    image = bpy.data.images.new("Image", *pixels.shape[1::-1], alpha=True, **settings)
    image.pixels.foreach_set(pixels.astype(np.float32).ravel())
    image.pack()
    return image


def add_floor():
    tiles = Node("TexChecker", {0: OBJECT, "Color1": (0.5, 0.5, 0.5), "Color2": (0.2, 0.2, 0.2), "Scale": 1})
    add_mesh("plane", material=material_of(principled(tiles, Roughness=0.8)), size=16)


def add_balls(*surfaces, columns=4):
    for number, surface in enumerate(surfaces):
        row, column = divmod(number, columns)
        place = (column - (columns - 1) / 2) * 1.5, row * 1.7 - 0.8, 0.6
        add_mesh("uv_sphere", material=material_of(surface), smooth=True, radius=0.6, location=place)
    add_floor()
    add_camera((0, -7.5, 4.8), (0, 0, 0.4), lens=42)


def add_studio():
    """An environment map with a warm window and a cool strip."""
    v, u = np.indices((64, 128)) / [[[64]], [[128]]]
    pixels = np.dstack([0.08 + 0.25 * v[..., None] * (0.8, 0.9, 1.1), np.ones_like(u)])
    pixels[(abs(u - 0.85) < 0.05) & (abs(v - 0.72) < 0.07), :3] = 14, 12.5, 10
    pixels[(abs(u - 0.4) < 0.015) & (abs(v - 0.7) < 0.12), :3] = 5, 6, 8
    set_sky(Node("TexEnvironment", image=image_of(pixels, float_buffer=True)))


def set_sky(color, strength=1.0):
    with_nodes(bpy.context.scene.world, "OutputWorld", {0: Node("Background", {0: color, 1: strength})})


def materials():
    add_studio()
    gold, red = (1, 0.72, 0.3), (0.6, 0.03, 0.02)
    add_balls(
        *(principled(), principled(red, Roughness=0.15), principled((0.02, 0.1, 0.5), Coat_Weight=1, Metallic=0.6)),
        principled((0.02, 0.02, 0.02), Roughness=0.7),
        *(principled(gold, Metallic=1, Roughness=each) for each in (0.05, 0.3, 0.6)),
        principled((0.1, 0.1, 0.1), Emission_Color=(1, 0.3, 0.05), Emission_Strength=1.5),
    )


def textures():
    y, x = np.indices((128, 128)) / 64 - 1 + 1 / 128
    dome = np.dstack([x, y, np.sqrt(np.maximum(1.5 - x * x - y * y, 0))]) / 1.5**0.5
    studs = np.where((x * x + y * y < 0.6)[..., None], dome, (0, 0, 1))
    repeated = Node("Mapping", {0: UV, "Scale": (12, 6, 1)})
    normals = Node("TexImage", {0: repeated}, image=image_of(np.dstack([studs / 2 + 0.5, 1 + 0 * x]), is_data=True))
    green = np.dstack([0.2 + 0 * x, 0.55 + 0.2 * y, 0.1 + 0 * x, abs(x) < 0.8 * (1 - y * y)])
    leaves = Node("TexImage", {0: repeated}, image=image_of(green))
    noise, cells = Node("TexNoise", {0: OBJECT, "Detail": 4}), Node("TexVoronoi", {0: OBJECT})
    bricks, rings = (
        Node("TexBrick", {0: UV, "Color1": (0.5, 0.12, 0.05)}),
        Node("TexWave", {0: OBJECT, "Scale": 2, "Distortion": 6}),
    )
    add_balls(
        principled((0.1, 0.25, 0.6), Roughness=0.3, Normal=Node("NormalMap", {"Color": normals})),
        principled(leaves, Alpha=leaves["Alpha"]),
        principled((0.5, 0.4, 0.3), Normal=Node("Bump", {"Height": noise, "Distance": 0.1})),
        principled(Node("MixRGB", {0: rings, 1: (0.15, 0.05, 0.02), 2: (0.5, 0.25, 0.1)}), Roughness=0.35),
        principled(bricks),
        principled(Node("ValToRGB", {0: cells})),
        principled((0.95, 0.55, 0.4), Metallic=1, Roughness=Node("MapRange", {0: noise, 1: 0.4, 2: 0.6, 4: 0.6})),
        Node("MixShader", {0: Node("LayerWeight")["Facing"], 1: principled((0.1, 0, 0.3)), 2: principled((1, 0.6, 0))}),
    )
    add_light(at=(-4, -3, 5), angle=0.05)
    set_world((0.2, 0.22, 0.26))


def glass():
    add_studio()
    clear = Node("BsdfGlass", {"Color": (1, 1, 1)})
    shadowless = {0: Node("LightPath")["Is Shadow Ray"], 1: clear, 2: Node("BsdfTransparent", {0: (0.8, 0.8, 0.8)})}
    add_balls(
        *(clear, principled((0.3, 0.9, 0.5), Transmission_Weight=1, Roughness=0)),
        *(principled((1, 1, 1), Transmission_Weight=1, Roughness=0.3), Node("MixShader", shadowless)),
        *(principled((0.9, 0.9, 0.9), Metallic=1, Roughness=0), principled((0.7, 0.05, 0.05))),
        *(principled((0.1, 0.2, 0.8), Alpha=0.4), Node("BsdfAnisotropic", {"Color": (0.9, 0.5, 0.2), "Roughness": 0})),
    )


def sky():
    add_balls(
        principled(), principled((0.9, 0.9, 0.9), Metallic=1, Roughness=0.1), principled((0.6, 0.1, 0.05)), columns=3
    )
    set_sky(Node("TexSky", sun_elevation=math.radians(20), sun_rotation=math.radians(110)), 0.04)
    add_camera((0, -6, 1.2), (0, 0, 1.1), lens=32)


def depth_of_field():
    add_studio()
    add_floor()
    for number in range(7):
        color = 0.7 - number / 10, 0.1 + number / 20, 0.05 + number / 9
        place = number * 0.8 - 1.4, number * 1.5 - 2.5, 0.5
        add_mesh("monkey", material=material_of(principled(color)), size=1, location=place)
    configure(add_camera((-0.6, -7, 1.5), (0, 0, 0.5)).data.dof, use_dof=True, focus_distance=5.8, aperture_fstop=0.2)


def bounces():
    walls = {(0, 0, 0): (0, 0), (0, 0, 3): (0, 0), (0, 2.5, 1.5): (1, 0), (-2.5, 0, 1.5): (0, 1), (2.5, 0, 1.5): (0, 1)}
    for place, turns in walls.items():
        color = {-2.5: (0.7, 0.06, 0.05), 2.5: (0.1, 0.55, 0.1)}.get(place[0], (0.75, 0.75, 0.75))
        add_mesh("plane", color, size=5, location=place, rotation=(*(each * math.pi / 2 for each in turns), 0))
    add_mesh("cube", size=1.4, location=(-1, 0.6, 0.7), rotation=(0, 0, 0.4))
    add_mesh("uv_sphere", smooth=True, radius=0.7, location=(1.1, -0.2, 0.7))
    lamp = add_light("AREA", (0, 0, 2.95), energy=40).data
    with_nodes(lamp, "OutputLight", {0: Node("Emission", {0: Node("Blackbody", {0: 5000})})})
    add_camera((0, -7.5, 1.5), (0, 0, 1.5), lens=38)


def prism():
    """A white slit, seen through a wedge of dense flint."""
    wedge = add_mesh("cube", material=material_of(Node("BsdfGlass", {"Color": (1, 1, 1), "IOR": 1.7})), size=2.6)
    for vertex in wedge.data.vertices:
        vertex.co.z = 1.3 if vertex.co.z > 0 else -vertex.co.x * math.tan(math.radians(25))
    wedge.scale.y = 0.5
    phong = configure(wedge.active_material.tristim, use_phong=True, ior=1.7, abbe=20)
    phong.diffuse.coefficient, phong.transmission.coefficient = 0, 1
    slit = add_mesh("plane", material=material_of(Node("Emission", {1: 1.5})), location=(8.2, 0, -20))
    slit.scale = 0.07, 5, 1
    add_camera((0, 0, 5), None, type="ORTHO", ortho_scale=2.8)


SCENES = {each.__name__: each for each in (materials, textures, glass, sky, depth_of_field, bounces, prism)}


def start(size):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.world = bpy.data.worlds.new("World")
    set_sky((0, 0, 0))
    configure(scene.render, resolution_x=size[0], resolution_y=size[1])
    return scene


def side_by_side(build):
    scene = start(SIZE)
    build()
    samples = SAMPLES * (3 if build in (prism, bounces) else 1)
    expected = render_cycles(samples)
    tristim.match_cycles(scene)
    return sheet_of((render(samples), expected), ["Tristim", "Cycles"], 2)


def passes():
    scene = start((240, 135))
    add_balls(
        principled((0.6, 0.05, 0.03), Roughness=0.2), Node("BsdfGlass"), Node("Emission", {0: (1, 0.6, 0.2)}), columns=3
    )
    add_camera((0, -6, 2), (0, 0, 0.6), lens=42)
    add_light(at=(-4, -2, 5))
    set_world((0.15, 0.2, 0.3))
    configure(scene.world.mist_settings, start=3, depth=12)
    light = Pass.AMBIENT, Pass.DIFFUSE, Pass.SPECULAR, Pass.TRANSMISSION, Pass.EMISSION, Pass.ENVIRONMENT
    kinds = *light, Pass.SHADOW, Pass.ALBEDO, Pass.NORMAL, Pass.UV, Pass.MIST
    enable(*kinds)
    picture = render_layers(samples=SAMPLES, ambient="OCCLUDED")
    pictures = [picture(), *(picture(kind) * np.ones(3) for kind in kinds)]
    return sheet_of(pictures, ["Combined", *(PASSES[kind].name for kind in kinds)], 4)


def sheet_of(pictures, labels, columns):
    sheet = contact_sheet([srgb_encode(each[::-1, :, :3].clip(0, 1)) for each in pictures], labels, columns)
    return Image.fromarray(np.rint(sheet[..., :3].clip(0, 1) * 255).astype(np.uint8))


if __name__ == "__main__":
    tristim.register()
    folder = ROOT / "docs" / "images" / "scenes"
    folder.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or [*SCENES, "passes"]:
        picture = passes() if name == "passes" else side_by_side(SCENES[name])
        picture.save(folder / f"{name}.jpg", quality=90, subsampling=0, optimize=True)
