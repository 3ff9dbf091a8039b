"""A planned function gives what it gives when it is run directly."""

from contextlib import nullcontext

import numpy as np
import pytest
from tristim.render.compute import Backend, batches, fused, using
from tristim.render.compute.batches import add_to_rows, counting, full, indices, join, look_up, put, put_rows, take
from tristim.render.compute.cancellation import Cancelled, CancelToken, watching
from tristim.render.compute.growing import GrowingTable
from tristim.render.compute.planned import Planned

COUNTS = 0, 1, 7, 8, 9, 1000, 400_000
"""The last needs more than the heap's first chunk."""
LIKE = np.empty((3, 0), np.float32), np.empty(0, np.int32)


@pytest.fixture(autouse=True)
def on_numba():
    with using(Backend.NUMBA):
        yield


def assert_same_on_all_counts(function, width):
    """`function` takes (N, 3) random numbers and fills (N, width). One plan serves all counts."""
    planned = Planned(function, nullcontext)
    for count in COUNTS:
        given = np.random.default_rng(count).random((count, 3), np.float32)
        expected, actual = np.zeros((2, count, width), np.float32)
        with using(Backend.NUMPY):
            function(given, expected)
        planned(given, actual)
        np.testing.assert_allclose(actual, expected, rtol=1e-6)


def columns_of(table):
    index = counting(table.shape[0])
    return index, look_up(index, table=table)


def test_selecting_joining_and_putting():
    def function(given, result):
        index, values = columns_of(given)
        is_low = values[0] < 0.3
        parts = [take((index, values[1:], is_low), indices(mask)) for mask in (is_low, ~is_low, values[0] < 2)]
        place, joined, flags = join(parts[:2])
        restored = full(index.size, (5, 6))
        put(restored, place, np.where(flags, joined * 2, joined))
        put_rows(result, index, restored)
        add_to_rows(result, *parts[2][:2])

    assert_same_on_all_counts(function, 2)


def test_runs_of_equal_keys_and_a_loop_over_their_ranks():
    def function(given, result):
        index, (a, b, _) = columns_of(given)
        order, starts = batches.sorted_by((a * 3).astype(np.int32), 2)
        second = order[starts[1] : starts[2]]
        add_to_rows(result, second, counting(second.size).astype(np.float32))
        key, latest = index // 5, full(index.size, 1)
        rank, rounds = batches.ranks(key)
        for number in rounds:
            members = indices(rank == number)
            put(latest, key[members], latest[key[members]] * 0.5 + b[members])
        add_to_rows(result, index, latest)

    assert_same_on_all_counts(function, 1)


@pytest.mark.parametrize("size", [1, 32, 33])
def test_looking_up_flags(size):
    flags = np.arange(size) % 3 != 2
    flags[-1] = True

    def function(given, result):
        index, values = columns_of(given)
        chosen = indices(look_up((values[0] * size).astype(np.int32), table=flags))
        put_rows(result, index[chosen], full(chosen.size, 1))

    assert_same_on_all_counts(function, 1)


def test_search_finds_what_numpy_finds(backend):
    table, values = np.sort(np.random.default_rng(0).random(37, np.float32)), np.linspace(0, 1, 99, dtype=np.float32)
    found = batches.search(table, values, np.full(99, 4, np.int32), 30, 27)
    assert found.tolist() == np.searchsorted(table, values).clip(4, 30).tolist()


def test_a_queue_grows_while_a_plan_runs_and_keeps_its_order():
    def append(given, queue):
        index, values = columns_of(given)
        queue.append(take((values, index), indices(values[0] < 0.5)), LIKE)
        queue.append((values, index), LIKE)

    def drain(queue, result):
        values, index = queue.contents(LIKE)
        put_rows(result, counting(index.size), values + index)

    random, queue, expected = np.random.default_rng(0), GrowingTable.for_batches(LIKE), []
    planned = Planned(append, nullcontext)
    for count in (3, 0, 50, 1, 4000):
        planned(given := random.random((count, 3), np.float32), queue)
        rows = given + np.arange(count, dtype=np.float32)[:, None]
        expected += [rows[given[:, 0] < 0.5], rows]
    result = np.zeros((queue.used, 3), np.float32)
    Planned(drain, nullcontext)(queue, result)
    np.testing.assert_array_equal(result, np.concatenate(expected))


