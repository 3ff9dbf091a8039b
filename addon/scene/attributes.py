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
"""Before the name of an attribute of the instance, or a custom property of its instancer, or else of the object."""
NUMBER_PREFIX = ":number:"
"""Before an attribute's name: its value as one number. That is the mean of a colour or vector, and the U of a UV."""
ALPHA_PREFIX = ":alpha:"
"""Before a colour attribute's name: its alpha as one number, which is therefore zero where the attribute is missing."""
VELOCITY = "velocity"
"""In object space, per second."""
SHAPE_CHANGES = (":shape_before", ":shape_after")
"""How far each vertex is from its present place a frame earlier and a frame later, in object space."""
MATRIX_CHANGES = tuple(tuple(f":object_{time}_{column}" for column in range(4)) for time in ("before", "after"))
"""For the same two times, the change in each column of the matrix from object to world."""


def is_of_object(name: str) -> bool:
    """Whether the attribute has one value for each instance, and is no part of the mesh."""
    return name.startswith(":object")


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
