"""Names under which a graph asks for mesh and object data. Any other name is the attribute of that name."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

ACTIVE_UV = ":uv"
ACTIVE_COLOR = ":color"
GENERATED = ":generated"
"""Position within the undeformed mesh's texture space, 0 to 1."""
ISLAND_RANDOM = ":island_random"
OBJECT_COLOR = ":object_color"
OBJECT_RANDOM = ":object_random"
OBJECT_INDEX = ":object_index"
TANGENT_PREFIX = ":tangent:"
"""Before a UV map's name or ACTIVE_UV: its object-space tangent, and in the fourth row the bitangent's sign."""
OBJECT_PREFIX = ":object:"
"""Before the name of a custom property of the object."""
INSTANCER_PREFIX = ":object:instancer:"
"""Before the name of a custom property of the object's instancer, or else of the object."""


class Domain(IntEnum):
    POINT = 0
    CORNER = 1
    FACE = 2
    """For hair, the curve."""
    CONSTANT = 3


@dataclass(frozen=True, eq=False)
class Attribute:
    domain: Domain
    values: np.ndarray
    """float32 of shape (count, 1 to 4), by Blender's number of the vertex, loop or polygon."""
