"""Rays against exact shapes and their combinations. The reference is each solid's inequality, in doubles."""

import numpy as np
import pytest
from tristim.render.bvh.hierarchy import hierarchy_of
from tristim.render.bvh.traversal import trace, trace_shadows
from tristim.render.compute import Backend, using
from tristim.render.compute.batches import take
from tristim.render.geometry.areas import areas_by_material
from tristim.render.geometry.instances import Geometry
from tristim.render.geometry.points import leaving, locate
from tristim.render.geometry.rays import NOTHING, SEE_THROUGH, RayBatch
from tristim.render.shapes.kinds import SHAPES
from tristim.render.shapes.solids import Combination, Operation, Part, solid_mesh
from tristim.render.shapes.tessellation import grids
from tristim.scene.description import Model
from tristim.scene.material import Material
from tristim.scene.shapes import ShapeKind

SPHERE, CYLINDER, CONE, BOX, PARABOLOID, HYPERBOLOID, TORUS = list(ShapeKind)[1:]
INSIDE = {
    SPHERE: lambda r, z, a, b: r * r + z * z < 1,
    CYLINDER: lambda r, z, a, b: r < 1,
    CONE: lambda r, z, a, b: r < a + (b - a) * (z + 1) / 2,
    BOX: lambda r, z, a, b: True,
    PARABOLOID: lambda r, z, a, b: r * r < a * a + (b * b - a * a) * (z + 1) / 2,
    HYPERBOLOID: lambda r, z, a, b: r * r < a * a + (1 - a * a) * ((z - b) / (1 + abs(b))) ** 2,
    TORUS: lambda r, z, a, b: ((r - 1 + a) / a) ** 2 + z * z < 1,
}
CASES = [
    *((kind, SHAPES[kind].USUAL) for kind in SHAPES),
    *((CONE, (0.4, 1)), (CONE, (1, 1)), (PARABOLOID, (0.5, 1)), (HYPERBOLOID, (0.1, 0.4))),
    *((TORUS, (0.02, 0)), (TORUS, (0.49, 0))),
]
each_shape = pytest.mark.parametrize(("kind", "numbers"), CASES, ids=lambda value: getattr(value, "name", str(value)))


def part(kind, centre=(0, 0, 0), radii=(1, 1, 1), numbers=None, turn=None, slot=0):
    axes = (np.eye(3) if turn is None else turn) * np.array(radii, float)
    shape = SHAPES[kind]
    return Part(kind, np.array(centre, float), axes, numbers or shape.USUAL, (slot,) * len(shape.CURVED))


def union(*operands):
    return Combination(Operation.UNION, operands)


def common(*operands):
    return Combination(Operation.INTERSECT, operands)


def less(*operands):
    return Combination(Operation.DIFFERENCE, operands)


def contains(solid, points):
    """For (..., 3) points."""
    if isinstance(solid, Part):
        unit = (points - solid.centre) @ np.linalg.inv(solid.axes).T
        radius, z = np.hypot(unit[..., 0], unit[..., 1]), unit[..., 2]
        return (abs(unit) < 1).all(axis=-1) & INSIDE[solid.kind](radius, z, *solid.numbers)
    first, *others = (contains(each, points) for each in solid.operands)
    if solid.operation is Operation.INTERSECT:
        return first & np.all(others, axis=0)
    return first | np.any(others, axis=0) if solid.operation is Operation.UNION else first & ~np.any(others, axis=0)


def model_of(solid, matrix=None):
    mesh = solid_mesh(solid, np.ones((2, 3)), ())
    return Model("Solid", mesh, (Material(), Material()), (np.eye(4) if matrix is None else matrix)[None])


def staged(solid, origins, directions, matrix=None):
    geometry = Geometry((model_of(solid, matrix),), np.zeros(3), None)
    geometry.visibility[:] |= SEE_THROUGH
    origins, directions = np.broadcast_arrays(np.atleast_2d(origins), np.atleast_2d(directions))
    directions, ones = directions / np.linalg.norm(directions, axis=1, keepdims=True), np.ones(len(origins), np.int32)
    columns = (np.float32(each.T).copy() for each in (origins - geometry.origin, directions, ones * 1e9))
    return geometry, RayBatch(*columns, ones, -ones, -ones)


def crossings(solid, origins, directions, matrix=None):
    """A list of distances for each ray. Also checks that the first is the hit of both kinds of traversal."""
    geometry, rays = staged(solid, origins, directions, matrix)
    hierarchy = hierarchy_of(geometry, map)
    _, ray, hits = trace_shadows(hierarchy, rays)
    found = np.split(hits.distance, np.searchsorted(ray, np.arange(1, len(rays.t_max))))
    for is_coherent in (True, False):
        nearest = trace(hierarchy, rays, is_coherent=is_coherent)
        np.testing.assert_array_equal(nearest.instance != NOTHING, [len(each) > 0 for each in found])
        np.testing.assert_array_equal(nearest.distance[nearest.instance == 0], [each[0] for each in found if len(each)])
    return found


