"""Reports on work planes as one line of text, which a .blend file can carry."""

import base64
import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import TristimError
from .illuminance import Incident
from .plane_grid import Grid
from .work_planes import PlaneReport

_FORMAT = 1


def as_text(reports: Sequence[PlaneReport]) -> str:
    """Base64 of an .npz archive. Its entry "header" is JSON, and the others are each report's arrays by number."""
    arrays: dict[str, Any] = {}
    planes = []
    for number, report in enumerate(reports):
        fields = report._asdict() | report.grid._asdict() | report.incident._asdict()
        del fields["grid"], fields["incident"]
        arrays |= {f"{number} {name}": each for name, each in fields.items() if isinstance(each, np.ndarray)}
        planes.append({name: each for name, each in fields.items() if not isinstance(each, np.ndarray)})
    archive = io.BytesIO()
    np.savez_compressed(archive, header=np.array(json.dumps({"format": _FORMAT, "planes": planes})), **arrays)
    return base64.b64encode(archive.getvalue()).decode("ascii")


def from_text(text: str) -> list[PlaneReport]:
    try:
        with np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False) as archive:
            planes = json.loads(str(archive["header"]))["planes"]
            for key in set(archive.files) - {"header"}:
                number, name = key.split()
                planes[int(number)][name] = archive[key]
        return [
            _made(PlaneReport, fields | {"grid": _made(Grid, fields), "incident": _made(Incident, fields)})
            for fields in planes
        ]
    except (ValueError, TypeError, LookupError, OSError, EOFError, zipfile.BadZipFile, zlib.error):
        raise TristimError("The stored results of the work planes are damaged. Measure them again.") from None


def _made(kind: Any, fields: dict[str, Any]) -> Any:
    """A later version may store more fields."""
    return kind(**{name: value for name, value in fields.items() if name in kind._fields})
