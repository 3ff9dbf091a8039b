"""One scene under several lights, colour models or observers. Variants share one render wherever they can."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..color.difference import delta_e_2000, rgb_to_lab
from ..color.illuminants import d65
from ..color.model import ColorModel
from ..color.observers import observer
from ..color.spaces import rgb_to_xyz
from ..color.spectrum import Spectrum
from ..color.viewing import white_balance
from ..errors import TristimError, Warn
from ..render.limits import limitations
from ..scene.camera import Frame
from ..scene.description import Scene
from ..scene.material import WHITE, Color, Material
from ..scene.readings import Reading, Swappable
from ..scene.settings import Ambient, Method, Pass, RasterView, Settings
from .film_renderer import FilmRenderer
from .relighting import plain_emissions, relit, with_emissions
from .spectral_basis import basis_of_lights

_METER_FRAME = Frame.whole(32, 32)


@dataclass(frozen=True, eq=False)
class Variant:
    label: str
    model: ColorModel
    light: Spectrum | None = None
    """None keeps the scene's own lights."""


class View(NamedTuple):
    """The rendered result of one variant. Pictures are top row first."""

    variant: Variant
    light: Spectrum
    """The variant's light, or else the mean spectrum that falls on the scene."""
    balance: np.ndarray | None
    """The RGB matrix of its white adaptation, if it is adapted."""
    picture: np.ndarray
    """(height, width, 4) premultiplied linear RGBA, after white adaptation and exposure."""
    delta_e: np.ndarray
    """(height, width) ΔE2000 from the first view."""
    basis: str = ""
    """What the light's spectrum rests on, if that is not measured spectra."""


class MatchQuestion(NamedTuple):
    """Which materials are meant to match, and how closely."""

    pairs: tuple[tuple[str, str], ...] = ()
    """Names of materials."""
    tolerance: float = 1.0
    """The largest ΔE2000 that counts as a match. 1 is about one just noticeable difference."""


class Comparison(NamedTuple):
    views: list[View]
    materials: list[Material]
    material_map: np.ndarray
    """(height, width) index into `materials` of what each pixel's centre shows, or -1 for nothing."""
    question: MatchQuestion = MatchQuestion()


def compare(
    renderer: FilmRenderer,
    scene: Scene,
    settings: Settings,
    frame: Frame,
    variants: Sequence[Variant],
    *,
    sources: Collection[str] = ("LAMPS", "WORLD"),
    adapt: bool = True,
    exposure: float = 0.0,
    question: MatchQuestion | None = None,
    warn: Warn = print,
) -> Comparison:
    """Render the scene for each variant, and return the views with their differences from the first.

    `sources` are the kinds of light that take a variant's spectrum. `exposure` is in stops.
    `question` is passed on to the table.
    """
    emissions = plain_emissions(scene, sources)
    if not emissions and any(variant.light for variant in variants):
        raise TristimError(
            "There is no light to give the presets to. Add a lamp, or have glowing materials replaced as well."
        )
    for message in limitations(scene, settings):
        warn(message)
    scene, materials = _with_material_indices(scene)
    groups = _group_by_render(variants, has_tints=any(len(set(color.rgb)) > 1 for color in emissions))
    pictures: dict[Variant, np.ndarray] = {}
    for group in groups:
        own = replace(
            settings,
            color_model=group[0].model,
            raster_view=RasterView.SHADED,
            passes=frozenset({Pass.MATERIAL_INDEX}),
            readings=tuple(Reading(variant.model.to_rgb, variant.light) for variant in group[1:]),
        )
        film = renderer.render(_scene_for_group(scene, group, sources), own, frame, 1 / len(groups))
        first, others = film.picture()[::-1], film.readings()[::-1]
        pictures[group[0]] = first
        pictures |= {variant: others[..., 3 * number : 3 * number + 3] for number, variant in enumerate(group[1:])}
    space, alpha = settings.color_model.space, first[..., 3:]
    own_light = None if all(variant.light for variant in variants) else _mean_light(renderer, scene, settings)

    def finished(variant: Variant, reference: np.ndarray | None) -> tuple[View, np.ndarray]:
        light = variant.light or own_light or d65()
        basis = "" if variant.light else basis_of_lights(scene)
        balance = _white_balance(variant, light, warn) if adapt else None
        matrix = 2.0**exposure * (np.eye(3) if balance is None else balance)
        rgb = pictures[variant][..., :3] @ matrix.T.astype(np.float32)
        lab = rgb_to_lab(rgb, space)
        delta_e = np.zeros(lab.shape[:2], np.float32) if reference is None else delta_e_2000(reference, lab)
        return View(variant, light, balance, np.concatenate([rgb, alpha], axis=-1), delta_e, basis), lab

    reference, lab = finished(variants[0], None)
    with ThreadPoolExecutor(renderer.threads) as workers:
        views = [reference, *workers.map(lambda variant: finished(variant, lab)[0], variants[1:])]
    material_map = film.picture(kind=Pass.MATERIAL_INDEX)[::-1, :, 0].astype(np.int32) - 1
    return Comparison(views, materials, material_map, question or MatchQuestion())


