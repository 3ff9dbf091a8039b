"""A graph's geometry inputs, and its operations on vectors. A 3×3 matrix is a (9, N) array in row-major order."""

import numpy as np

from ...color.optics import fresnel_conductor, fresnel_dielectric
from ...scene.shading_points import ShadingPoints
from ..compute import vectors
from ..compute.pending import Pending
from ..compute.vectors import Array, cross, dot, normalize, stack
from .operations import OPERATIONS, divide, operation, saturate

OPERATIONS.update(fresnel_conductor=fresnel_conductor)
OPERATIONS.update(transform=vectors.transform, transform_transposed=vectors.transform_transposed)


def point_data(points: ShadingPoints, field: str, name: str | None) -> Array:
    data = points.attribute(name or "") if field == "attribute" else getattr(points, field)
    return data.astype(np.float32) if isinstance(data, Pending) else np.ascontiguousarray(data, np.float32)


@operation
def has_flag(flags: Array, flag: int) -> Array:
    return flags.astype(np.int32) & flag != 0


@operation
def inverse(matrix: Array) -> Array:
    x, y, z = matrix[0:3], matrix[3:6], matrix[6:9]
    first, second, third = cross(y, z), cross(z, x), cross(x, y)
    return divide(stack(*(column[row] for row in range(3) for column in (first, second, third))), dot(x, first))


@operation
def euler_matrix(angles: Array) -> Array:
    """The rotation matrix (9, N) of XYZ Euler angles (3, N) in radians."""
    (cx, cy, cz), (sx, sy, sz) = np.cos(angles), np.sin(angles)
    top = cy * cz, sy * sx * cz - cx * sz, sy * cx * cz + sx * sz
    middle = cy * sz, sy * sx * sz + cx * cz, sy * cx * sz - sx * cz
    return stack(*top, *middle, -sy, cy * sx, cy * cx)


@operation
def rotate(vector: Array, axis: Array, angle: Array) -> Array:
    """The vector rotated about the axis by an angle in radians, by Rodrigues' formula."""
    axis = normalize(axis)
    along = axis * dot(axis, vector)
    rotated = along + (vector - along) * np.cos(angle) + cross(axis, vector) * np.sin(angle)
    return np.where(dot(axis, axis) == 0, vector, rotated)


@operation
def fresnel(cosine: Array, ior: Array) -> Array:
    """The reflectance of a dielectric for unpolarised light."""
    return fresnel_dielectric(np.abs(cosine), ior)


@operation
def unit_or(vector: Array, fallback: Array) -> Array:
    return np.where(dot(vector, vector) > 1e-30, normalize(vector), fallback)


@operation
def bump(normal: Array, step_x: Array, step_y: Array, rise_x: Array, rise_y: Array, strength: Array) -> Array:
    """The bump-mapped unit normal (3, N), after Mikkelsen (2010).

    The height changes by `rise_x` and `rise_y` over the surface offsets `step_x` and `step_y`.
    """
    across_y, across_x = cross(step_y, normal), cross(normal, step_x)
    gradient = divide(rise_x * across_y + rise_y * across_x, dot(step_x, across_y))
    return unit_or(vectors.mix(normal, normalize(normal - gradient), strength), normal)


@operation
def from_tangent_space(direction: Array, tangent: Array, normal: Array, matrix: Array, backfacing: Array) -> Array:
    """A normal map's direction in world space. As in baking, the tangent frame is built in object space."""
    side = 1 - 2 * backfacing
    outward = normalize(vectors.transform_transposed(matrix, normal)) * side
    local = direction[0] * tangent[:3] + direction[1] * tangent[3] * cross(outward, tangent) + direction[2] * outward
    mapped = unit_or(normalize(vectors.transform_transposed(inverse(matrix), local)) * side, normal)
    return np.where(dot(tangent, tangent) > 0, mapped, normal)


@operation
def equirectangular(direction: Array) -> Array:
    x, y, z = direction
    return stack(0.5 - np.arctan2(y, x) / (2 * np.pi), 0.5 + np.arctan2(z, np.sqrt(x * x + y * y)) / np.pi, 0.0)


@operation
def mirror_ball(direction: Array) -> Array:
    x, y, z = normalize(direction)
    scale = divide(np.float32(0.25), np.sqrt(np.maximum(0.5 - 0.5 * y, 0)))
    return stack(0.5 + x * scale, 0.5 + z * scale, 0.0)


@operation
def wrapped_around(position: Array, shape: str) -> Array:
    """Image coordinates (3, N) of a position in the unit cube, by SPHERE or TUBE projection."""
    x, y, _ = centred = position * 2 - 1
    up = 1 - np.arccos(np.clip(normalize(centred)[2], -1, 1)) / np.pi if shape == "SPHERE" else position[2]
    return stack(0.5 - np.arctan2(x, y) / (2 * np.pi), up, 0.0)


@operation
def box_weights(normal: Array, softness: float) -> Array:
    """The blend weights (3, N) of box projection. One axis counts on a face, two at an edge, three at a corner."""
    x, y, z = fraction = divide(abs(normal), np.sum(abs(normal), axis=0))
    if softness <= 0:
        return stack((x >= y) & (x >= z), (y > x) & (y >= z), (z > x) & (z > y))
    limit = (1 + softness) / 2
    weights = ((2 - limit) * fraction + limit - 1) / softness
    for absent in (1, 0, 2):
        pair = saturate((divide(fraction, 1 - fraction[absent]) - (1 - limit)) / softness)
        pair = stack(*(0.0 if axis == absent else pair[axis] for axis in range(3)))
        weights = np.where(fraction[absent] < (1 - limit) * (1 - fraction[absent]), pair, weights)
    alone = (fraction > limit * (fraction + stack(y, z, x))) & (fraction > limit * (fraction + stack(z, x, y)))
    return np.where(np.any(alone, axis=0), alone, weights)
