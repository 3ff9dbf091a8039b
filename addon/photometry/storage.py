"""A luminaire as one line of text, which a .blend file can carry."""

import base64
import json
import zlib
from dataclasses import asdict

import numpy as np

from ..errors import TristimError
from .luminaire import Luminaire

_TABLE_TYPE = "<f4"
_MOST_BYTES = 200_000_000


def as_text(luminaire: Luminaire) -> str:
    """Base64 of zlib data: a line of JSON with all fields but the intensities, and then those as float32."""
    fields = asdict(luminaire)
    table = fields.pop("intensities").astype(_TABLE_TYPE)
    header = json.dumps(fields, default=np.ndarray.tolist)
    return base64.b64encode(zlib.compress(header.encode() + b"\n" + table.tobytes())).decode("ascii")


def from_text(text: str) -> Luminaire:
    try:
        header, _, table = zlib.decompressobj().decompress(base64.b64decode(text), _MOST_BYTES).partition(b"\n")
        stored = json.loads(header)
        known = {name: value for name, value in stored.items() if name in Luminaire.__dataclass_fields__}
        fields: dict = {name: tuple(value) if type(value) is list else value for name, value in known.items()}
        c, gamma = (np.array(fields.pop(name), float) for name in ("c_angles", "gamma_angles"))
        intensities = np.frombuffer(table, _TABLE_TYPE).reshape(len(c), len(gamma)).astype(float)
        luminaire = Luminaire(**fields, c_angles=c, gamma_angles=gamma, intensities=intensities)
        if (c[0], c[-1], gamma[0], gamma[-1]) == (0, 360, 0, 180) and 0 < luminaire.lumens < np.inf:
            return luminaire
    except (ValueError, TypeError, LookupError, AttributeError, zlib.error):
        pass
    raise TristimError("its data is damaged")
