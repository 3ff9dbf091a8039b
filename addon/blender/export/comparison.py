"""A comparison as `scene.tristim` sets it up."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...color.model import KINDS, ColorModel
from ...errors import TristimError, Warn
from ...library.spectra import preset_light
from ...measure.comparison import MatchQuestion, Variant, compare
from ...measure.film_renderer import FilmRenderer
from ...measure.sheet import comparison_sheet
from ...measure.table import Table, tabulate
from ..properties.color import OBSERVERS, OWN_LIGHTS, OWN_LIGHTS_LABEL, listed_lights
from ..properties.library import catalog
from .shot import take_shot
from .viewing import read_observer, read_viewing

_MAX_VARIANTS = 24


class Outcome(NamedTuple):
    sheet: np.ndarray
    table: Table
    sheet_within: Callable[[tuple[int, int]], np.ndarray]
    """Draws the sheet anew for that width and height."""


def read_variants(settings: Any, model: ColorModel) -> list[Variant]:
    """Every combination of the chosen lights, colour models and observers, labelled by what varies."""
    lights = [
        None if name == OWN_LIGHTS else preset_light(catalog().find(name))
        for name in listed_lights(settings) or [OWN_LIGHTS]
    ]
    kinds = [kind for kind in KINDS if kind in settings.compare_models] or [model.kind]
    observers = [read_observer(settings, item[0]) for item in OBSERVERS if item[0] in settings.compare_observers]
    combinations = list(product(lights, kinds, observers or [model.observer]))
    if len(combinations) > _MAX_VARIANTS:
        raise TristimError(
            f"That would be {len(combinations)} pictures. Choose fewer lights, models or observers: "
            f"a sheet holds {_MAX_VARIANTS}."
        )
    kind_names = settings.bl_rna.properties["color_model"].enum_items
    variants = []
    for light, kind, observer in combinations:
        parts = [light.name if light else OWN_LIGHTS_LABEL]
        parts += [kind_names[kind].name] * bool(settings.compare_models) + [observer.name] * bool(observers)
        label = ", ".join(parts[1:] + parts[:1] if len(lights) == 1 else parts)
        variants.append(Variant(label, replace(model, kind=kind, observer=observer), light))
    return variants


def selected_pairs(view_layer: Any) -> tuple[tuple[str, str], ...]:
    """The name of the active object's material, paired with that of each other material of the selected objects.

    Objects that all have the same material give that name twice. One object alone gives no pair.
    """
    objects = [obj for obj in view_layer.objects.selected if obj.active_material]
    objects.sort(key=lambda obj: obj != view_layer.objects.active)
    slots = [slot.material for obj in objects for slot in obj.material_slots if slot.material]
    if len(objects) < 2:
        return ()
    first = objects[0].active_material.name
    others = [name for name in dict.fromkeys(material.name for material in slots) if name != first]
    return tuple((first, name) for name in others or [first])


class ComparisonJob:
    """Construct it on Blender's main thread, since that reads the scene. `run` may be called on any thread."""

    def __init__(self, scene: Any, layer: str, title: str, warn: Warn) -> None:
        own = scene.tristim
        self._shot = take_shot(scene, layer, warn, own.compare_size)
        model = self._shot.settings.color_model
        self._variants = read_variants(own, model)
        # The sheet is sRGB whatever the view transform, and has its own white adaptation.
        self._viewing = replace(read_viewing(scene, model, lambda _: None), balance=None)
        self._options = {
            "sources": set(own.compare_sources),
            "adapt": own.compare_adapt,
            "exposure": scene.view_settings.exposure,
            "question": MatchQuestion(selected_pairs(scene.view_layers[layer]), own.compare_tolerance),
            "warn": warn,
        }
        self._title, self.renderer = title, FilmRenderer(own.backend, scene.render.threads)

    def run(self) -> Outcome:
        try:
            comparison = compare(self.renderer, *self._shot, self._variants, **self._options)
        finally:
            self.renderer.close()
        if self.renderer.notice:
            self._options["warn"](self.renderer.notice)
        table = tabulate(comparison)
        draw = partial(comparison_sheet, comparison, table, self._title, self._viewing)
        return Outcome(draw(), table, draw)
