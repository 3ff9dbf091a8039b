"""The requests that a batch sends to a Blender process, and the replies. Each message is one line of JSON."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from ..errors import TristimError

MARK = "\x1etristim "
"""The prefix of a message, which sets it apart from Blender's own output."""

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
    """An option that is wrong for every file, and so stops the whole batch."""


@dataclass(frozen=True)
class Setup:
    """A file to open, and the overrides to apply to it. None keeps the file's own value."""

    source: str
    scene: str | None = None
    camera: str | None = None
    light: str | None = None
    suffix: str | None = None
    settings: dict[str, str] = field(default_factory=dict)
    """Values as typed, by their path from `scene.tristim` or from the scene."""
    scripts: bool = False
    match_cycles: bool = False
    batch: str = ""
    """A random id of the batch. A cluster's process reopens the file when it changes, since the file may have too."""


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
    """The light presets that the batch will use, which `describe` checks."""


@dataclass(frozen=True)
class Description:
    """What a scene holds, as far as planning its jobs needs it."""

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
