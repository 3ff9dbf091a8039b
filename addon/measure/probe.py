"""A spectroradiometer and a lux meter for one point of a picture."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..color.colorimetry import LUMENS_PER_WATT, xyz_to_lab
from ..color.difference import delta_e_2000
from ..color.exr import spectral_radiance
from ..color.light_quality import LightFigures, measure_light
from ..color.model import ColorModel
from ..color.munsell import Munsell, munsell
from ..color.observers import observer
from ..color.quantities import Quantities, joined, quantities
from ..color.spaces import D65_XYZ, adaptation
from ..color.spectrum import Spectrum
from ..color.viewing import can_adapt_to
from ..errors import Warn
from ..render.integrator.data_passes import BACKGROUND_DEPTH
from ..scene.camera import Frame
from ..scene.description import Scene
from ..scene.readings import Reading
from ..scene.settings import Method, Pass, RasterView, Settings
from .film_renderer import FilmRenderer
from .illuminance import Incident, Measurement, Meter, warn_of_error
from .model_checks import warn_of_blocked_light, warn_of_materials
from .spectral_basis import basis_note
from .surface_color import Spot, matte_reflectance, white_tile_radiance

_METER_HEIGHT = 2e-4
"""The white tile's height above the surface, as a fraction of the depth: just enough to clear rounding errors."""


class Probe(NamedTuple):
    radiance: Spectrum
    """W/(m²·sr·nm) toward the camera."""
    color: Quantities
    candelas: float
    """Luminance in cd/m²."""
    lux: float | None
    """Illuminance of the surface. None where there is no surface."""
    light: LightFigures | None
    """The colour temperature and colour rendering of the light that falls on the surface."""
    surface_lab: np.ndarray | None
    """The surface's colour without its gloss and shading, under the light at that place, adapted to D65."""
    munsell: Munsell | None = None
    """The same colour for the 1931 observer. None also where it lies beyond Munsell's table."""
    basis: str = ""
    """What the figures of the light rest on, if that is not measured spectra."""
    is_all_gloss: bool = False
    """Whether the surface has no matte colour, as polished metal and glass have none."""

    def rows(self, previous: "Probe | None" = None) -> list[tuple[str, str]]:
        """Labels and values, ready to show."""
        rows = [
            (label, f"{value}  ({_formatted(self.candelas)} cd/m²)" if label == "Luminance" else value)
            for label, value in self.color.rows()
        ]
        if self.lux is not None:
            rows.append(("Illuminance", f"{_formatted(self.lux)} lx"))
        if self.light and self.light.cct:
            rows.append(("Light here", f"{self.light.cct:.0f} K  Ra {self.light.cri_ra:.0f}"))
            rows += [("Rests on", self.basis)] * bool(self.basis)
            rows.append(("TM-30", self.light.tm30_text()))
        if self.light:
            rows.append(("Melanopic", f"DER {self.light.melanopic_der:.3f}" + f"  ({self.basis})" * bool(self.basis)))
            rows.append(("S/P ratio", f"{self.light.sp_ratio:.2f}"))
        if self.surface_lab is not None:
            rows.append(("Surface Lab", joined(self.surface_lab, 2)))
            rows.append(("Munsell", str(self.munsell or "Out of range")))
            if previous and previous.surface_lab is not None:
                rows.append(("ΔE to last", f"{delta_e_2000(previous.surface_lab, self.surface_lab):.2f}"))
        return rows + [("Surface Lab", "None: no matte color")] * self.is_all_gloss


CONVERSION = f"1 W/m² in Blender counts as {LUMENS_PER_WATT:.0f} lx"


