from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tristim.render.bvh import wide_scene
from tristim.render.bvh.hierarchy import hierarchy_of, mesh_tree
from tristim.render.bvh.traversal import trace, trace_shadows
from tristim.render.compute import Backend, using
from tristim.render.compute.batches import take
from tristim.render.compute.cancellation import Cancelled, CancelToken, watching
from tristim.render.geometry.instances import Geometry
from tristim.render.geometry.points import leaving, locate
from tristim.render.geometry.rays import NOTHING, SEE_THROUGH, RayBatch
from tristim.scene.description import Model
from tristim.scene.material import Material
from tristim.scene.mesh import Mesh, spheres
from tristim.scene.rays import Rays

pytestmark = pytest.mark.smoke


def soup(corners):
    return Mesh(np.float32(corners).reshape(-1, 3), np.arange(corners.size // 3, dtype=np.int32).reshape(-1, 3))


def aimed(geometry, origins, directions, t_max):
    directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    whole = np.ones(len(directions), np.int32)
    starts = np.broadcast_to(origins - geometry.origin, directions.shape)
    return RayBatch(*(np.float32(each.T).copy() for each in (starts, directions, whole * t_max)), whole, -whole, -whole)


def cast(models, origins, directions, t_max=1e9, any_hit=False):
    """Also checks that both kinds of traversal agree."""
    geometry = Geometry(tuple(models), np.zeros(3), None)
    rays = aimed(geometry, origins, directions, t_max)
    hits, others = (trace(hierarchy_of(geometry, map), rays, any_hit, is_coherent) for is_coherent in (True, False))
    np.testing.assert_array_equal(hits.instance == NOTHING, others.instance == NOTHING)
    if not any_hit:
        np.testing.assert_array_equal(hits, others)
    return hits


def shadows(clear, opaque, origins, directions, t_max=1e9):
    geometry = Geometry((*clear, *opaque), np.zeros(3), None)
    geometry.visibility[geometry.model_of < len(clear)] |= SEE_THROUGH
    rays = aimed(geometry, origins, directions, t_max)
    crossings, others = (trace_shadows(hierarchy_of(geometry, map), rays, is_coherent) for is_coherent in (True, False))
    np.testing.assert_equal(tuple(crossings), tuple(others))
    return crossings


def sheets(heights):
    """Squares from -1 to 1, each of four triangles around its centre."""
    rim = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0.0]])
    fan = np.stack([rim, np.roll(rim, 1, axis=0), 0 * rim], axis=1)
    return soup(fan + np.multiply.outer(heights, [0, 0, 1])[:, None, None])


def model(mesh, matrices=None, **options):
    return Model("Model", mesh, (Material(),), np.eye(4)[None] if matrices is None else matrices, **options)


def brute_force(corners, origins, directions):
    """Distances by solving each ray against each triangle in doubles, and how near an edge the best hit is."""
    a, b, c = corners.transpose(1, 0, 2)
    systems = np.stack(np.broadcast_arrays(b - a, c - a, -directions[:, None]), axis=-1)
    u, v, t = np.linalg.solve(systems, (origins[:, None] - a)[..., None])[..., 0].transpose(2, 0, 1)
    inside = np.minimum(np.minimum(u, v), 1 - u - v)
    return np.where((inside >= 0) & (t > 0), t, np.inf).min(axis=1), np.minimum(abs(inside), abs(t)).min(axis=1)


@pytest.mark.parametrize("back_end", Backend)
@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(st.integers(0, 2**32), st.integers(1, 150), st.integers(1, 6), st.integers(1, 70))
def test_agrees_with_brute_force(back_end, seed, triangles, instances, rays):
    random = np.random.default_rng(seed)
    sizes = 10 ** random.uniform(-1, 0.3, (triangles, 1, 1))
    corners = np.float32(random.normal(size=(triangles, 1, 3)) + sizes * random.normal(size=(triangles, 3, 3)))
    matrices = np.tile(np.eye(4), (instances, 1, 1))
    matrices[:, :3, :3] = np.linalg.qr(random.normal(size=(instances, 3, 3)))[0] * random.uniform(
        0.3, 2, (instances, 1, 3)
    )
    matrices[:, :3, 3] = random.normal(size=(instances, 3))
    placed = (np.einsum("nij,tkj->ntki", matrices[:, :3, :3], corners) + matrices[:, None, None, :3, 3]).reshape(
        -1, 3, 3
    )
    origins = 3 * random.normal(size=(rays, 3))
    directions = random.normal(size=(rays, 3)) - origins
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    expected, clearance = brute_force(placed, origins, directions)
    sure = (clearance > 1e-3) & (abs(expected - 5) > 1e-2)
    with using(back_end):
        models = [model(soup(corners), matrices)]
        hits, blocked = cast(models, origins, directions), cast(models, origins, directions, 5, any_hit=True)
    np.testing.assert_allclose(
        np.where(hits.instance == NOTHING, np.inf, hits.distance)[sure], expected[sure], rtol=1e-3, atol=1e-4
    )
    np.testing.assert_array_equal((blocked.instance != NOTHING)[sure], (expected < 5)[sure])


