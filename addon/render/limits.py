"""Says what in a scene the chosen settings cannot render."""

from collections.abc import Iterator
from dataclasses import replace

from ..scene.description import Scene
from ..scene.material import Material
from ..scene.settings import Ambient, Method, Settings

_BLURRED = 0.3
"""From this roughness on, a reflection shows no shapes that would be missed."""
_FAINT = 0.2
"""A mirror that reflects no more than this is only the gloss of a plastic, a paint or a glaze."""


def with_usable_method(scene: Scene, settings: Settings) -> Settings:
    """Returns the settings with the ray tracer in place of the rasterizer if the camera is panoramic."""
    return replace(settings, method=Method.RAYTRACE) if scene.camera.panorama else settings


def _is_mirror(material: Material) -> bool:
    """Whether it reflects so strongly and sharply that the objects around it would be missed."""
    mirror = material.mirror
    reflectance = max(mirror.rgb) * (mirror.spectrum.values.max() if mirror.spectrum else 1)
    return reflectance > _FAINT and material.roughness < _BLURRED


def limitations(scene: Scene, settings: Settings) -> Iterator[str]:
    if settings.method is not Method.RASTER:
        return
    remedy = "Set Method to Ray Tracer."
    if scene.camera.panorama:
        yield f"The rasterizer cannot draw a panoramic camera, so the picture is ray traced. {remedy}"
        return
    if settings.transport.traces_photons:
        yield f"The rasterizer draws no caustics. {remedy}"
    if settings.ambient is not Ambient.CONSTANT:
        yield (
            "The rasterizer's ambient light is always constant, with no bounces or occlusion. "
            "Click Classic Phong in the Render tab, or set scene.tristim.ambient to 'CONSTANT'."
        )
    for material in dict.fromkeys(material for model in scene.models for material in model.materials):
        if material.has("transmission"):
            yield f"The rasterizer blends the glass '{material.name}' without bending light. {remedy}"
        tint = material.transparency
        if settings.shadows and not tint.is_black and (tint.spectrum is not None or len(set(tint.rgb)) > 1):
            yield f"With the rasterizer, the shadow of '{material.name}' is grey, not tinted. {remedy}"
        if _is_mirror(material):
            yield f"With the rasterizer, '{material.name}' reflects the world but no objects. {remedy}"
        if material.has("emission"):
            yield f"With the rasterizer, '{material.name}' glows but lights nothing else. {remedy}"