def _formatted(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def probe(renderer: FilmRenderer, scene: Scene, settings: Settings, frame: Frame, warn: Warn = lambda _: None) -> Probe:
    """Measure the mean over the frame's region. It is computed spectrally, whatever the scene's colour model.

    The colours are those of the picture. The lux and the figures of the light are measured with all bounces.
    """
    model = replace(settings.color_model, kind="SPECTRAL")
    settings = replace(
        settings,
        color_model=model,
        raster_view=RasterView.SHADED,
        transparent_film=False,
        transport=replace(settings.transport, clamp_direct=0.0, clamp_indirect=0.0),
        passes=frozenset(),
        readings=(Reading(np.eye(len(model.wavelengths))),),
    )
    channels = renderer.render(scene, settings, frame).readings().mean(axis=(0, 1), dtype=float)
    spot, white, incident, matte = _find_spot(renderer, scene, settings, frame), None, None, None
    if spot is not None:
        white = white_tile_radiance(renderer, scene, _traced(settings), spot)
        matte = matte_reflectance(renderer, scene, settings, spot)
        incident = _incident_at(Meter(renderer, settings), scene, spot, warn)
    xyz, viewer = model.to_xyz @ channels, model.observer if model.observer.gives_xyz else None
    color = quantities(xyz, model.to_xyz @ model.white if viewer else D65_XYZ, model.space, viewer)
    # Photometric units are defined by the 1931 observer, whichever observer is chosen.
    standard_xyz = replace(model, observer=observer()).to_xyz
    lumens = LUMENS_PER_WATT * standard_xyz[1]
    lab = notation = None
    if white is not None and matte is not None and lumens @ white > 0:
        lab = _surface_lab(model.to_xyz @ (white * matte), white, model)
        notation = _munsell(standard_xyz @ (white * matte), standard_xyz @ white)
    return Probe(
        radiance=Spectrum("Probe", model.wavelengths, spectral_radiance(channels, model), "LIGHT"),
        # The pixel's own RGB, which also makes up for the rounded white of the RGB standards.
        color=replace(color, linear_rgb=tuple((model.to_rgb @ channels).tolist())),
        candelas=float(lumens @ channels),
        lux=None if incident is None else float(incident.lux[0]),
        light=measure_light(Spectrum("Light", model.wavelengths, incident.readings[0].clip(0)))
        if incident and incident.lux[0] > 0
        else None,
        surface_lab=lab,
        munsell=notation,
        basis=basis_note(incident.lux[0], incident.guessed[0], scene) if incident else "",
        is_all_gloss=spot is not None and matte is None,
    )


def _surface_lab(xyz: np.ndarray, white: np.ndarray, model: ColorModel) -> np.ndarray | None:
    white_xyz = model.to_xyz @ white
    return xyz_to_lab(adaptation(white_xyz) @ xyz) if can_adapt_to(white_xyz) else None


def _munsell(xyz: np.ndarray, white_xyz: np.ndarray) -> Munsell | None:
    return munsell(xyz, white_xyz) if can_adapt_to(white_xyz) else None


def _find_spot(renderer: FilmRenderer, scene: Scene, settings: Settings, frame: Frame) -> Spot | None:
    """The surface at the region's centre, if one is there."""
    x, y, width, height = frame.region
    centre = frame._replace(region=frame.region._replace(x=x + width // 2, y=y + height // 2, width=1, height=1))
    passes = frozenset({Pass.DEPTH, Pass.POSITION, Pass.NORMAL})
    sharp = replace(_traced(settings), samples=1, filter_size=0.01, passes=passes, readings=())
    film = renderer.render(replace(scene, camera=replace(scene.camera, aperture=None)), sharp, centre)
    depth, position, normal = (film.picture(kind=kind)[0, 0] for kind in (Pass.DEPTH, Pass.POSITION, Pass.NORMAL))
    if depth[0] >= BACKGROUND_DEPTH or not normal.any():
        return None
    lift = _METER_HEIGHT * float(depth[0]) + 1e-6 * float(abs(position).max())
    left, right, *_ = scene.camera.window
    across = (right - left) * frame.region.width / frame.width * (float(depth[0]) if scene.camera.perspective else 1)
    return Spot(position.astype(float), normal / np.linalg.norm(normal), lift, abs(across))


def _traced(settings: Settings) -> Settings:
    return replace(settings, method=Method.RAYTRACE, noise_threshold=0.0, fog=None)


def _incident_at(meter: Meter, scene: Scene, spot: Spot, warn: Warn) -> Incident:
    """Its readings are the spectrum."""
    point, each_wavelength = (
        spot.position + spot.lift * spot.normal,
        np.eye(len(meter.settings.color_model.wavelengths)),
    )
    measurement = Measurement(meter, scene, point[None], spot.normal[None], each_wavelength)
    found = measurement.read()
    warn_of_materials(scene, meter.settings, warn)
    measurement.inspect(lambda inspection: warn_of_blocked_light(inspection, warn))
    warn_of_error(found, meter.error, "the probe's lux", warn)
    return found
