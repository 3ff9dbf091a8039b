"""A scene and its settings as a measurement takes them: without the liberties that only serve a picture."""

from dataclasses import replace

import numpy as np

from ..color.model import ColorModel
from .description import Model, Scene, Shading
from .light import Light, LightControls
from .material import WHITE, Material, Sides
from .mesh import Mesh
from .rays import Rays
from .settings import NEVER_DONE, Ambient, Quantity, Settings

_BOUNCES = 400
"""Of each kind. Walls that reflect 98 % leave 0.03 % of the light after so many."""
_METER = Model(
    "Lux meter",
    Mesh(np.eye(3, dtype=np.float32), np.array([(0, 1, 2)], np.int32)),
    (Material("Lux meter", diffuse=WHITE),),
    np.eye(4)[None],
    Rays(0),
)


def measuring_settings(settings: Settings, quantity: Quantity) -> Settings:
    """Only the samples, the pixel filter and the wavelengths are kept. The film notes the noise of each pixel."""
    return Settings(
        samples=settings.samples,
        seed=settings.seed,
        noise_threshold=NEVER_DONE,
        filter_size=settings.filter_size,
        # Photometric units are defined by the 1931 observer.
        color_model=ColorModel(step=settings.color_model.step, space=settings.color_model.space),
        ambient=Ambient.BOUNCED,
        bounces=_BOUNCES,
        diffuse_bounces=_BOUNCES,
        transparent_film=quantity is Quantity.ILLUMINANCE,
        quantity=quantity,
    )


def as_measured(scene: Scene, quantity: Quantity) -> Scene:
    """Its last model is a meter that no ray meets. That gives the renderer a white matte material and an instance."""
    models = (
        replace(model, holdout=False, is_shadow_catcher=False, shading=Shading.PHONG)
        for model in scene.with_materials(_plain).models
    )
    lights = tuple(_physical(light, quantity) for light in scene.lights)
    # At the camera, so that it does not draw the geometry's origin away.
    return replace(scene, models=(*models, replace(_METER, matrices=scene.camera.matrix[None])), lights=lights)


def _plain(material: Material) -> Material:
    return replace(
        material, ambient=None, sides=Sides.TWO_SIDED if material.sides is Sides.ONE_SIDED else material.sides
    )


def _physical(light: Light, quantity: Quantity) -> Light:
    """A lamp that is kept from diffuse or from glossy surfaces altogether stays so."""
    own = light.controls
    controls = LightControls(
        spot_exponent=own.spot_exponent, diffuse=float(own.diffuse != 0), specular=float(own.specular != 0)
    )
    seen_by = light.seen_by & ~Rays.CAMERA if quantity is Quantity.ILLUMINANCE else light.seen_by
    return replace(light, controls=controls, casts_shadow=True, seen_by=seen_by)
