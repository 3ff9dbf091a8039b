"""IES and EULUMDAT files that the tests write, against photompy and closed forms."""

import numpy as np
import photompy
import pytest
from luminaire_files import GAMMA, ies, ldt, table_for
from numpy.testing import assert_allclose
from sample_files import survivors
from tristim.errors import TristimError
from tristim.photometry import parse_luminaire, read_luminaire

PLANES = {"axial": [0], "quadrants": range(0, 91, 30), "halves": range(0, 181, 30), "none": range(0, 361, 30)}
RANDOM = np.random.default_rng(0)
DIRECTIONS = RANDOM.uniform(0, 359, 200), RANDOM.uniform(0, 180, 200)


IES = ies([0, 90], [0, 45, 90], [[100, 50, 10], [100, 70, 20]])
TILT = "1\n3\n0 90 180\n1 0.8 0.9"


@pytest.mark.parametrize("symmetry", PLANES)
def test_type_c_agrees_with_photompy(tmp_path, symmetry):
    planes = PLANES[symmetry]
    (path := tmp_path / "a.ies").write_text(ies(planes, GAMMA, table_for(planes), lamps="2 900 2.5"), "utf-8")
    ours, theirs = read_luminaire(path), photompy.IESFile.read(path)
    c, gamma = DIRECTIONS
    assert_allclose(ours.candelas(c, gamma), theirs.photometry.expanded().get_intensity(gamma, c))
    assert (ours.name, ours.watts, ours.lamp_lumens, ours.size) == ("Café", 40, 1800, (0.6, 0.2, 0.1))


@pytest.mark.parametrize(
    ("symmetry", "planes"), [(0, range(0, 360, 30)), (1, [0]), (2, PLANES["halves"]), (4, PLANES["quadrants"])]
)
def test_eulumdat_agrees_with_photompy(tmp_path, symmetry, planes):
    # photompy expects only the planes that have intensities in the list of C angles, where the format has all.
    table, sets = table_for(planes), [(1, "T5", 1000, "4000", "80", 40)]
    (path := tmp_path / "a.ldt").write_text(ldt(symmetry, table, planes, sets), "utf-8")
    c, gamma = DIRECTIONS[0] * 330 / 360, DIRECTIONS[1]
    theirs = photompy.LDTFile.read(path).photometry.expanded().get_intensity(gamma, c)
    assert_allclose(read_luminaire(path).candelas(c, gamma), theirs)
    assert_allclose(parse_luminaire(ldt(symmetry, table, sets=sets)).candelas(c, gamma), theirs)


@pytest.mark.parametrize("kind", [2, 3])
@pytest.mark.parametrize("horizontal", [range(0, 91, 15), range(-90, 91, 15)])
def test_types_b_and_a_agree_with_photompy(tmp_path, kind, horizontal):
    vertical = np.arange(-90, 91, 15)
    table = np.outer(200 + np.array(horizontal), 300 + 2 * vertical)
    (path := tmp_path / "a.ies").write_text(ies(horizontal, vertical, table, kind=kind), "utf-8")
    h, v = np.random.default_rng(2).uniform(-70, 70, (2, 200))
    theirs = photompy.IESFile.read(path).photometry.expanded().get_intensity(v, h)
    h, v = np.radians(h), np.radians(v)
    # In type B the plane of horizontal angles is tilted up. In type A the plane of vertical angles is turned right.
    up, right = (np.cos(h) * np.sin(v), np.sin(h)) if kind == 2 else (np.sin(v), np.cos(v) * np.sin(h))
    c, gamma = np.degrees(np.arctan2(-right, up)), np.degrees(np.arccos(np.cos(h) * np.cos(v)))
    luminaire = read_luminaire(path)
    assert_allclose(luminaire.candelas(c, gamma), theirs, rtol=3e-3)
    assert not luminaire.candelas(c, 180 - gamma).any()


def test_symmetry_about_c90_and_a_gap_before_360():
    table = table_for(range(7))
    for text, step in ((ies(range(90, 271, 30), GAMMA, table), 30), (ldt(3, table[::-1] / 2), 30)):
        for sign in (1, -1):
            assert_allclose(parse_luminaire(text).candelas(90 + sign * step * np.arange(7)[:, None], GAMMA), table)
    open_ended = parse_luminaire(ies([0, 120, 240], [0, 180], [[10, 10], [20, 20], [40, 40]]))
    assert_allclose(open_ended.candelas([300, -60, 360], 90), [25, 25, 10])


def test_lumens_are_the_integral_over_the_sphere():
    gamma = np.arange(91)
    assert parse_luminaire(ies([0], [0, 180], [[1, 1]])).lumens == pytest.approx(4 * np.pi)
    assert parse_luminaire(ies([0], [90, 180], [[1, 1]])).lumens == pytest.approx(2 * np.pi, 1e-4)
    assert parse_luminaire(ies([0], gamma, [np.cos(np.radians(gamma))])).lumens == pytest.approx(np.pi, 1e-4)
    uneven = parse_luminaire(ies(PLANES["none"], GAMMA, table_for(PLANES["none"])))
    c, gamma = np.arange(0.5, 360)[:, None], np.arange(0.05, 180, 0.1)
    mean = np.average(uneven.candelas(c, gamma).mean(axis=0), weights=np.sin(np.radians(gamma)))
    assert uneven.lumens == pytest.approx(4 * np.pi * mean, 1e-5)


