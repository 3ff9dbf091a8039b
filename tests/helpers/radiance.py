"""Measures the current scene with Radiance. Its meshes must be Diffuse or mirrors, and count by their green."""

import os
import subprocess
from pathlib import Path

import bpy
import numpy as np
import pyradiance

LUMENS_PER_WATT = 179
_HOME = Path(pyradiance.__file__).parent
_ENVIRONMENT = os.environ | {"RAYPATH": os.pathsep.join([".", str(_HOME / "lib")])}
UNCACHED = "-aa 0 -ab 40 -lr -40 -as 0 -ad {rays} -lw {weight}"
"""Plain path tracing."""


def run(folder, program, *arguments, given=""):
    command = [_HOME / "bin" / program, *map(str, arguments)]
    return subprocess.run(
        command, input=given.encode(), cwd=folder, env=_ENVIRONMENT, check=True, capture_output=True
    ).stdout


def _surfaces():
    for number, obj in enumerate(bpy.context.scene.objects):
        if obj.type == "MESH" and not obj.tristim.use_work_plane:
            shader = obj.active_material.node_tree.nodes["Shader"]
            color = f"{shader.inputs['Color'].default_value[1]} " * 3
            is_matte = shader.type == "BSDF_DIFFUSE"
            yield (
                f"void plastic paint{number} 0 0 5 {color} 0 0"
                if is_matte
                else f"void mirror paint{number} 0 0 3 {color}"
            )
            for face in obj.data.polygons:
                corners = [each for index in face.vertices for each in obj.matrix_world @ obj.data.vertices[index].co]
                yield f"paint{number} polygon face 0 0 {len(corners)} {' '.join(map(str, corners))}"


def luminaires(folder, text):
    """The IES file's luminaire, at the place and with the turn of each lamp."""
    (folder / "lamp.ies").write_text(text, "utf-8")
    run(folder, "ies2rad", "-dm", "-t", "default", "-c", 1, 1, 1, "-o", "lamp", "lamp.ies")
    placed = []
    for obj in bpy.context.scene.objects:
        if obj.type == "LIGHT":
            x, y, z = np.degrees(obj.rotation_euler)
            placed.append(run(folder, "xform", "-rx", x, "-ry", y, "-rz", z, "-t", *obj.location, "lamp.rad").decode())
    return "\n".join(placed)


def sky(folder, lux, *options):
    """gensky's sky for these options, over a black ground."""
    pattern = run(folder, "gensky", *options, "-B", lux / LUMENS_PER_WATT, "-g", 0).decode()
    # `skybr` would blend the sky into the ground near the horizon, which the CIE's skies do not.
    return (
        pattern.replace(" skybr ", " cloudysky " if "-c" in options else " sunnysky ")
        + "\nskyfunc glow sky_glow 0 0 4 1 1 1 0\nsky_glow source sky 0 0 4 0 0 1 180\n"
    )


def sun(lux, toward_sun, angle):
    radiance = lux / LUMENS_PER_WATT / (np.pi * np.sin(angle / 2) ** 2)
    disc = " ".join(map(str, (*toward_sun, np.degrees(angle))))
    return f"void light solar 0 0 3 {radiance} {radiance} {radiance}\nsolar source sun 0 0 4 {disc}\n"


def compile_scene(folder, sources):
    bpy.context.view_layer.update()
    (folder / "scene.rad").write_text("\n".join([*_surfaces(), sources]))
    (folder / "scene.oct").write_bytes(run(folder, "oconv", "-f", "scene.rad"))


def lux(folder, points, normals, options, processes=1):
    rays = "".join(" ".join(map(str, row)) + "\n" for row in np.hstack(np.broadcast_arrays(points, normals)))
    text = run(folder, "rtrace", "-h", "-I", "-n", processes, *options.split(), "scene.oct", given=rays)
    return LUMENS_PER_WATT * np.array(text.split(), float).reshape(-1, 3)[:, 1]


def exact_lux(folder, sources, points, normals, rays, repeats=1):
    """With every source tested at every hit, and the same random numbers in each run."""
    compile_scene(folder, sources)
    options = UNCACHED.format(rays=rays, weight=0.6 / rays) + " -u- -dt 0 -dc 1 -ds 0.1 -dj 0 -dr 3 -dp 0"
    places, ways = (np.tile(each, (repeats, 1)) for each in np.broadcast_arrays(points, normals))
    return lux(folder, places, ways, options).reshape(repeats, -1).mean(axis=0)
