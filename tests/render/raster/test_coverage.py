"""The rasterizer's fill rule and clipping, without Blender."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import Delaunay
from tristim.render.compute import Backend, using
from tristim.render.raster.clipping import clipped
from tristim.render.raster.coverage import SUBPIXELS, ScreenTriangles, ZBuffer, fill

SIZE = 12
AT_CORNERS = np.zeros((1, 2), np.int64)
seeded = settings(derandomize=True, max_examples=25, deadline=None, database=None)
each_backend = pytest.mark.parametrize("kind", list(Backend), ids=lambda backend: backend.name)


def drawn(kind, corners, reversed_z=None, origins=AT_CORNERS, numbers=None, behind=None):
    """Corners are (N, 3, 2) in subpixels."""
    x, y = (np.ascontiguousarray(axis, np.int32) for axis in corners.transpose(2, 1, 0))
    reversed_z = np.ones(x.shape) if reversed_z is None else reversed_z
    numbers = np.arange(len(corners)) if numbers is None else numbers
    triangles = ScreenTriangles(x, y, reversed_z.astype(np.float32, "C"), np.zeros_like(x[0]), numbers.astype(np.int32))
    buffer = ZBuffer.cleared((len(origins), SIZE, SIZE), 0)
    with using(kind):
        fill(buffer, triangles, origins, behind)
    return buffer


@each_backend
@seeded
@given(seed=st.integers(0, 2**32), grid=st.sampled_from([1, SUBPIXELS // 2, SUBPIXELS]))
def test_a_tiling_covers_every_sample_exactly_once(kind, seed, grid):
    """On the coarse grids, many edges and corners pass right through samples."""
    random = np.random.default_rng(seed)
    inner = random.integers(0, SIZE * SUBPIXELS // grid, (14, 2)) * grid
    points = np.vstack([inner, np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) * 40 * SUBPIXELS])
    corners = points[random.permuted(Delaunay(points).simplices, axis=1)]
    assert (sum(drawn(kind, triangle[None]).instance == 0 for triangle in corners) == 1).all()


@seeded
@given(seed=st.integers(0, 2**32))
def test_the_back_ends_keep_the_same_triangles_in_any_order(seed):
    random = np.random.default_rng(seed)
    corners, reversed_z = random.integers(-900, 4000, (30, 3, 2)), random.integers(1, 4, (1, 30)).repeat(3, axis=0)
    reversed_z[:, 15:] = random.integers(1, 9, (3, 15))
    origins, order = random.integers(-300, 300, (3, 2)), random.permutation(30)
    expected = drawn(Backend.NUMPY, corners, reversed_z, origins)
    for kind in Backend:
        np.testing.assert_equal(drawn(kind, corners[order], reversed_z[:, order], origins, order), expected)


@each_backend
def test_reversed_z_is_linear_across_the_screen_and_layers_peel(kind):
    corners = np.array([[(0, 0), (32, 0), (0, 32)]] * 2) * SUBPIXELS
    reversed_z = np.array([(9, 1), (41, 1), (73, 1)])
    front = drawn(kind, corners, reversed_z)
    y, x = np.indices((SIZE, SIZE))
    np.testing.assert_allclose(front.reversed_z[0], 9 + x + 2 * y)
    assert (drawn(kind, corners, reversed_z, behind=front.reversed_z).primitive == 1).all()


def signed_areas(corners):
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


@seeded
@given(seed=st.integers(0, 2**32))
def test_the_two_sides_of_a_clipping_plane_add_up_to_each_triangle(seed):
    random = np.random.default_rng(seed)
    corners, plane = random.normal(size=(20, 3, 3)), random.normal(size=4)
    total = np.zeros((20, 3))
    for side in (plane, -plane):
        parts, source = clipped(corners, side[None])
        assert (parts @ side[:3] + side[3] > -1e-12).all()
        np.add.at(total, source, signed_areas(parts))
    np.testing.assert_allclose(total, signed_areas(corners), atol=1e-12)
