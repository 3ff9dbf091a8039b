"""Follows the steps of docs/metamerism.md, and saves its pictures. Usage: python tools/docs/render_metamerism.py"""

from pathlib import Path

import bpy
import numpy as np
import tristim
from PIL import Image
from tristim.blender.common.scene_building import add_object, empty_scene, set_world
from tristim.blender.demo.shapes import box, vessel
from tristim.blender.operators.lookup import material_reflectance
from tristim.blender.operators.results import latest
from tristim.figures.spectrum_plot import spectrum_plot
from tristim.measure.probe_card import probe_card

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"
JAR = [(0, 0), (0.4, 0), (0.46, 0), (0.47, 0.1), (0.47, 0.5), (0.47, 0.56), (0.44, 0.56), (0, 0.56)]
LID = [(0, 0.56), (0.44, 0.56), (0.47, 0.56), (0.47, 0.61), (0.47, 0.85), (0.46, 0.93), (0.38, 0.95), (0, 0.96)]
ON_JAR, ON_LID = (0.33, 0.33), (0.33, 0.56)
"""Shares of the picture."""


def painted(obj: bpy.types.Object, preset: str, name: str) -> bpy.types.Object:
    tristim.apply_preset(obj, preset)
    obj.active_material.name = name
    return obj


def build_shop() -> bpy.types.Scene:
    """A jar and its lid in one paint, with the lid active."""
    scene = empty_scene()
    scene.name, scene.render.engine = "Jar and lid", "TRISTIM"
    scene.render.resolution_x, scene.render.resolution_y = 1200, 800
    scene.tristim.ambient, scene.tristim.samples = "OCCLUDED", 64
    set_world(scene, (0.45, 0.45, 0.45))
    scene.camera = add_object(bpy.data.cameras.new("Camera"), (0, -4.6, 1.7), (0, 0, 0.47))
    scene.camera.data.lens = 70
    lamp = add_object(bpy.data.lights.new("Lamp", "AREA"), (-2.6, -3, 3), (0, 0, 0.4)).data
    lamp.energy, lamp.size = 190, 1.6
    painted(add_object(box("Shelf", (30, 30, 0.1)), (0, 0, -0.05)), "colorchecker_21", "Shelf")
    jar = painted(add_object(vessel("Jar", JAR), (-0.42, 0, 0)), "tcs01", "Jar")
    shine = jar.active_material.tristim
    shine.specular.coefficient, shine.shininess, shine.highlight_form = 0.04, 60, "NORMALIZED"
    lid = add_object(vessel("Lid", LID), jar.location)
    lid.data.materials.append(jar.active_material)
    bpy.context.view_layer.objects.active = lid
    return scene


def add_chart(scene: bpy.types.Scene) -> None:
    scene.cursor.location = (0.64, 0.15, 0.3)
    bpy.ops.tristim.add_color_chart(width=0.9)
    bpy.context.object.rotation_euler.z = -0.25


def save(name: str, picture: np.ndarray) -> None:
    image = Image.fromarray(np.rint(picture[..., :3] * 255).astype(np.uint8))
    image.save(IMAGES / name, **({"quality": 86, "subsampling": 0} if name.endswith("jpg") else {"optimize": True}))


def main() -> None:
    tristim.register()
    scene = build_shop()
    bpy.ops.tristim.make_metamer()
    materials = [bpy.data.objects[name].active_material for name in ("Jar", "Lid")]
    materials[1].name = "Lid"
    spectra = [material_reflectance(material, print) for material in materials]
    save("metamer_spectra.png", spectrum_plot(spectra, 640, 300, reflectance=True, title="Reflectance"))
    bpy.ops.tristim.metamerism_index(first="Jar", second="Lid")
    add_chart(scene)

    for obj in scene.objects:
        obj.select_set(obj.name in ("Jar", "Lid"))
    bpy.context.view_layer.objects.active = bpy.data.objects["Jar"]
    scene.tristim.compare_size = 360
    bpy.ops.tristim.compare()
    save("metamer_comparison.jpg", latest.sheet)

    for light in (bpy.data.lights["Lamp"], scene.world):
        tristim.apply_preset(light, "cie_f11", keep_brightness=True)
    scene.tristim.probe_size = 5
    for x, y in (ON_JAR, ON_LID):
        bpy.ops.tristim.probe(x=x, y=y)
    save("probe.png", probe_card(latest.probe, latest.previous_probe, 1.2))


if __name__ == "__main__":
    main()
