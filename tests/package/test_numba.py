"""The private parts of Numba that the kernels use, and the versions that have them."""

import re
import tomllib
from pathlib import Path

import downloads
import numba
import pytest
import tristim
from machine import CHECKOUT
from numba.core import cgutils
from tristim.errors import TristimError
from tristim.render.compute import Backend, backend, choose_backend
from tristim.render.kernels import self_test


@pytest.fixture
def fresh_choice(monkeypatch):
    monkeypatch.setattr(backend, "numba_fault", backend.numba_fault.__wrapped__)


@pytest.mark.smoke
def test_a_missing_private_part_gives_numpy_and_says_which(fresh_choice, monkeypatch):
    assert choose_backend() == (Backend.NUMBA, None)
    monkeypatch.delattr(cgutils, "raw_memcpy")
    chosen, notice = choose_backend()
    assert chosen is Backend.NUMPY and "lacks numba.core.cgutils.raw_memcpy" in notice
    with pytest.raises(TristimError, match="raw_memcpy"):
        choose_backend("NUMBA")


def test_too_old_a_numba_gives_numpy(fresh_choice, monkeypatch):
    monkeypatch.setattr(numba, "version_info", numba.version_info._replace(short=(0, 61)))
    assert "older than 0.62" in choose_backend()[1]


def test_the_self_test_knows_every_private_part():
    known = {
        f"{module}.{name.partition('.')[0]}" for module, names in self_test.PRIVATE_PARTS.items() for name in names
    }
    used = set()
    for path in Path(tristim.__file__).with_name("render").glob("kernels/*.py"):
        text = path.read_text(encoding="utf-8")
        for module, names in re.findall(r"^from (numba\.(?!extending)[\w.]+) import (.+)$", text, re.MULTILINE):
            for name in names.split(", "):
                if f"{module}.{name}" in self_test.PRIVATE_PARTS:
                    used |= {f"{module}.{name}.{part}" for part in re.findall(rf"(?<![\w.]){name}\.(\w+)", text)}
                else:
                    used.add(f"{module}.{name}")
    assert used == known


def test_pip_allows_the_numbas_from_the_oldest_to_the_newest_that_a_zip_has():
    oldest, newest = (int(pins[0].split(".")[1]) for pins in (downloads.OLDEST_NUMBA, downloads.NUMBA))
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert f"numba>=0.{oldest},<0.{newest + 1}" in project["dependencies"] and (0, oldest) == self_test.OLDEST_NUMBA
    for name, group in downloads.GROUPS.items():
        pinned = {"==".join(file.split("-")[:2]) for file in downloads.pinned(name)}
        assert pinned and {pin for pin in getattr(group, "requirements", ()) if "==0." in pin} <= pinned, name