def random_matrix(random):
    """It turns, shears and may mirror."""
    matrix = np.eye(4)
    first, second = np.linalg.qr(random.normal(size=(2, 3, 3)))[0]
    matrix[:3] = np.column_stack([first * random.uniform(0.5, 2, 3) @ second, random.normal(size=3)])
    return matrix


def assert_parts_inside_from_outside(solid, random, count=400):
    matrix = random_matrix(random)
    origins, targets = 1.5 * random.normal(size=(count, 3)), random.uniform(-1, 1, (count, 3))
    directions = targets - origins
    directions[::4] = np.eye(3)[random.integers(0, 3, len(directions[::4]))]
    origins[::4] = targets[::4] - 3 * directions[::4]
    directions /= np.linalg.norm(directions @ matrix[:3, :3].T, axis=1, keepdims=True)
    found = crossings(solid, origins @ matrix[:3, :3].T + matrix[:3, 3], directions @ matrix[:3, :3].T, matrix)
    steps = np.linspace(0, 20, 400)
    for origin, direction, distances in zip(origins, directions, found, strict=True):
        tried = np.concatenate([steps, distances - 2e-3, distances + 2e-3]).clip(0)
        tried = tried[(abs(tried[:, None] - distances) > 1e-3).all(axis=1)]
        expected = contains(solid, origin + tried[:, None] * direction)
        np.testing.assert_array_equal((distances > tried[:, None]).sum(axis=1) % 2 == 1, expected)
    return sum(map(len, found))


@each_shape
def test_crossings_part_inside_from_outside(backend, kind, numbers):
    solid = part(kind, (0.1, 0, -0.1), (1, 0.8, 1.1), numbers)
    assert assert_parts_inside_from_outside(solid, np.random.default_rng(kind)) > 40


def random_tree(random, depth):
    if not depth:
        turn = random_matrix(random)[:3, :3]
        return part(ShapeKind(random.integers(1, 8)), 0.3 * random.normal(size=3), (0.7,) * 3, turn=turn)
    operands = (random_tree(random, depth - 1) for _ in range(2))
    return Combination(list(Operation)[random.integers(3)], tuple(operands))


@pytest.mark.parametrize("seed", range(6))
def test_random_trees_part_inside_from_outside(backend, seed):
    random = np.random.default_rng(seed)
    tree = union(random_tree(random, 3), less(part(BOX), random_tree(random, 2), random_tree(random, 1)))
    assert assert_parts_inside_from_outside(tree, random, 150) > 100


@pytest.mark.parametrize(
    ("solid", "origin", "direction", "expected"),
    [
        (part(SPHERE), (0.6, 0, 1000), (0, 0, -1), [999.2, 1000.8]),
        (part(CYLINDER), (0, 0, 3), (0, 0, -1), [2, 4]),
        (part(CYLINDER), (1.001, 0, 3), (0, 0, -1), []),
        (part(CONE), (0, 0, 3), (0, 0, -1), [2, 4]),
        (part(CONE), (0.25, 0, -3), (0, 0, 1), [2, 3.5]),
        # Parallel to the cone's side, where the quadratic is linear.
        (part(CONE), (-1, 0, 2), (1, 0, -2), [0.75 * 5**0.5, 1.5 * 5**0.5]),
        (part(PARABOLOID), (0, 0, 3), (0, 0, -1), [2, 4]),
        (part(PARABOLOID), (0.5, 0, 3), (0, 0, -1), [2.5, 4]),
        (part(HYPERBOLOID), (0, 0, 3), (0, 0, -1), [2, 4]),
        (part(HYPERBOLOID), (7**0.5 / 4, 0, 3), (0, 0, -1), [2, 2.5, 3.5, 4]),
        (part(TORUS), (-3, 0, 0), (1, 0, 0), [2, 2.4, 3.6, 4]),
        (part(TORUS), (0, 0, 3), (0, 0, -1), []),
        (part(TORUS), (0.8, 0, 0), (0, 0, 1), [1]),
        (part(BOX), (-3, -3, -3), (1, 1, 1), [2 * 3**0.5, 4 * 3**0.5]),
        (common(part(SPHERE, (0, 0, 0.9)), part(SPHERE, (0, 0, -0.9))), (0, 0, 3), (0, 0, -1), [2.9, 3.1]),
        (less(part(SPHERE), part(SPHERE, radii=(0.5,) * 3)), (0, 0, 0), (1, 0, 0), [0.5, 1]),
    ],
)
def test_closed_forms(backend, solid, origin, direction, expected):
    np.testing.assert_allclose(crossings(solid, origin, direction)[0], expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("kind", "touch", "normal", "direction"),
    [
        (SPHERE, (1, 0, 0), (1, 0, 0), (0, 1, 1)),
        (CYLINDER, (1, 0, 0), (1, 0, 0), (0, 1, 3)),
        (CONE, (0.5, 0, 0), (2, 0, 1), (0, 1, 0)),
        (BOX, (0, 0, 1), (0, 0, 1), (1, 2, 0)),
        (PARABOLOID, (0, 0, 1), (0, 0, 1), (1, 1, 0)),
        (HYPERBOLOID, (0.5, 0, 0), (1, 0, 0), (0, 1, 0)),
        (TORUS, (1, 0, 0), (1, 0, 0), (0, 1, 0)),
        (TORUS, (0.8, 0, 1), (0, 0, 1), (0, 1, 0)),
        (TORUS, (0.8, 0, 1), (0, 0, 1), (1, 0, 0)),
    ],
)
def test_grazing_rays_hit_just_within_the_outline(backend, kind, touch, normal, direction):
    origins = touch + np.outer([1e-5, -1e-5], normal) - 3 * np.array(direction)
    outside, inside = crossings(part(kind), origins, direction)
    assert len(outside) == 0 and len(inside) in (2, 4)