@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
def test_no_ray_slips_through_an_edge_or_a_corner(backend, scale):
    random = np.random.default_rng(3)
    mesh = terrain(190, random)  # Enough triangles that the tree is built in parts.
    mesh, triangles = Mesh(mesh.positions * np.float32(scale), mesh.triangles), mesh.triangles
    ends = mesh.positions[triangles[random.integers(0, len(triangles), 6000)]].astype(float)
    targets = np.vstack([ends[:, 0], ends[:, 0] + random.random((6000, 1)) * (ends[:, 1] - ends[:, 0])])
    targets = targets[(abs(targets[:, :2]) < 0.97 * scale).all(axis=1)]
    eye = np.array([0.3, -0.2, 2.5]) * scale
    assert (cast([model(mesh)], eye, targets - eye).instance == 0).all()
    assert (
        cast([model(mesh)], targets + eye * (0, 0, 1), np.tile([0, 0, -1.0], (len(targets), 1))).instance == 0
    ).all()


def test_spheres_are_exact_from_outside_and_inside(backend):
    mesh = spheres(np.array([[0, 0, -1000.0], [0, 5, 0]]), np.array([0.5, 2.0]))
    hits = cast([model(mesh)], np.array([[0.3, 0, 0], [0.51, 0, 0], [0, 5, 1]]), np.array([[0, 0, -1.0]] * 3))
    assert hits.instance.tolist() == [0, NOTHING, 0]
    np.testing.assert_allclose(hits.distance[[0, 2]], [999.6, 3], rtol=1e-6)


def test_rays_pass_instances_that_are_hidden_from_their_kind(backend):
    wall = soup(np.array([[[-1, -1, 0], [1, -1, 0], [0, 1, 0.0]]]))
    behind = np.eye(4)[None].copy()
    behind[0, 2, 3] = -1
    hits = cast(
        [model(wall, visibility=Rays.SHADOW), model(wall, behind)], np.array([0, 0, 1.0]), np.array([[0, 0, -1.0]])
    )
    assert (hits.instance[0], hits.distance[0]) == (1, 2)


def test_invalid_triangles_stay_out_of_the_tree(backend):
    corners = np.tile(np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0.0]]), (4, 1, 1))
    corners[0, 1, 2], corners[1, 0, 0], corners[2] = np.nan, np.inf, 0
    assert mesh_tree(soup(corners)).order.tolist() == [3]


def test_shadow_rays_list_their_crossings_in_order(backend):
    ball = model(spheres(np.array([[0, 0, 5.0]]), np.array([0.5])))
    blocker = model(soup(np.array([[[0.6, -1, 9], [2, 0, 9], [0.6, 1, 9.0]]])))
    # Through a corner, blocked, through an edge, off, short, from within the sphere, and past everything.
    origins = np.array([[0, 0, 0], [0.7, 0, 0], [0.5, 0.5, 0], [0, 0, 0], [0, 0, 0], [0, 0, 5], [3, 0, 0]])
    t_max = np.array([20, 20, 20, -1, 5, 20, 20])
    found = shadows([model(sheets([7, 1, 3])), ball], [blocker], origins, np.tile([0, 0, 1.0], (7, 1)), t_max)
    assert np.flatnonzero(found.is_blocked).tolist() == [1]
    assert found.ray.tolist() == [0] * 5 + [2] * 3 + [4] * 3 + [5] * 2
    assert found.hits.instance.tolist() == [0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 1, 1, 0]
    np.testing.assert_allclose(found.hits.distance, [1, 3, 4.5, 5.5, 7, 1, 3, 7, 1, 3, 4.5, 0.5, 2], rtol=1e-6)


def test_a_shadow_ray_with_too_many_crossings_is_blocked(backend):
    t_max = np.tile([128.5, 129.5], 600)
    up = np.tile([0, 0, 1.0], (len(t_max), 1))
    found = shadows([model(sheets(np.arange(1, 200)))], [], np.array([0.3, 0.1, 0]), up, t_max)
    np.testing.assert_array_equal(found.is_blocked, t_max > 129)
    np.testing.assert_array_equal(found.ray, np.repeat(np.arange(0, 1200, 2), 128))
    np.testing.assert_allclose(found.hits.distance, np.tile(np.arange(1, 129), 600), rtol=1e-6)


def terrain(side, random):
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, side)] * 2, [0.0]), axis=-1).reshape(-1, 3)
    grid += random.uniform(-0.4, 0.4, grid.shape) / side
    cell = (np.arange(side - 1)[:, None] * side + np.arange(side - 1)).ravel()
    triangles = np.stack([cell, cell + 1, cell + side + 1, cell, cell + side + 1, cell + side], axis=1).reshape(-1, 3)
    return Mesh(np.float32(grid), triangles.astype(np.int32))


