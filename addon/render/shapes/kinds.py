"""All exact shapes."""

from ...scene.shapes import ShapeKind
from .box import Box
from .cone import Cone
from .cylinder import Cylinder
from .hyperboloid import Hyperboloid
from .paraboloid import Paraboloid
from .shape import Shape
from .sphere import Sphere
from .torus import Torus

SHAPES: dict[ShapeKind, type[Shape]] = {
    ShapeKind.SPHERE: Sphere,
    ShapeKind.CYLINDER: Cylinder,
    ShapeKind.CONE: Cone,
    ShapeKind.BOX: Box,
    ShapeKind.PARABOLOID: Paraboloid,
    ShapeKind.HYPERBOLOID: Hyperboloid,
    ShapeKind.TORUS: Torus,
}