def test_a_call_whose_result_nothing_reads_is_left_out():
    def function(given, result):
        index, values = columns_of(given)
        # This would read far outside the table.
        look_up(index + (1 << 30), table=given)
        put_rows(result, index, values)

    result = np.zeros((9, 3), np.float32)
    Planned(function, nullcontext)(np.ones((9, 3), np.float32), result)
    assert result.all()


def test_a_plan_outlives_a_rival_recording_of_it():
    """Compiled code knows a plan only by its address."""
    kept = []

    def function(table):
        if not kept:
            kept.append(None)
            planned(other := np.zeros((5, 1), np.float32))
            kept[:] = *planned.plans.values(), other
        put_rows(table, counting(table.shape[0]), full(table.shape[0], 1))

    planned = Planned(function, nullcontext)
    planned(table := np.zeros((9, 1), np.float32))
    assert list(planned.plans.values()) == kept[:1] and kept[1].all() and table.all()


def test_a_cancel_stops_a_plan_before_it_writes():
    planned = Planned(lambda table: put_rows(table, counting(table.shape[0]), full(table.shape[0], 1)), nullcontext)
    table, token = np.zeros((20, 1), np.float32), CancelToken()
    with watching(token), pytest.raises(Cancelled):
        token.set()
        planned(table)
    assert not table.any()


@pytest.mark.parametrize(
    ("misuse", "message"),
    [(len, "no length"), (bool, "cannot branch"), (np.flatnonzero, "cannot record"), (np.ones(9).take, "look_up")],
)
def test_what_a_plan_cannot_record_is_refused(misuse, message):
    with pytest.raises(TypeError, match=message):
        Planned(lambda count: misuse(counting(count)), nullcontext)(5)


@pytest.mark.parametrize(
    "misuse",
    [
        *(lambda t: t.size == 5, lambda t: t.size != 5, lambda t: t.size > 0, lambda t: t.size in {0, 1}),
        *(lambda t: not t.size, lambda t: t.size or 1, lambda t: max(t.size, 8), lambda t: range(t.size)),
        *(lambda t: t.shape == (5,), lambda t: (t > 2).any(), lambda t: (t > 2).all(), lambda t: 3 in t),
    ],
)
def test_a_plan_cannot_branch_on_its_data(misuse):
    with pytest.raises(TypeError, match="cannot branch"):
        Planned(lambda count: misuse(counting(count)), nullcontext)(5)


def test_a_plan_never_takes_a_shortcut_and_cannot_wait_for_one():
    def answers(count):
        mask = counting(count) > 9
        found = batches.may_have_any(mask), batches.surely_all(~mask), batches.surely_zero(indices(mask).size)
        given.append((*found, batches.surely_equal(indices(~mask).size, count), batches.surely_equal(mask.size, count)))

    def waiting(count):
        mask = counting(count) > 9
        while batches.may_have_any(mask):
            pass

    given = []
    answers(5)
    Planned(answers, nullcontext)(5)
    assert given == [(False, True, True, True, True), (True, False, False, False, True)]
    with pytest.raises(TypeError, match="cannot loop"):
        Planned(waiting, nullcontext)(5)


def test_floats_are_arguments_of_a_plan_and_cannot_steer_it():
    planned = Planned(
        lambda table, k: put_rows(table, counting(table.shape[0]), full(table.shape[0], 2) * k), nullcontext
    )
    for factor in (0.25, np.float64(-3), np.float32(7)):
        planned(table := np.zeros((9, 1), np.float32), factor)
        assert (table == 2 * factor).all()
    assert len(planned.plans) == 1
    for misuse in (bool, float, lambda number: number * 2, lambda number: number > 0, lambda number: number == 0):
        with pytest.raises(TypeError):
            Planned(misuse, nullcontext)(0.5)


def test_columns_whose_counts_may_differ_are_refused():
    with pytest.raises(ValueError, match="columns of"):
        Planned(lambda a, b: fused(np.add)(counting(a), counting(b)), nullcontext)(5, 5)
