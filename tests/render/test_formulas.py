"""A formula means the same on both back ends, also where its indices are wrong."""

from contextlib import nullcontext

import numpy as np
import pytest
from tristim.render.compute import Backend, bounds, fused, rows, using
from tristim.render.compute.batches import add_at, counting, full, look_up, put, put_rows, take
from tristim.render.compute.planned import Planned

pytestmark = pytest.mark.smoke

TABLE = np.arange(10, 25, dtype=np.float32).reshape(5, 3)
_ON_BOTH = [np.add, np.subtract, np.multiply, np.minimum, np.maximum]
OPERATIONS = [
    *((kind * 2, kind, function) for kind in "fiu" for function in _ON_BOTH),
    *((kind * 2, "b", each) for kind in "fiu" for each in (np.less, np.greater_equal, np.equal, np.not_equal)),
    *((kind * 2, kind, each) for kind in "iub" for each in (np.bitwise_and, np.bitwise_or, np.bitwise_xor)),
    *((kind, kind, np.invert) for kind in "iub"),
    *((kind, kind, function) for kind in "fi" for function in (np.negative, np.absolute, np.sign, np.square)),
    *((f"b{kind}{kind}", kind, np.where) for kind in "fiub"),
    *(("f", "f", function) for function in (np.floor, np.ceil)),
    *((kind * 2, kind, lambda a, b: a >> (b & 31)) for kind in "iu"),
    *((kind * 2, kind, lambda a, b: a << (b & 31)) for kind in "iu"),
    *((kind * 2, kind, lambda a, b: a // ((b & 255) + 1)) for kind in "iu"),
    *((kind * 2, kind, lambda a, b: a % ((b & 255) + 1)) for kind in "iu"),
    *((kind, "f", lambda a: a.astype(np.float32)) for kind in "iub"),
    *((kind, "b", lambda a: a.astype(bool)) for kind in "fi"),
    ("ff", "f", lambda a, b: a / (abs(b) + 1)),
    ("ff", "f", lambda a, b: np.copysign(a, b + 0.125)),
    ("f", "f", lambda a: np.sqrt(abs(a))),
    ("f", "i", lambda a: a.astype(np.int32)),
    ("i", "u", lambda a: a.astype(np.uint32)),
    ("u", "i", lambda a: a.view(np.int32)),
]
"""The kinds of the operands, that of the result, and a function that is exact in 32 bits."""


def random_formula(seed):
    """Sixty random operations and look-ups, each on earlier values. It returns all of them."""

    def formula(a, b, i, j, scale, *, table):
        random = np.random.default_rng(seed)
        values = {"f": [a, b, a * scale], "i": [i, j], "u": [i.astype(np.uint32)], "b": [a < b]}
        for step in range(60):
            kinds, kind, function = OPERATIONS[random.integers(len(OPERATIONS))]
            value = function(*(values[each][random.integers(len(values[each]))] for each in kinds))
            values[kind].append(np.clip(value, -1e6, 1e6) if kind == "f" else value)
            if step % 15 == 0:
                values["f"].append(rows(table, values["i"][-1] % 5)[step % 3])
        return tuple(value for each in values.values() for value in each)

    return fused(formula)


@pytest.mark.parametrize("seed", range(20))
def test_random_formulas_give_the_same_values_on_both_back_ends(seed):
    random, count = np.random.default_rng(seed), (3, 8, 61)[seed % 3]
    floats = np.float32(random.normal(size=(2, count)) * 10).round(seed % 3)
    whole = random.integers(-(2**31), 2**31, (2, count), np.int32) >> random.integers(0, 32, (2, count), np.int32)
    formula, results = random_formula(seed), []
    for back_end in Backend:
        with using(back_end):
            results.append(formula(*floats, *whole, 0.375, table=TABLE))
    for first, second in zip(*results, strict=True):
        assert first.dtype == second.dtype
        np.testing.assert_array_equal(first, second)


def test_a_negative_index_reads_the_first_row(backend, monkeypatch):
    monkeypatch.setattr(bounds, "is_checking", False)
    index = np.array([-1, 3, -(2**31)] * 3, np.int32)
    assert look_up(index, table=TABLE)[0].tolist() == [10, 19, 10] * 3
    assert fused(lambda index, table: table[index, 1])(index, table=TABLE).tolist() == [11, 20, 11] * 3


@pytest.mark.parametrize("misuse", [lambda table: table[-1, 0], lambda table: rows(table, -1), len, np.flatnonzero])
def test_a_table_can_only_be_read_by_rows_from_its_start(backend, misuse):
    with pytest.raises(TypeError):
        fused(lambda x, table: x + misuse(table)[0])(np.ones(8), table=TABLE)


def _written(write):
    return lambda index, table: write(full(table.shape[0], 0), index, full(index.size, 1))


USES = {
    "_rows": lambda index, table: look_up(index, table=table),
    "take": lambda index, table: take(counting(table.shape[0]), index),
    "put": _written(put),
    "add_at": _written(add_at),
    "put_rows": lambda index, table: put_rows(table, index, full(index.size, (1, 2, 3))),
}


@pytest.mark.parametrize("name", USES)
@pytest.mark.parametrize("way", ["numpy", "numba", "plan"])
def test_checking_bounds_names_what_is_outside(monkeypatch, way, name):
    monkeypatch.setattr(bounds, "is_checking", True)

    def function(first, table):
        USES[name](counting(table.shape[0]) + first, table)

    run = Planned(function, nullcontext) if way == "plan" else function
    with using(Backend.NUMPY if way == "numpy" else Backend.NUMBA):
        for first in (-1, 1, 1 << 30):
            with pytest.raises(IndexError, match=f"^{name} has an index outside"):
                run(first, TABLE.copy())
            run(0, TABLE.copy())
