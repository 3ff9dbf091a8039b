"""Runs on each platform, in the work folder, and saves the pictures NAME-RAYTRACE.npy and NAME-RASTER.npy.

export NAME         builds a small scene with a mirror, glass, a texture and bounced light, saves it, and renders it
render NAME         renders the exported scene, with no bpy
install NAME ZIP    installs the zip into a new user folder, and renders the .blend file with it
"""

import os
import pickle
import sys
from contextlib import closing
from pathlib import Path

import numpy as np

METHODS = ("RAYTRACE", "RASTER")


def export(name: str) -> None:
    sys.path.append(str(Path(__file__).parents[2] / "tests" / "helpers"))
    import bpy
    import stage
    import tristim
    from tristim.blender.export.shot import take_shot

    tristim.register()
    scene = stage.empty_scene()
    tristim.apply_preset(stage.add_still_life(), "copper")
    stage.add_mesh("cube", material=stage.node_material("ShaderNodeBsdfGlass"), size=0.8, location=(0.5, -1.8, 0.5))
    image = bpy.data.images.new("Grid", 16, 16, float_buffer=True)
    image.pixels = np.random.default_rng(1).random(16 * 16 * 4)
    image.pack()
    floor = bpy.data.objects["Plane"].active_material.node_tree
    texture = stage.configure(floor.nodes.new("ShaderNodeTexImage"), image=image)
    floor.links.new(texture.outputs["Color"], floor.nodes["Shader"].inputs["Color"])
    tristim.apply_preset(stage.add_light("POINT", shadow_soft_size=0.5).data, "cie_f11")
    stage.set_world((0.1, 0.1, 0.2))
    stage.add_camera()
    stage.configure(scene.tristim, samples=4, ambient="BOUNCED", backend="NUMBA")
    scene.render.engine = "TRISTIM"
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("scene.blend").absolute()))
    bpy.ops.wm.open_mainfile(filepath=bpy.data.filepath)
    for method in METHODS:
        scene = bpy.context.scene
        scene.tristim.method = method
        shot = take_shot(scene, scene.view_layers[0].name, lambda _warning: None)
        Path(f"{method}.pickle").write_bytes(pickle.dumps(tuple(shot)))
    _render_in_blender(name)


def render(name: str) -> None:
    from tristim.render.film.film import Film
    from tristim.render.integrator.scheduler import steps_of
    from tristim.render.renderer import Renderer

    for method in METHODS:
        scene, settings, frame = pickle.loads(Path(f"{method}.pickle").read_bytes())
        film = Film(frame, settings)
        with closing(Renderer("NUMBA", 2)) as renderer:
            renderer.start(scene, settings, film, steps_of(range(settings.samples))).wait()
        np.save(f"{name}-{method}.npy", film.picture())


def install(name: str, archive: str) -> None:
    user = Path(f"{name}-user").absolute()
    user.mkdir()
    os.environ["BLENDER_USER_RESOURCES"] = str(user)
    sys.path.append(str(Path(__file__).parents[2] / "tests" / "helpers"))
    import bpy

    path = str(Path(archive).absolute())
    bpy.ops.extensions.package_install_files(filepath=path, repo="user_default", enable_on_install=True)
    bpy.ops.wm.open_mainfile(filepath=str(Path("scene.blend").absolute()))
    _render_in_blender(name)
    assert user in Path(sys.modules["numba"].__file__).parents, "this Numba is not the zip's"


def _render_in_blender(name: str) -> None:
    import bpy
    import stage

    for method in METHODS:
        np.save(f"{name}-{method}.npy", stage.render(bpy.context.scene.tristim.samples, method=method))


if __name__ == "__main__":
    {"export": export, "render": render, "install": install}[sys.argv[1]](*sys.argv[2:])
