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
from ..scene.camera import Camera, Frame
from ..scene.description import Model, Scene
from ..scene.material import WHITE, Material
from ..scene.mesh import Mesh
from ..scene.rays import Rays
from ..scene.readings import Reading
from ..scene.settings import Method, Pass, RasterView, Settings
from .film_renderer import FilmRenderer
from .illuminance import Incident, Meter, incident_light, warn_of_error, warn_of_gains

_METER_FRAME = Frame.whole(8, 8)
_METER_HEIGHT = 2e-4
"""The white tile's height above the surface, as a fraction of the depth: just enough to clear rounding errors."""
_TILE = Mesh(np.array([(-1, -1, 0), (2, -1, 0), (-1, 2, 0)], np.float32) * 2, np.array([(0, 1, 2)], np.int32))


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
    """The surface's colour without its shading: Lab relative to a white tile at the same place, adapted to D65."""
    munsell: Munsell | None = None
    """The same colour for the 1931 observer. None also where it lies beyond Munsell's table."""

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
            rows.append(("TM-30", self.light.tm30_text()))
        if self.light:
            rows.append(("Melanopic", f"DER {self.light.melanopic_der:.3f}"))
            rows.append(("S/P ratio", f"{self.light.sp_ratio:.2f}"))
        if self.surface_lab is not None:
            rows.append(("Surface Lab", joined(self.surface_lab, 2)))
            rows.append(("Munsell", str(self.munsell or "Out of range")))
            if previous and previous.surface_lab is not None:
                rows.append(("ΔE to last", f"{delta_e_2000(previous.surface_lab, self.surface_lab):.2f}"))
        return rows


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
        clamp_direct=0.0,
        clamp_indirect=0.0,
        passes=frozenset(),
        readings=(Reading(np.eye(len(model.wavelengths))),),
    )
    channels = renderer.render(scene, settings, frame).readings().mean(axis=(0, 1), dtype=float)
    spot, white, incident = _find_spot(renderer, scene, settings, frame), None, None
    if spot is not None:
        white = _white_tile_radiance(renderer, scene, settings, spot)
        incident = _incident_at(Meter(renderer, settings), scene, spot, warn)
    xyz, viewer = model.to_xyz @ channels, model.observer if model.observer.gives_xyz else None
    color = quantities(xyz, model.to_xyz @ model.white if viewer else D65_XYZ, model.space, viewer)
    # Photometric units are defined by the 1931 observer, whichever observer is chosen.
    standard_xyz = replace(model, observer=observer()).to_xyz
    lumens = LUMENS_PER_WATT * standard_xyz[1]
    is_lit = white is not None and lumens @ white > 0
    return Probe(
        radiance=Spectrum("Probe", model.wavelengths, spectral_radiance(channels, model), "LIGHT"),
        # The pixel's own RGB, which also makes up for the rounded white of the RGB standards.
        color=replace(color, linear_rgb=tuple((model.to_rgb @ channels).tolist())),
        candelas=float(lumens @ channels),
        lux=None if incident is None else float(incident.lux[0]),
        light=measure_light(Spectrum("Light", model.wavelengths, incident.readings[0].clip(0)))
        if incident and incident.lux[0] > 0
        else None,
        surface_lab=_surface_lab(xyz, white, model) if white is not None and is_lit else None,
        munsell=_munsell(standard_xyz @ channels, standard_xyz @ white) if white is not None and is_lit else None,
    )


def _surface_lab(xyz: np.ndarray, white: np.ndarray, model: ColorModel) -> np.ndarray | None:
    white_xyz = model.to_xyz @ white
    return xyz_to_lab(adaptation(white_xyz) @ xyz) if can_adapt_to(white_xyz) else None


def _munsell(xyz: np.ndarray, white_xyz: np.ndarray) -> Munsell | None:
    return munsell(xyz, white_xyz) if can_adapt_to(white_xyz) else None


class _Spot(NamedTuple):
    position: np.ndarray
    normal: np.ndarray
    lift: float
    """How far above the surface a meter clears rounding errors."""


def _find_spot(renderer: FilmRenderer, scene: Scene, settings: Settings, frame: Frame) -> _Spot | None:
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
    return _Spot(position.astype(float), normal / np.linalg.norm(normal), lift)


def _traced(settings: Settings) -> Settings:
    return replace(settings, method=Method.RAYTRACE, noise_threshold=0.0, fog=None)


def _incident_at(meter: Meter, scene: Scene, spot: _Spot, warn: Warn) -> Incident:
    """Its readings are the spectrum."""
    point, each_wavelength = (
        spot.position + spot.lift * spot.normal,
        np.eye(len(meter.settings.color_model.wavelengths)),
    )
    found = incident_light(meter, scene, point[None], spot.normal[None], each_wavelength)
    warn_of_gains(scene, meter.settings, warn)
    warn_of_error(found, meter.error, "the probe's lux", warn)
    return found


def _white_tile_radiance(renderer: FilmRenderer, scene: Scene, settings: Settings, spot: _Spot) -> np.ndarray:
    """The radiance (C,) of a matte white tile there. Only the camera sees it, so it casts no shadow."""
    position, normal, lift = spot
    axes = _rotation_to(normal)
    tile_matrix, camera_matrix = axes @ np.diag([lift, lift, lift, 1]), axes.copy()
    tile_matrix[:3, 3], camera_matrix[:3, 3] = position + lift * axes[:3, 2], position + 2 * lift * axes[:3, 2]
    tile = Model("Lux meter", _TILE, (Material(diffuse=WHITE),), tile_matrix[None], Rays.CAMERA)
    half = lift / 4
    camera = Camera(camera_matrix, (-half, half, -half, half), perspective=False, clip=(lift / 2, 2 * lift))
    metered = replace(scene, camera=camera, models=(*scene.models, tile))
    film = renderer.render(metered, replace(_traced(settings), samples=16), _METER_FRAME)
    return film.readings().mean(axis=(0, 1), dtype=float)


def _rotation_to(direction: np.ndarray) -> np.ndarray:
    """A (4, 4) rotation that takes +Z to the direction."""
    z = np.asarray(direction, float) / np.linalg.norm(direction)
    x = np.cross(np.eye(3)[abs(z).argmin()], z)
    x /= np.linalg.norm(x)
    matrix = np.eye(4)
    matrix[:3, :3] = np.column_stack([x, np.cross(z, x), z])
    return matrix
