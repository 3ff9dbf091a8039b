"""One colour chart in four booths under four lamps, behind a still life of metal, glass and glaze."""

import math
from typing import Any

import bpy

from ...library.catalog import built_in
from ..common.engine_id import ENGINE_ID
from ..common.scene_building import add_object, empty_scene, node_tree
from ..editing.apply import apply_to
from . import shapes

_BOOTHS = {
    "cie_d65": "Daylight D65",
    "cie_a": "Incandescent",
    "mercury_clear": "Mercury vapour",
    "sodium_low_pressure": "Sodium vapour",
}
_WALL_Y, _SILL_Z = 3.0, 1.3
_BOOTH_WIDTH, _BOOTH_HEIGHT, _BOOTH_DEPTH, _BOOTH_STEP = 2.3, 1.8, 0.8, 2.55
_PATCH_STEP = 0.29
_SKY = ((0.0, 0.03), (0.16, 0.12), (0.3, 1.1), (0.5, 0.9), (0.58, 0.06), (0.8, 0.1), (0.92, 0.9))
"""Brightness by the sine of the elevation: two bands of light, for the metals to mirror."""
_VASE = ((0, 0), (0.26, 0), (0.28, 0.02), (0.56, 0.5), (0.5, 0.95), (0.12, 1.12), (0.12, 1.38), (0.24, 1.48))
_VASE_INSIDE = ((0.2, 1.5), (0.08, 1.38), (0.08, 1.1), (0, 1.0))
_BOWL = ((0, 0), (0.22, 0), (0.22, 0.07), (0.52, 0.16), (0.64, 0.48), (0.6, 0.49), (0.48, 0.2), (0.2, 0.11), (0, 0.11))


def build() -> bpy.types.Scene:
    """Replace the open file with the demo, and return its scene."""
    scene = empty_scene()
    scene.render.engine = ENGINE_ID
    scene.render.resolution_x, scene.render.resolution_y = 1280, 720
    # Only the glints in metal and glass take many samples.
    scene.tristim.samples, scene.tristim.use_adaptive_sampling, scene.tristim.bounces = 64, True, 6
    scene.tristim.clamp_indirect, scene.tristim.use_caustics = 3, True
    scene.render.image_settings.color_mode = "RGB"
    scene.world = _banded_world()
    _add_room()
    _add_booths()
    _add_still_life()
    key = _add_lamp("Key", "SPOT", "cie_d65", 2500, (-5, -2.2, 6), (-0.2, -1.3, 0))
    key.shadow_soft_size, key.spot_size, key.spot_blend = 0.9, 1.1, 0.6
    camera = bpy.data.cameras.new("Camera")
    camera.lens = 45
    scene.camera = add_object(camera, (0, -10.6, 3.2), toward=(0, 0, 1.2))
    return scene


def _banded_world() -> bpy.types.World:
    world = bpy.data.worlds.new("Studio")
    tree = node_tree(world)
    direction, axes, ramp = (tree.nodes.new(f"ShaderNode{kind}") for kind in ("TexCoord", "SeparateXYZ", "ValToRGB"))
    background, stops = tree.nodes["Background"], ramp.color_ramp.elements
    for position, brightness in _SKY:
        stops.new(position).color = (brightness, brightness, brightness, 1)
    tree.links.new(direction.outputs["Generated"], axes.inputs[0])
    tree.links.new(axes.outputs["Z"], ramp.inputs[0])
    tree.links.new(ramp.outputs["Color"], background.inputs["Color"])
    for place, node in enumerate((ramp, axes, direction), 1):
        node.location = background.location.x - 300 * place, background.location.y
    return world


def _preset(preset_id: str) -> Any:
    preset = built_in().find(preset_id)
    material: Any = bpy.data.materials.new(preset.name)
    apply_to(preset, material)
    # Dispersion and blurred reflections would need more samples.
    material.tristim.abbe, material.tristim.roughness = 0, material.tristim.roughness / 2
    return material


def _grey(name: str, diffuse: float, ambient: float) -> Any:
    material: Any = bpy.data.materials.new(name)
    material.tristim.use_phong, material.tristim.diffuse.color = True, (diffuse,) * 3
    return _with_ambient(material, ambient)


def _with_ambient(material: Any, grey: float) -> Any:
    material.tristim.ambient.source, material.tristim.ambient.color = "COLOR", (grey,) * 3
    return material


def _place(data: Any, material: Any, at: shapes.Point) -> Any:
    data.materials.append(material)
    return add_object(data, at)


def _add_lamp(name: str, kind: Any, preset_id: str, watts: float, at: shapes.Point, toward: Any = None) -> Any:
    light: Any = bpy.data.lights.new(name, kind)
    light.energy = watts
    apply_to(built_in().find(preset_id), light)
    return add_object(light, at, toward).data