@pytest.mark.parametrize(
    ("version", "factors", "candelas"),
    [
        ("Report 12", "0.9 0.5", 90),
        ("IESNA91", "0.9 0.5", 90),
        ("IESNA:LM-63-1995", "0.9 1", 180),
        ("IES:LM-63-2019", "0.9 1.11", 180),
    ],
)
def test_each_editions_factors(version, factors, candelas):
    luminaire = parse_luminaire(ies([0], [0, 90], [[100, 50]], version=version, lamps="1 -1 2", ballast=factors))
    assert_allclose(luminaire.candelas(0, [0, 91]), [candelas, 0])
    assert luminaire.lamp_lumens is None


def test_eulumdat_scales_by_the_first_lamp_set():
    sets = [(2, "T5", 3000, "4000", "80", "40,5"), (1, "T8", 500, "3000", "80", 9)]
    luminaire = parse_luminaire(ldt(1, [[100] * 13], sets=sets, factor="1,1"))
    assert luminaire.candelas(0, 0) == pytest.approx(330)
    assert (luminaire.watts, luminaire.lamp_lumens, luminaire.size) == (40.5, 3000, (0.2, 0.6, 0))
    assert parse_luminaire(ldt(1, [[100] * 13], sets=[(-1, "LED", 800, "", "", "")])).lamp_lumens is None


def test_feet_and_round_openings():
    luminaire = parse_luminaire(IES.replace("2 0.2 0.6 0.1", "1 -1 0 0"))
    assert (luminaire.size, luminaire.is_round) == ((0.3048, 0.3048, 0), True)


def test_tilt_is_included_or_lies_beside_the_file(tmp_path):
    (tmp_path / "lamp.tlt").write_text(TILT)
    for stated in (f"INCLUDE\n{TILT}", "C:\\photometry\\lamp.tlt"):
        (path := tmp_path / "a.ies").write_text(IES.replace("NONE", stated), "utf-8")
        luminaire = read_luminaire(path)
        assert (luminaire.candelas(0, 0), luminaire.tilt_factor(45)) == (100, 0.9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_commas_and_line_ends(encoding):
    luminaire = parse_luminaire((IES.replace("100 ", "100,\n") + "END\n\x1a").replace("\n", "\r\n").encode(encoding))
    assert (luminaire.name, luminaire.candelas(270, 45)) == ("Café", 70)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: .* Choose a luminaire file"),
        ("IESNA:LM-63-2002\n[TEST]", "line 2: .* without a TILT"),
        (IES.replace("NONE", "gone.tlt"), "line 4: TILT names the file 'gone.tlt'"),
        (IES.replace("3 2 1 2", "3 2 7 2"), "line 5: the photometric type is 7"),
        (IES.replace("3 2 1 2", "99999 99999 1 2"), "line 10: the file ends before"),
        (IES.replace("0 45 90", "0 95 90"), "line 7: the vertical angles must rise"),
        (IES.replace("\n0 90\n", "\n0 70\n"), "line 8: .* fits no symmetry"),
        (IES.replace("70", "7O"), "line 10: '7O' is not a usable number"),
        (IES.replace("50", "-50"), "line 9: .* negative"),
        (IES + "5\n", "line 11: there are more values"),
        (ldt(9, [[1] * 13]), "line 3: the symmetry is 9"),
        (ldt(0, [[1] * 13]), "line 80: the file ends before the end of the intensities"),
        (ldt(1, [[0] * 13]), "line 68: all intensities are zero"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_gets_its_line(tmp_path, content, message):
    (path := tmp_path / "a.ies").write_text(content, "utf-8")
    with pytest.raises(TristimError, match=f"a.ies: {message}"):
        read_luminaire(path)


def test_a_damaged_file_is_read_or_refused_with_its_line():
    def read(content):
        try:
            return parse_luminaire(content)
        except TristimError as error:
            assert str(error).startswith("line ")
            raise

    type_b = ies([0, 90], [-90, 0, 90], [[1, 9, 2], [0, 1, 0]], kind=2)
    contents = [IES, IES.replace("NONE", f"INCLUDE\n{TILT}"), type_b, ldt(1, [[9] * 13]), ldt(3, table_for(range(7)))]
    for luminaire in survivors(read, contents, 1500):
        assert 0 <= luminaire.lumens < np.inf and luminaire.candelas(*DIRECTIONS).min() >= 0
        assert luminaire.c_angles[[0, -1]].tolist() == [0, 360] and luminaire.gamma_angles[[0, -1]].tolist() == [0, 180]
