"""Samples of the sky aim at a room's windows. That lessens the noise, and changes nothing else."""

import daylight_stage as rooms
import numpy as np
import pytest
from lux_stage import add_face, form_factor, lux
from optics_stage import add_floor_patch, both_back_ends, mean_color
from stage import add_light, configure, difference, render, set_world
from tristim.render.compute import fused
from tristim.render.integrator import scheduler, sensors, survey
from tristim.render.lights.openings import Opening, openings_pdf, sample_openings

UPWARD, SIDEWAYS = (1.0, 0, 0, 0, 1, 0, 0, 0, 1), (0.0, 0.6, 0.8, 0, -0.8, 0.6, 1, 0, 0)
OVERLAPPING = tuple(
    Opening(*(tuple(map(float, part)) for part in each))
    for each in ((UPWARD, (-1, 2, 0, 1, 2)), (UPWARD, (0, 3, 0.5, 4, 3)), (SIDEWAYS, (-1, 1, -2, 2, 1.5)))
)


@pytest.fixture
def found(monkeypatch):
    """The openings of each search."""
    searches = []

    def find(*arguments):
        searches.append(survey.find_openings(*arguments))
        return searches[-1]

    for module in (scheduler, sensors):
        monkeypatch.setattr(module, "find_openings", find)
    return searches


@pytest.mark.parametrize("point", [(0, 0, 0), (1.4, 0.3, 1.9), (-6, 5, -2), (4, 1, 2.5)])
def test_the_pdf_is_that_of_the_samples(backend, point):
    random, count = np.random.default_rng(0), 400_000
    position = np.tile(np.float32(point)[:, None], count)
    sample = fused(lambda position, square, *, openings: sample_openings(openings, position, square))
    pdf_of = fused(lambda position, direction, *, openings: openings_pdf(openings, position, direction))
    drawn, pdf = sample(position, random.random((2, count), np.float32), openings=OVERLAPPING)
    np.testing.assert_allclose(np.linalg.norm(drawn, axis=0), 1, atol=1e-4)
    assert (pdf > 0).mean() > 0.999
    height, angle = (np.arange(count) + 0.5) * 2 / count - 1, np.arange(count) * np.pi * (3 - 5**0.5)
    even = np.float32([*(np.sqrt(1 - height**2) * [np.cos(angle), np.sin(angle)]), height])
    density = pdf_of(position, even, openings=OVERLAPPING) * 4 * np.pi
    assert density.mean() == pytest.approx(1, abs=0.01)
    np.testing.assert_allclose(drawn.mean(axis=1), (even * density).mean(axis=1) / density.mean(), atol=0.003)


def test_a_point_beyond_all_openings_gets_no_sample():
    with np.errstate(all="ignore"):
        assert sample_openings(OVERLAPPING, np.float32([[5], [0], [9]]), np.float32([[0.5], [0.5]]))[1] == 0


def add_black_box_with_skylight():
    """The floor at the origin sees 1 × 0.5 m of sky, 2 m above it."""
    for side in (-3, 3):
        add_face([(side, -3, -1), (side, 3, -1), (side, 3, 2), (side, -3, 2)], 0)
        add_face([(-3, side, -1), (3, side, -1), (3, side, 2), (-3, side, 2)], 0)
    add_face([(-3, -3, -1), (3, -3, -1), (3, 3, -1), (-3, 3, -1)], 0)
    for left, right, near, far in ((-3, 0, -3, 3), (1, 3, -3, 3), (0, 1, -3, 0), (0, 1, 0.5, 3)):
        add_face([(left, near, 2), (right, near, 2), (right, far, 2), (left, far, 2)], 0)
    set_world((1, 1, 1))


@both_back_ends
@pytest.mark.parametrize("ambient", ["OCCLUDED", "BOUNCED"])
def test_a_skylight_gives_its_form_factor_in_every_pixel(scene, found, back_end, ambient):
    add_black_box_with_skylight()
    add_floor_patch()
    picture = render(16, ambient=ambient, backend=back_end)
    assert mean_color(picture) == pytest.approx([form_factor(1, 0.5, 2)] * 3, rel=0.01)
    # The lobes' own samples would find the sky in only every other pixel.
    assert picture[..., 1].std() < 0.1 * picture[..., 1].mean()
    ((opening,),) = found
    left, right, bottom, top, _ = opening.bounds
    assert opening.axes[6:] == pytest.approx((0, 0, 1), abs=1e-5)
    assert 0.5 <= (right - left) * (top - bottom) < 0.65


def test_meters_aim_at_openings_too(scene, found):
    add_black_box_with_skylight()
    inside, outside = lux(), lux((0, 0, 3))
    assert inside / outside == pytest.approx(form_factor(1, 0.5, 2), rel=0.005)
    assert list(map(len, found)) == [1, 0]


@pytest.mark.parametrize("room", rooms.ROOMS, ids=lambda room: room.__name__)
def test_a_room_gets_less_noise_and_the_same_light(scene, found, monkeypatch, room):
    room()
    configure(scene.render, resolution_x=48, resolution_y=32)
    pair = render(64), render(64, seed=1)
    assert found[0] == found[1] != ()
    monkeypatch.setattr(scheduler, "may_have_openings", lambda _: False)
    plain, expected = (render(64, seed=0), render(64, seed=1)), render(512)
    is_indoors = expected[..., :3].max(axis=2) < 1
    assert np.mean(pair, axis=0)[is_indoors, :3].mean() == pytest.approx(expected[is_indoors, :3].mean(), rel=0.03)
    assert np.subtract(*pair)[is_indoors].std() < 0.75 * np.subtract(*plain)[is_indoors].std()


def outdoors(scene):
    rooms.window()
    scene.camera.location = -9, 6, 3


def night(scene):
    rooms.window()
    set_world((0.05,) * 3)
    add_light("POINT", (0, 0, 2), energy=100)


def hidden_from_gloss(scene):
    rooms.window()
    rooms.add_pane(None).visible_glossy = False


@pytest.mark.parametrize(
    "build", [outdoors, night, hidden_from_gloss, lambda _: rooms.add_room(), lambda _: rooms.frosted()]
)
def test_no_opening_is_used_where_it_would_not_pay_or_would_change_the_light(scene, found, build):
    build(scene)
    render(1)
    assert not any(found)


def test_borders_and_back_ends_find_the_same_openings(scene, found):
    rooms.three_sides()
    whole = render(2, backend="NUMBA")
    assert difference(render(2, backend="NUMPY"), whole) < 0.01
    assert np.ravel([each.bounds for each in found[1]]) == pytest.approx(
        np.ravel([each.bounds for each in found[0]]), abs=1e-3
    )
    configure(scene.render, use_border=True, use_crop_to_border=True, border_min_x=0.25, border_max_y=0.75)
    np.testing.assert_array_equal(render(2, backend="NUMBA"), whole[:36, 16:])
