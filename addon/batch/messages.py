"""What a batch asks of a Blender process and what it hears back. Each message is one line of JSON."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from ..errors import TristimError

MARK = "\x1etristim "
"""Starts a message, which tells it from what Blender prints."""

SPECTRA_STEM = "spectral"
MODEL_SUFFIXES = (".gltf", ".glb", ".obj", ".ply", ".stl")
IMAGE_FORMATS = {
    ".png": "PNG",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".exr": "OPEN_EXR",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".webp": "WEBP",
    ".bmp": "BMP",
    ".tga": "TARGA",
    ".hdr": "HDR",
}


class OptionError(TristimError):
    """An option that is wrong whatever the file, and so stops the whole batch."""


@dataclass(frozen=True)
class Setup:
    """A file and the changes to it. None keeps what the file has."""

    source: str
    scene: str | None = None
    camera: str | None = None
    light: str | None = None
    suffix: str | None = None
    settings: dict[str, str] = field(default_factory=dict)
    """Values as typed, by their path from `scene.tristim` or from the scene."""
    scripts: bool = False
    batch: str = ""
    """Differs from batch to batch, so that a process on a cluster reads a file anew that may have changed."""


@dataclass(frozen=True)
class Request:
    action: Literal["describe", "render", "assemble", "demo"]
    setup: Setup
    frame: int = 0
    region: int = 0
    regions: int = 1
    """With more than one, `render` makes only band number `region` from the bottom, as a multilayer OpenEXR."""
    parts: list[str] = field(default_factory=list)
    """The files of all the bands, for `assemble`."""
    lights: list[str] = field(default_factory=list)
    """The presets that will be asked for, which `describe` checks."""


@dataclass(frozen=True)
class Description:
    scene: str
    cameras: list[str]
    camera: str
    current_frame: int
    frames: list[int]
    rows: int
    suffix: str
    has_spectra: bool = False


@dataclass
class Reply:
    error: str | None = None
    is_option_error: bool = False
    warnings: list[str] = field(default_factory=list)
    description: Description | None = None
    picture: bytes = b""
    """The content of the file that was made: for `demo`, a .blend file."""
    spectra: dict[str, bytes] = field(default_factory=dict)
    """Spectral OpenEXR files, by the endings of their names: SPECTRA_STEM, any view layer, and the suffix."""
    seconds: float = 0
    host: str = ""


def encode_request(request: Request) -> str:
    return json.dumps(asdict(request)) + "\n"


def decode_request(line: str | bytes) -> Request:
    fields: dict[str, Any] = json.loads(line)
    return Request(**fields | {"setup": Setup(**fields["setup"])})
