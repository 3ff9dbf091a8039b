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
from .illuminance import Incident, Measurement, Meter, warn_of_error
from .model_checks import Inspection, listed, objects_around, warn_of_blocked_light, warn_of_materials, wrong_way
from .plane_grid import Grid, WorkPlane, lay_grid
from .relighting import relit, with_emissions
from .spectral_basis import basis_note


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
    is_inside: np.ndarray
    """For each point: whether it lies inside an object, and so counts toward no figure."""
    basis: str = ""
    """What the colour figures rest on, if that is not measured spectra."""

    @property
    def title(self) -> str:
        return f"{self.name}, {self.light}" if self.light else self.name

    def summary(self) -> dict[str, float | None]:
        counted = self.incident.take(~self.is_inside)
        lux, (*xyz, melanopic) = counted.lux, counted.readings.mean(axis=0)
        factors = None if self.daylight_factors is None else self.daylight_factors[~self.is_inside]
        mean = float(lux.mean())
        return {
            "mean_lux": mean,
            "least_lux": float(lux.min()),
            "greatest_lux": float(lux.max()),
            "uniformity": float(lux.min()) / mean if mean > 0 else None,
            "mean_daylight_factor": None if factors is None else float(factors.mean()),
            "least_daylight_factor": None if factors is None else float(factors.min()),
            "cct": colour_temperature(np.array(xyz)),
            "melanopic_edi": float(melanopic),
            "standard_error": counted.worst_error,
            "points_inside_objects": int(self.is_inside.sum()),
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
        }
        rows = [
            (label, form.format(f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}", value))
            for key, (label, form) in forms.items()
            if (value := found[key]) is not None
        ]
        rows += [
            ("Colors Rest On" if not number else "", each) for number, each in enumerate(self.basis.split(", ")) if each
        ]
        rows.append(("Standard Error", f"{found['standard_error']:.2%}"))
        return rows + [("Left Out", f"{self.is_inside.sum()} points")] * bool(self.is_inside.any())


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
    sensors = points, normals, matrix
    warn_of_materials(scene, meter.settings, warn)

    # The daylight factor needs the overcast sky's light apart from all the rest.
    overcast_lux, sky = scene.world.overcast_lux, None
    is_lit_otherwise = bool(scene.lights) or any(each.has("emission") for each in scene.materials())
    share = 1 / max(bool(overcast_lux) + len(lights) * is_lit_otherwise, 1)
    if overcast_lux:
        measurement = Measurement(meter, replace(scene, lights=()).with_materials(_without_glow), *sensors)
        sky, scene = measurement.read(share), replace(scene, world=World())
    reports, ends = [], np.cumsum([len(grid.points) for grid in grids]).tolist()
    parts, inside = list(map(slice, [0, *ends], ends)), None
    for light in lights:
        found = sky
        if sky is None or is_lit_otherwise:
            measurement = Measurement(meter, _under(scene, light, model), *sensors)
            found = measurement.read(share) if sky is None else measurement.read(share).plus(sky)
        assert found is not None
        inside = inside or measurement.inspect(partial(_inspect, planes, parts, found.lux, warn))
        for plane, grid, part, is_inside in zip(planes, grids, parts, inside, strict=True):
            factors, own = None if sky is None else 100 * sky.lux[part] / overcast_lux, found.take(part)
            basis = basis_note(own.lux.mean(), own.guessed.mean(axis=0), scene)
            name = light.name if light else None
            reports.append(PlaneReport(plane.name, name, grid, meter.metres_per_unit, own, factors, is_inside, basis))
            warn_of_error(own.take(~is_inside), meter.error, f"the work plane '{plane.name}'", warn)
    return reports


def _inspect(
    planes: Sequence[WorkPlane], parts: Sequence[slice], lux: np.ndarray, warn: Warn, scene: Inspection
) -> list[np.ndarray]:
    """Warns of faults in the model, and returns for each plane which of its points to leave out."""
    warn_of_blocked_light(scene, warn)
    around, inside = objects_around(scene, lux), []
    for plane, part in zip(planes, parts, strict=True):
        is_inside, names = np.array(around[part]) != "", listed(filter(None, around[part]))
        if fault := wrong_way(scene, part):
            warn(f"The work plane '{plane.name}' {fault}, so it measures the light from there. Flip its normals.")
        if is_inside.all():
            warn(f"The whole work plane '{plane.name}' lies inside {names}. Move it out.")
        elif is_inside.any():
            warn(
                f"{is_inside.sum()} of the {len(is_inside)} points of the work plane '{plane.name}' lie inside "
                f"{names}, and are left out of its figures."
            )
        inside.append(is_inside & ~is_inside.all())
    return inside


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
    pairs = zip(scene.lights, (replace(each, has_estimated_spectrum=False) for each in changed.lights), strict=True)
    return replace(changed, lights=tuple(old if old.shape is LightShape.SUN else new for old, new in pairs))