@each_shape
def test_a_ray_that_leaves_a_surface_does_not_meet_it_there(backend, kind, numbers):
    """Rays go inward and outward, some nearly along the surface. Each must next meet the side that it is on."""
    random, count = np.random.default_rng(2), 4000
    matrix = random_matrix(random)
    origins, targets = 200 * random.normal(size=(count, 3)), random.uniform(-1, 1, (count, 3)) + matrix[:3, 3]
    solid = part(kind, numbers=numbers)
    for each in (solid, less(part(BOX, radii=(0.9,) * 3), solid)):
        geometry, rays = staged(each, origins, targets - origins, matrix)
        hits = trace(hierarchy := hierarchy_of(geometry, map), rays)
        points = locate(geometry, *take((rays, hits), np.flatnonzero(hits.instance == 0)))
        onward = random.normal(size=points.position.shape)
        onward -= (
            points.true_normal
            * (onward * points.true_normal).sum(axis=0)
            * random.choice([0, 0.99], len(points.margin))
        )
        onward = np.float32(onward / np.linalg.norm(onward, axis=0))
        goes_in = ((onward * points.true_normal).sum(axis=0) < 0) != points.backfacing
        rays = leaving(points, onward, points.margin * 0 + 1e30, points.instance + 1)
        counts = np.bincount(trace_shadows(hierarchy, rays).ray, minlength=len(goes_in))
        # A few start on an edge, and so beyond the other face.
        assert ((counts % 2 == 1) != goes_in).sum() <= 0.002 * len(goes_in)


BLOCK, DRILL = part(BOX), part(CYLINDER, radii=(0.5, 0.5, 1))


@pytest.mark.parametrize(
    ("solid", "lengths"),
    [
        pytest.param(less(BLOCK, DRILL), [], id="a flush drill opens both ends"),
        pytest.param(union(part(BOX, (0, 0, 1)), part(BOX, (0, 0, -1))), [4], id="abutting boxes are one"),
        pytest.param(union(*(part(BOX, (0, 0, z)) for z in (-2, 0, 2))), [6], id="and so are three"),
        pytest.param(common(part(BOX, (0, 0, 1)), part(BOX, (0, 0, -1))), [], id="and have nothing in common"),
        pytest.param(union(less(BLOCK, DRILL), DRILL), [2], id="a plug fills its hole"),
        pytest.param(union(DRILL, less(BLOCK, DRILL)), [2], id="also if it comes first"),
        pytest.param(common(less(BLOCK, DRILL), DRILL), [], id="and has nothing in common with it"),
        pytest.param(less(BLOCK, common(DRILL, BLOCK)), [], id="a flush intersection drills"),
        pytest.param(less(BLOCK, less(BLOCK, DRILL)), [2], id="a flush mould leaves its core"),
        pytest.param(less(BLOCK, *(part(BOX, (0, 0, z), (1, 1, 0.5)) for z in (-0.5, 0.5))), [], id="abutting cutters"),
    ],
)
def test_coincident_faces_leave_no_skin_and_no_crack(backend, solid, lengths):
    random = np.random.default_rng(4)
    matrix, origins = random_matrix(random), np.column_stack([random.uniform(-0.3, 0.3, (100, 2)), np.full(100, 300)])
    step = matrix[:3, 2]
    for found in crossings(solid, origins @ matrix[:3, :3].T + matrix[:3, 3], -step, matrix):
        np.testing.assert_allclose(np.diff(found)[::2] / np.linalg.norm(step), lengths, rtol=1e-3)


