"""Collects the spectra of a render's bands, and saves them as a spectral OpenEXR."""

import re
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...atomic import require_writable
from ...color.exr import write_spectral_exr
from ...color.model import ColorModel
from ...errors import TristimError
from ...render.film.film import Film
from ...scene.camera import Frame, Region


def spectral_path(scene: Any, layer: str, view: str, frame: float, region: Region, is_animation: bool) -> Path:
    """The file for this frame's spectra.

    Its name includes the layer and the view if there are several, and the corner of a render region.
    """
    text = scene.tristim.spectral_exr_path
    if not text:
        raise TristimError("The spectral OpenEXR has no path. Give one in the Output tab, or turn it off.")
    if text.startswith("//") and not bpy.data.filepath:
        raise TristimError(
            f"The spectral OpenEXR's path {text} is relative to the .blend file. Save that, or give a whole path."
        )
    path = Path(bpy.path.abspath(text))
    if text.endswith(("/", "\\")):
        path /= "####"
    stem = path.stem if path.suffix.lower() == ".exr" else path.name
    stem += "####" if is_animation and "#" not in stem else ""
    stem = re.sub("#+", lambda digits: f"{int(frame // 1):0{len(digits[0])}}", stem)
    names = layer if sum(each.use for each in scene.view_layers) > 1 else "", view
    if scene.render.use_border:
        # Or the bands of a frame that is split over several machines would replace each other.
        stem += f"_from_{region.x}_{region.y}"
    return path.with_name("_".join([stem, *(re.sub(r"\W", "_", name) for name in names if name)]) + ".exr")


class SpectralOutput:
    """Collects the spectra in a memory-mapped file, since they take some twenty times the memory of the picture."""

    def __init__(self, path: Path, frame: Frame, model: ColorModel) -> None:
        require_writable(path)
        self._path, self._frame, self._model = path, frame, model
        shape = frame.region.height, frame.region.width, len(model.wavelengths) + 1
        with tempfile.TemporaryFile(dir=path.parent) as file:
            self._pixels = np.memmap(file, np.float32, "w+", shape=shape)

    def add(self, film: Film, band: Region) -> None:
        part = self._pixels[band.within(self._frame.region)]
        part[..., :-1], part[..., -1] = film.readings()[band.within(film.frame.region)], film.picture(band)[..., -1]

    def save(self) -> None:
        write_spectral_exr(self._path, self._pixels[::-1, :, :-1], self._model, self._pixels[::-1, :, -1])
