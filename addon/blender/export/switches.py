"""Reads the switches that an object shares with its instancer and its collections. They hold for lamps too."""

from dataclasses import replace
from typing import Any

from ...scene.light import Light, World
from ...scene.rays import Rays
from .cycles_settings import world_visibility

_VISIBILITY = {
    "visible_camera": Rays.CAMERA.value,
    "visible_diffuse": Rays.DIFFUSE.value,
    "visible_glossy": Rays.GLOSSY.value,
    "visible_transmission": Rays.TRANSMISSION.value,
    "visible_shadow": Rays.SHADOW.value,
}


def is_holdout(instance: Any, layer: Any) -> bool:
    """As in Cycles, an instance goes by its instancer alone."""
    owner = instance.parent or instance.object
    return owner.is_holdout or owner.original.holdout_get(view_layer=layer)


def ray_visibility(instance: Any, layer: Any) -> Rays:
    """The kinds of ray that see both the object and its instancer. Holdout wins over Indirect Only."""
    obj, owner = instance.object, instance.parent or instance.object
    bits = sum(bit for name, bit in _VISIBILITY.items() if getattr(obj, name) and getattr(owner, name))
    if owner.original.indirect_only_get(view_layer=layer) and not is_holdout(instance, layer):
        bits &= ~Rays.CAMERA.value
    return Rays(bits)


def light_group(instance: Any) -> str:
    return instance.object.lightgroup or (instance.parent or instance.object).lightgroup


def asset_name(obj: Any) -> str:
    """The name of the object's topmost parent, or its own."""
    obj = obj.original
    while obj.parent:
        obj = obj.parent
    return obj.name


def with_world_switches(world: World, source: Any) -> World:
    """The world with the ray visibility and the light group of Blender's, which also hold for its suns."""
    visibility, group = world_visibility(source), source.lightgroup

    def switched(sun: Light) -> Light:
        diffuse, specular = (float(kind in visibility) for kind in (Rays.DIFFUSE, Rays.GLOSSY))
        controls = replace(sun.controls, diffuse=diffuse, specular=specular)
        return replace(sun, seen_by=sun.seen_by & visibility, controls=controls, light_group=group)

    return replace(world, suns=tuple(map(switched, world.suns)), visibility=visibility, light_group=group)