@each_shape
def test_a_shape_less_itself_is_nothing(backend, kind, numbers):
    random = np.random.default_rng(5)
    solid = part(kind, (0.3, 0.1, 0), (1, 0.7, 0.3), numbers, random_matrix(random)[:3, :3])
    origins = 5 * random.normal(size=(2000, 3))
    directions = random.uniform(-1, 1, origins.shape) - origins
    assert sum(map(len, crossings(less(solid, solid), origins, directions))) == 0
    alone, doubled = (
        crossings(each, origins, directions) for each in (common(solid, part(BOX, radii=(9,) * 3)), union(solid, solid))
    )
    assert sum(len(a) != len(b) for a, b in zip(alone, doubled, strict=True)) <= 2


def test_the_first_of_two_coincident_faces_gives_the_material(backend):
    origins = np.column_stack([np.random.default_rng(6).uniform(-0.3, 0.3, (200, 2)), np.full(200, 5)])
    for combine in (union, common):
        geometry, rays = staged(combine(BLOCK, part(CYLINDER, radii=(0.5, 0.5, 1), slot=1)), origins, (0.01, 0.02, -1))
        assert (locate(geometry, rays, trace(hierarchy_of(geometry, map), rays)).material == 0).all()


def test_sixty_holes_are_all_crossed(backend):
    drills = (part(CYLINDER, (x, 0, 0), (0.25, 0.25, 1)) for x in range(-30, 30))
    found = crossings(less(part(BOX, radii=(31, 1, 1)), *drills), (-32, 0, 0), (1, 0, 0))[0]
    np.testing.assert_allclose(found[1:-1].reshape(-1, 2), np.arange(2, 62)[:, None] + (-0.25, 0.25), atol=1e-3)


@each_shape
def test_a_shape_agrees_with_itself(kind, numbers):
    """Its points lie on it and within its bounds, face outward, and give back their parameters and its numbers."""
    shape, random = SHAPES[kind](np.float32(numbers)[:, None]), np.random.default_rng(7)
    s, t = np.float32(random.uniform(0.02, 0.98, (2, 300)))
    for face, grid in enumerate(grids(kind, numbers, 16)):
        faces = np.full(len(s), face, np.int32)
        position = shape.point(faces, s, t)
        value, gradient = shape.level(faces, position)
        across = np.cross(
            (shape.point(faces, s + 1e-3, t) - position).T, (shape.point(faces, s, t + 1e-3) - position).T
        )
        np.testing.assert_allclose(value, 0, atol=2e-5)
        if np.ptp(grid.positions, axis=0).any():
            np.testing.assert_allclose(shape.parameters(faces, position), (s, t), atol=1e-4)
            assert ((across.T * gradient).sum(axis=0) > 0).all()
    vertices = np.concatenate([grid.positions for grid in grids(kind, numbers, 16)]).T
    np.testing.assert_allclose([vertices.min(axis=1), vertices.max(axis=1)], [[-1] * 3, [1] * 3], atol=1e-5)
    np.testing.assert_allclose(SHAPES[kind].fit(vertices), numbers, atol=1e-3)


@pytest.mark.parametrize(
    ("solid", "area"),
    [
        (part(SPHERE, radii=(2,) * 3), 16 * np.pi),
        (part(CYLINDER, radii=(1, 1, 3)), 14 * np.pi),
        (part(CONE), np.pi * (1 + 5**0.5)),
        (part(BOX, radii=(1, 2, 3)), 88),
        (part(PARABOLOID), np.pi * (1 + (17**1.5 - 1) / 24)),
        (part(TORUS, radii=(1, 1, 0.2)), 4 * np.pi**2 * 0.8 * 0.2),
        (less(BLOCK, DRILL), 24 - np.pi / 2 + 2 * np.pi),
        (common(part(SPHERE, (0, 0, 0.9)), part(SPHERE, (0, 0, -0.9))), 0.4 * np.pi),
    ],
)
def test_areas(solid, area):
    model = model_of(solid)
    assert areas_by_material(model, [model.materials[0]])[0, 0] == pytest.approx(area, rel=2e-3)


def test_both_back_ends_find_the_same_faces():
    random = np.random.default_rng(8)
    tree, origins = less(part(BOX), random_tree(random, 3), part(TORUS)), 3 * random.normal(size=(2000, 3))
    directions, found = random.uniform(-1, 1, origins.shape) - origins, []
    for back_end in Backend:
        with using(back_end):
            geometry, rays = staged(tree, origins, directions)
            found.append(trace(hierarchy_of(geometry, map), rays))
    np.testing.assert_array_equal(found[0].primitive, found[1].primitive)
    np.testing.assert_allclose(found[0].distance, found[1].distance, rtol=1e-5)