def _add_room() -> None:
    floor = _grey("Floor", 0.14, ambient=0.04)
    floor.tristim.mirror.coefficient = 0.08
    _place(shapes.box("Floor", (30, 30, 0.2)), floor, (0, 0, -0.1))
    wall, y = _grey("Wall", 0.03, ambient=0.025), _WALL_Y + _BOOTH_DEPTH / 2
    _place(shapes.box("Wall Below", (16, _BOOTH_DEPTH, _SILL_Z)), wall, (0, y, _SILL_Z / 2))
    _place(shapes.box("Wall Above", (16, _BOOTH_DEPTH, 1)), wall, (0, y, _SILL_Z + _BOOTH_HEIGHT + 0.5))
    sides = [(place - 1.5) * _BOOTH_STEP + side * _BOOTH_WIDTH for place in range(4) for side in (-0.5, 0.5)]
    edges = [-8, *sides, 8]
    for left, right in zip(edges[::2], edges[1::2], strict=True):
        pier = shapes.box("Pier", (right - left, _BOOTH_DEPTH, _BOOTH_HEIGHT))
        _place(pier, wall, ((left + right) / 2, y, _SILL_Z + _BOOTH_HEIGHT / 2))


def _add_booths() -> None:
    """Nothing in a booth takes ambient light, so its colours are those of its own lamp."""
    lining = shapes.box("Booth", (_BOOTH_WIDTH - 0.01, _BOOTH_DEPTH - 0.01, _BOOTH_HEIGHT - 0.01), has_front=False)
    lining.materials.append(_grey("Booth", 0.22, ambient=0))
    card = shapes.box("Card", (6.3 * _PATCH_STEP, 0.02, 4.3 * _PATCH_STEP))
    card.materials.append(_grey("Card", 0.02, ambient=0))
    patches = [shapes.box(f"Patch {number}", (0.25, 0.004, 0.25)) for number in range(1, 25)]
    for number, patch in enumerate(patches, 1):
        patch.materials.append(_with_ambient(_preset(f"colorchecker_{number:02}"), 0))
    lettering = _grey("Lettering", 0, ambient=1)
    lettering.tristim.ambient.coefficient = 2.5
    back, middle, top = _WALL_Y + _BOOTH_DEPTH, _SILL_Z + _BOOTH_HEIGHT / 2, _SILL_Z + _BOOTH_HEIGHT
    for place, (preset_id, label) in enumerate(_BOOTHS.items()):
        x = (place - 1.5) * _BOOTH_STEP
        add_object(lining, (x, _WALL_Y + _BOOTH_DEPTH / 2, middle))
        add_object(card, (x, back - 0.02, middle))
        for number, patch in enumerate(patches):
            row, column = divmod(number, 6)
            add_object(patch, (x + (column - 2.5) * _PATCH_STEP, back - 0.033, middle + (1.5 - row) * _PATCH_STEP))
        lamp = _add_lamp(label, "SPOT", preset_id, 58, (x, _WALL_Y + 0.02, middle + 0.3), (x, back, middle + 0.3))
        lamp.shadow_soft_size, lamp.spot_size, lamp.spot_blend = 0, math.pi, 0
        # Real light from so near would leave the chart's corners dark.
        lamp.tristim.attenuation = "NONE"
        text: Any = bpy.data.curves.new(label, "FONT")
        text.body, text.size, text.align_x = label, 0.22, "CENTER"
        _place(text, lettering, (x, _WALL_Y - 0.01, top + 0.16)).rotation_euler.x = math.pi / 2


def _add_still_life() -> None:
    _place(shapes.vessel("Vase", (*_VASE, *_VASE_INSIDE)), _preset("glaze_cobalt"), (-2.85, -0.7, 0))
    _place(shapes.ball("Glass Ball", 0.58), _preset("glass_crown"), (-1.5, -1.6, 0))
    _place(shapes.knot("Knot", 1.6), _preset("metal_gold"), (0, -1.0, 0)).rotation_euler.z = 0.3
    _place(shapes.ball("Copper Ball", 0.52), _preset("metal_copper"), (1.5, -1.2, 0))
    _place(shapes.vessel("Bowl", _BOWL), _preset("glaze_ivory"), (2.8, -1.1, 0))
    _place(shapes.ball("Red Ball", 0.3), _preset("gloss_paint_red"), (2.8, -1.1, 0.12))
    _place(shapes.ball("Amber Bead", 0.22), _preset("glass_amber"), (-2.35, -2.1, 0))
    _place(shapes.ball("Emerald Bead", 0.2), _preset("emerald"), (0.85, -2.2, 0))