def _with_material_indices(scene: Scene) -> tuple[Scene, list[Material]]:
    """A copy of the scene whose materials have the pass indices 1, 2, ..., and those materials in that order."""
    materials: list[Material] = []

    def number(material: Material) -> Material:
        materials.append(material)
        return replace(material, pass_index=len(materials))

    return scene.with_materials(number), materials


def _group_by_render(variants: Sequence[Variant], has_tints: bool) -> list[list[Variant]]:
    """Groups of variants that one render can serve. In each, those with the scene's own lights come first."""
    groups = defaultdict(list)
    for variant in sorted(variants, key=lambda variant: variant.light is not None):
        model = variant.model
        channels = model if model.kind == "RGB" else replace(model, observer=observer())
        # A preset also removes a lamp's RGB tint, and a reading can only swap the spectrum.
        groups[channels, has_tints and variant.light is None].append(variant)
    return list(groups.values())


def _scene_for_group(scene: Scene, group: Sequence[Variant], sources: Collection[str]) -> Scene:
    """The scene under the first variant's light, marked Swappable so that the others' readings can replace it."""

    def swappable(spectrum: Spectrum) -> Swappable:
        return Swappable(spectrum.name, spectrum.wavelengths, spectrum.values)

    if group[0].light is None:
        return with_emissions(scene, sources, lambda color, _: Color(color.rgb, swappable(color.spectrum or d65())))
    return with_emissions(scene, sources, partial(relit, spectrum=swappable(group[0].light), model=group[0].model))


def _mean_light(renderer: FilmRenderer, scene: Scene, settings: Settings) -> Spectrum | None:
    """The mean spectrum that the camera would see if all surfaces were matte white, or None if that is black."""

    def whitened(material: Material) -> Material:
        graph = material.graph if material.graph and "emission" in material.graph.outputs else None
        return replace(material, graph=graph) if material.has("emission") else Material(diffuse=WHITE)

    model = ColorModel(step=settings.color_model.step, space=settings.color_model.space)
    plain = Settings(
        Method.RAYTRACE,
        samples=4,
        color_model=model,
        ambient=Ambient.CONSTANT,
        shadows=False,
        transparent_film=True,
        readings=(Reading(np.eye(len(model.wavelengths))),),
    )
    power = renderer.render(scene.with_materials(whitened), plain, _METER_FRAME).readings().mean(axis=(0, 1)).clip(0)
    return Spectrum("Scene's lights", model.wavelengths, power.astype(float), "LIGHT") if power.any() else None


def _white_balance(variant: Variant, light: Spectrum, warn: Warn) -> np.ndarray | None:
    """The RGB matrix that adapts to the light, or None with a warning if the light is too far from white."""
    model = variant.model
    try:
        return white_balance(rgb_to_xyz(model.space) @ model.to_rgb @ model.emission(light), model.space)
    except TristimError:
        warn(f"'{variant.label}' is too far from white for the eye to adapt to, and is shown as it is.")
        return None
