"""A row of flat samples under a sun, whose colours colour-science can predict."""

import bpy
import stage
import tristim
from colour_science import summed_xyz
from tristim.color import spaces
from tristim.library.catalog import built_in
from tristim.library.spectra import preset_spectra

SIDE = 8
"""Pixels to a sample."""


def spectrum(preset):
    return preset_spectra(built_in().find(preset))[0]


def predicted(light, material=None, **options):
    return summed_xyz(spectrum(light), material and spectrum(material), **options)


def add_swatches(*presets, light="cie_d65"):
    """Each material is named by its preset's id. A white would have Y = 1. Returns the sun."""
    scene = bpy.context.scene
    stage.configure(scene.render, engine="TRISTIM", resolution_x=SIDE * len(presets), resolution_y=SIDE)
    scene.view_settings.view_transform, scene.tristim.samples = "Standard", 1
    for number, preset in enumerate(presets):
        obj = stage.add_mesh("plane", size=1, location=(number + 0.5 - len(presets) / 2, 0, 0))
        tristim.apply_preset(obj, preset)
        obj.name = obj.active_material.name = preset
    stage.add_top_camera(len(presets))
    sun = stage.add_light(at=(0, 0, 5))
    tristim.apply_preset(sun, light)
    return sun


def centres(picture):
    return picture[SIDE // 2, SIDE // 2 :: SIDE]


def seen_xyz(space="REC709", **settings):
    return centres(stage.render(**settings))[:, :3] @ spaces.rgb_to_xyz(space).T
