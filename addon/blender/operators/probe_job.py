"""Finds the scene and the pixel that a probe points at, and measures there."""

from contextlib import closing
from typing import Any

from ...errors import TristimError, Warn
from ...measure.film_renderer import FilmRenderer
from ...measure.probe import probe
from ...scene.camera import Region
from ...scene.description import Scene
from ..export.exporter import Exporter
from ..export.settings import read_settings
from ..export.shot import Shot
from ..viewport.view import read_view
from .results import latest, scene_state


def viewport_shot(context: Any, warn: Warn) -> Shot:
    """The shot of the 3D view in the context."""
    depsgraph, space = context.evaluated_depsgraph_get(), context.space_data
    camera, frame = read_view(context, depsgraph, warn)
    contents = Exporter(depsgraph, warn).export(lambda obj: obj.visible_in_viewport_get(space))
    return Shot(Scene(camera, *contents), read_settings(depsgraph.scene_eval, depsgraph.view_layer_eval, warn), frame)


def render_pixel(shot: Shot, render: Any, position: tuple[float, float]) -> tuple[int, int]:
    """The frame's pixel at `position`, from 0 to 1 across the Render Result, which may be cropped to the region."""
    if not all(0 <= part <= 1 for part in position):
        raise TristimError("That point is outside the picture. Click inside it.")
    frame = shot.frame
    shown = frame.region if render.use_crop_to_border else Region(0, 0, frame.width, frame.height)
    return shown.x + int(position[0] * shown.width), shown.y + int(position[1] * shown.height)


def measure(context: Any, shot: Shot, x: int, y: int, warn: Warn) -> None:
    """Probe the square around pixel (x, y) of the shot's frame, and keep the result in `latest`."""
    own, frame = context.scene.tristim, shot.frame
    if shot.settings.color_model.kind != "SPECTRAL":
        warn("The probe measures whole spectra, and the picture uses another color model, so they may differ.")
    size = min(own.probe_size, frame.width, frame.height)
    left, bottom = (min(max(at - size // 2, 0), end - size) for at, end in ((x, frame.width), (y, frame.height)))
    frame = frame._replace(region=Region(left, bottom, size, size))
    with closing(FilmRenderer(own.backend, context.scene.render.threads)) as renderer:
        latest.previous_probe, latest.probe = latest.probe, probe(renderer, shot.scene, shot.settings, frame, warn)
    latest.probed = scene_state(context)