def clutter(random, scale=1.0, distance=0.0):
    """Turned, sheared and flattened instances, spheres, and sheets that lie in each other."""
    matrices = np.tile(np.eye(4), (3, 5, 1, 1))
    matrices[:2, 1:, :3, :3] = np.linalg.qr(random.normal(size=(2, 4, 3, 3)))[0]
    matrices[:2, 2, :3] *= [[1], [0.02], [3]]
    matrices[:2, 3, :, 2] *= 0.001
    matrices[:, :, :2, 3] = random.normal(size=(3, 5, 2))
    matrices[..., 0, 3] += distance
    matrices[..., :3, :] *= scale
    meshes = terrain(20, random), spheres(random.normal(size=(20, 3)), random.uniform(0.01, 0.3, 20)), sheets([-1, 2])
    return (*map(model, meshes, matrices), model(sheets([-1e3])))


@pytest.mark.parametrize("most_merged", [0, 1000, 1 << 20])
@pytest.mark.parametrize(("scale", "distance"), [(1, 0), (1e-4, 30), (1e5, 0), (1, 3000)])
def test_diverging_rays_find_the_very_hits_of_packets(monkeypatch, most_merged, scale, distance):
    monkeypatch.setattr(wide_scene, "_MOST_MERGED", most_merged)
    random, count = np.random.default_rng(5), 20_003
    models = clutter(random, scale, distance)
    geometry = Geometry(models, np.zeros(3), None)
    geometry.visibility[:] = random.integers(0, 1 << 30, len(geometry.visibility)) | 1
    # Half of the rays aim at corners, and some run along an axis.
    matrices, corners = random.choice(models[0].matrices, count), random.choice(models[0].mesh.positions, count)
    targets = np.einsum("nij,nj->ni", matrices[:, :3, :3], corners) + matrices[:, :3, 3]
    targets[::2] += scale * random.normal(size=targets[::2].shape)
    directions = random.normal(size=(count, 3))
    directions[::5] = np.eye(3)[random.integers(0, 3, len(directions[::5]))]
    rays = aimed(geometry, targets - 2 * scale * directions, directions, random.choice([-1, 2 * scale, 1e30], count))
    rays.origin[0, 7], rays.direction[1, 8] = np.nan, np.inf
    with using(Backend.NUMBA):
        hierarchy = hierarchy_of(geometry, map)
        for _ in range(2):
            hits = trace(hierarchy, rays)
            assert 0.1 < (hits.instance != NOTHING).mean() < 0.9
            np.testing.assert_array_equal(trace(hierarchy, rays, is_coherent=False), hits)
            blocked = trace(hierarchy, rays, any_hit=True, is_coherent=False)
            np.testing.assert_array_equal(blocked.instance == NOTHING, hits.instance == NOTHING)
            points = locate(geometry, *take((rays, hits), np.flatnonzero(hits.instance != NOTHING)))
            onward = np.float32(random.normal(size=points.position.shape))
            kinds = np.int32(1) << random.integers(0, 30, len(points.margin), np.int32)
            rays = leaving(points, onward / np.linalg.norm(onward, axis=0), points.margin * 0 + 1e30, kinds)


def test_both_back_ends_list_the_same_crossings():
    random = np.random.default_rng(6)
    models, origins, directions = clutter(random), random.normal(size=(3001, 3)), random.normal(size=(3001, 3))
    found = []
    for back_end in Backend:
        with using(back_end):
            found.append(shadows(models[:2], models[2:], origins, directions, 3))
    assert len(found[0].ray) > 1000 and found[0].is_blocked.any()
    np.testing.assert_equal(*map(tuple, found))


def test_threads_build_one_wide_tree_together_even_after_a_cancel():
    random = np.random.default_rng(7)
    geometry, cancel = Geometry((model(terrain(270, random)),), np.zeros(3), None), CancelToken()
    rays = aimed(geometry, np.array([0, 0, 1.0]), random.normal(size=(500, 3)), 1e9)

    def diverging(_):
        with using(Backend.NUMBA):
            return trace(hierarchy, rays, is_coherent=False), hierarchy.wide

    with using(Backend.NUMBA):
        hierarchy = hierarchy_of(geometry, map)
        expected = trace(hierarchy, rays)
        with pytest.raises(Cancelled), watching(cancel):
            cancel.set()
            diverging(0)
    assert hierarchy.wide is None
    with ThreadPoolExecutor(3) as threads:
        for hits, wide in threads.map(diverging, range(3)):
            np.testing.assert_array_equal(hits, expected)
            assert wide is hierarchy.wide


def test_wide_trees_last_until_something_moves(monkeypatch):
    monkeypatch.setattr(wide_scene, "_MOST_MERGED", 100)
    models = clutter(np.random.default_rng(8))
    first = Geometry(models, np.zeros(3), None)
    same = Geometry(models, np.zeros(3), first)
    moved = Geometry((model(models[0].mesh), *models[1:]), np.zeros(3), same)
    with using(Backend.NUMBA):
        before, again, after = (wide_scene.wide_scene(hierarchy_of(each, map)) for each in (first, same, moved))
    assert again is before and after is not before
    assert after.mesh_trees[0] is before.mesh_trees[0]
