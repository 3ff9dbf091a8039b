"""Measures work planes, and sums each up as a lighting report does."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..color.colorimetry import LUMENS_PER_WATT
from ..color.light_quality import correlated_temperature, melanopic_weights
from ..color.model import ColorModel
from ..color.spectrum import Spectrum
from ..errors import Warn
from ..scene.description import Scene
from ..scene.light import LightShape, World
from ..scene.material import BLACK, Material
from .illuminance import Incident, Meter, incident_light, warn_of_error, warn_of_gains
from .plane_grid import Grid, WorkPlane, lay_grid
from .relighting import relit, with_emissions


class PlaneReport(NamedTuple):
    name: str
    light: str | None
    """The name of the spectrum that the lamps were given, if they were given one."""
    grid: Grid
    metres_per_unit: float
    incident: Incident
    """Its readings are X, Y and Z, and the melanopic EDI."""
    daylight_factors: np.ndarray | None
    """For each point, in per cent. Only under the CIE overcast sky."""

    @property
    def title(self) -> str:
        return f"{self.name}, {self.light}" if self.light else self.name

    def summary(self) -> dict[str, float | None]:
        lux, (*xyz, melanopic) = self.incident.lux, self.incident.readings.mean(axis=0)
        factors, mean = self.daylight_factors, float(lux.mean())
        return {
            "mean_lux": mean,
            "least_lux": float(lux.min()),
            "greatest_lux": float(lux.max()),
            "uniformity": float(lux.min()) / mean if mean > 0 else None,
            "mean_daylight_factor": None if factors is None else float(factors.mean()),
            "least_daylight_factor": None if factors is None else float(factors.min()),
            "cct": colour_temperature(np.array(xyz)),
            "melanopic_edi": float(melanopic),
            "standard_error": self.incident.worst_error,
        }

    def rows(self) -> list[tuple[str, str]]:
        """Labels and values, ready to show."""
        found = self.summary()
        forms = {
            "mean_lux": ("Mean", "{} lx"),
            "least_lux": ("Least", "{} lx"),
            "greatest_lux": ("Greatest", "{} lx"),
            "uniformity": ("Uniformity U0", "{1:.2f}"),
            "mean_daylight_factor": ("Daylight Factor", "{1:.2f} %"),
            "least_daylight_factor": ("Least Factor", "{1:.2f} %"),
            "cct": ("CCT", "{1:.0f} K"),
            "melanopic_edi": ("Melanopic EDI", "{} lx"),
            "standard_error": ("Standard Error", "{1:.2%}"),
        }
        return [
            (label, form.format(f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}", value))
            for key, (label, form) in forms.items()
            if (value := found[key]) is not None
        ]


def colour_temperature(xyz: np.ndarray) -> float | None:
    found = correlated_temperature(xyz) if xyz.min() > 0 else None
    return found[0] if found else None


def measure_planes(
    meter: Meter, scene: Scene, planes: Sequence[WorkPlane], lights: Sequence[Spectrum | None], warn: Warn
) -> list[PlaneReport]:
    """Each plane under each light, which takes the place of the spectra of electric light. None keeps the scene's."""
    grids = [lay_grid(plane, warn) for plane in planes]
    points, normals = (np.concatenate(each) for each in zip(*(grid[2:] for grid in grids), strict=True))
    model = ColorModel(step=meter.settings.color_model.step, space=meter.settings.color_model.space)
    matrix = np.vstack([model.to_xyz, LUMENS_PER_WATT * melanopic_weights(model)])
    warn_of_gains(scene, meter.settings, warn)

    # The daylight factor needs the overcast sky's light apart from all the rest.
    overcast_lux, sky = scene.world.overcast_lux, None
    is_lit_otherwise = bool(scene.lights) or any(each.has("emission") for each in scene.materials())
    share = 1 / max(bool(overcast_lux) + len(lights) * is_lit_otherwise, 1)
    if overcast_lux:
        sky_alone = replace(scene, lights=()).with_materials(_without_glow)
        sky, scene = incident_light(meter, sky_alone, points, normals, matrix, share), replace(scene, world=World())
    reports, ends = [], np.cumsum([len(grid.points) for grid in grids])
    for light in lights:
        found = sky
        if sky is None or is_lit_otherwise:
            rest = incident_light(meter, _under(scene, light, model), points, normals, matrix, share)
            found = rest if sky is None else rest.plus(sky)
        assert found is not None
        for plane, grid, end in zip(planes, grids, ends, strict=True):
            part = slice(end - len(grid.points), end)
            factors = None if sky is None else 100 * sky.lux[part] / overcast_lux
            own = Incident(*(each[part] for each in found))
            reports.append(
                PlaneReport(plane.name, light.name if light else None, grid, meter.metres_per_unit, own, factors)
            )
            warn_of_error(own, meter.error, f"the work plane '{plane.name}'", warn)
    return reports


def _without_glow(material: Material) -> Material:
    graph = material.graph
    if graph is not None:
        graph = replace(graph, outputs={name: node for name, node in graph.outputs.items() if name != "emission"})
    return replace(material, emission=BLACK, graph=graph)


def _under(scene: Scene, light: Spectrum | None, model: ColorModel) -> Scene:
    """Lamps and glowing materials keep their lumens. Suns and the sky stay as they are."""
    if light is None:
        return scene
    changed = with_emissions(scene, ("LAMPS", "MATERIALS"), partial(relit, spectrum=light, model=model))
    pairs = zip(scene.lights, changed.lights, strict=True)
    return replace(changed, lights=tuple(old if old.shape is LightShape.SUN else new for old, new in pairs))
