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
class Dates:
    """When a scene's files last changed, in seconds since the epoch."""

    source: float = 0
    newest: float = 0
    """Of the source, and the libraries, images, fonts and caches that it uses."""
    newest_file: str = ""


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
    dates: Dates = field(default_factory=Dates)


@dataclass
class Reply:
    error: str | None = None
    is_option_error: bool = False
    crashed: bool = False
    """Whether the process ended by itself or was killed from outside, so that a second try may succeed."""
    warnings: list[str] = field(default_factory=list)
    description: Description | None = None
    picture: bytes = b""
    """The content of the file that was made: for `demo`, a .blend file."""
    spectra: dict[str, bytes] = field(default_factory=dict)
    """Spectral OpenEXR files, by the endings of their names: SPECTRA_STEM, any view layer, and the suffix."""
    seconds: float = 0
    host: str = ""

    @property
    def cause(self) -> str:
        """The error without the lines of Blender's log that follow it."""
        return (self.error or "").partition("\n")[0]


def encode_request(request: Request) -> str:
    return json.dumps(asdict(request)) + "\n"


def decode_request(line: str | bytes) -> Request:
    fields: dict[str, Any] = json.loads(line)
    return Request(**fields | {"setup": Setup(**fields["setup"])})
