"""What a file's numbers are taken for, and how they become power or reflectance."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sample_files import NM, VALUES, lines
from scipy import constants
from tristim.cli import main
from tristim.errors import TristimError

TABLE = lines("{nm},{v}\n")
JOULES_PER_MICROMOLE = constants.h * constants.c * constants.N_A * 1e-6 / (np.array(NM) * 1e-9)
CONVERTED = {"ABSORBANCE": 10.0 ** -np.array(VALUES), "PHOTONS": VALUES * JOULES_PER_MICROMOLE}
# Schott's N-BK7, whose catalogue gives an index of 1.5168 and an Abbe number of 64.17.
BK7 = "0 1.03961212 0.00600069867 0.231792344 0.0200179144 1.01046945 103.560653"


def formula(number, coefficients, more=""):
    entry = f"  - type: formula {number}\n    wavelength_range: 0.3 2.5\n    coefficients: {coefficients}\n"
    return f"# a comment\nREFERENCES: |\n    Nobody: 1, 2\nDATA:\n{entry}{more}PROPERTIES:\n  - type: formula A\n"


@pytest.mark.parametrize(
    ("header", "quantity"),
    [
        *((f"nm,{name}", "ABSORBANCE") for name in ("A", "Abs.", "Abs", "OD", "Optical Density", "Absorbance (AU)")),
        *((f"nm,{name}", "PHOTONS") for name in ("µmol/m²/s/nm", "E (umol m-2 s-1 nm-1)", "Photon flux", "PFD")),
        *((f"nm,{name}", "POWER") for name in ("Abs. Irradiance", "W/m2/nm", "Le [W/(sr*sqm*nm)]")),
        *((f"nm,{name}", None) for name in ("OD 2", "10 µmol", "Quantum efficiency", "ABS plastic", "Photonics", "K")),
        ("nm,OD filter transmission", "TRANSMITTANCE"),
        ("Wavelength,Dye\nnm,Abs", "ABSORBANCE"),
        ("Technique,Absorbance\nnm,Processed", "ABSORBANCE"),
        ("YUNITS,ABSORBANCE\nXYDATA", "ABSORBANCE"),
        ("Data from Absorbance_1.txt Node", "ABSORBANCE"),
        ("Irradiance [µmol/m2/s/nm],\n[nm],", "PHOTONS"),
        ("Transmittance computed from absorbance\nnm,a", "TRANSMITTANCE"),
        ("PPFD [µmol/m2/s],12\nPeak absorbance,1.2\nLamp power: high\nnm,a", None),
    ],
)
def test_the_quantity_is_found_and_converted(read, header, quantity):
    (spectrum,) = read(f"{header}\n{TABLE}", warn=print)
    assert spectrum.quantity == quantity
    assert_allclose(spectrum.values, CONVERTED.get(quantity, VALUES), rtol=1e-6)


def test_a_letter_is_a_name_where_it_cannot_be_absorbance(read):
    for text, options in (("nm,A,B\n" + lines("{nm},{v},1\n"), {}), (f"nm,A\n{TABLE}", {"kind": "LIGHT"})):
        assert read(text, **options)[0].values.tolist() == VALUES
    assert read("nm,A\n400,14.7\n560,100\n")[0].values.tolist() == [14.7, 100]
    assert len(read("nm,c,m,y,k\n" + lines("{nm},1,1,1,{v}\n"))) == 4


def test_what_was_assumed_is_said(read):
    warnings = []
    assert "names no quantity" in read(TABLE)[0].assumption
    assert "taken for reflectance" in read(TABLE, kind="REFLECTANCE")[0].assumption
    assert "per cent" in read("nm,Reflectance\n" + lines("{nm},{percent}\n"))[0].assumption
    assert read(f"nm,Absorbance\n{TABLE}", warn=warnings.append)[0].assumption == "" and not warnings
    assert "'A' was taken for absorbance" in read(f"nm,A\n{TABLE}", warn=warnings.append)[0].assumption
    assert "set quantity" in warnings[0]


def test_the_quantity_can_be_overridden(read):
    for quantity, values in CONVERTED.items():
        (spectrum,) = read(TABLE, quantity=quantity)
        assert_allclose(spectrum.values, values, rtol=1e-6)
        assert not spectrum.assumption
    assert read(f"nm,Abs\n{TABLE}", quantity="POWER")[0].values.tolist() == VALUES
    assert read(lines("{nm},1,2\n"), quantity="REFRACTIVE_INDEX")[0].values[0] == 0.5
    with pytest.raises(TristimError, match="quantity"):
        read(TABLE, quantity="LUMENS")


def test_a_measurement_that_is_given_twice_is_read_once(read):
    rows = "".join(f"{nm},{-np.log10(v):.4f},{100 * v},0.3\n" for nm, v in zip(NM, VALUES, strict=True))
    assert [one.name for one in read("nm,Optical Density,% Transmission,Dye Abs\n" + rows)] == [
        "% Transmission",
        "Dye Abs",
    ]
    rows = "".join(f"{nm},{v},{v * nm / 1196:.5f}\n" for nm, v in zip(NM, VALUES, strict=True))
    assert [one.quantity for one in read("nm,mW/m2/nm,umol/m2/s/nm\n" + rows)] == ["POWER"]


@pytest.mark.parametrize(
    "text",
    [
        "DATA:\n  - type: tabulated nk\n    data: |\n" + lines("        {um} {v} 2.5\n"),
        "DATA:\n- type: tabulated k\n  data: |\n    0.3 2.5\n    0.9 2.5\n- type: tabulated n\n  data: |\n"
        + lines("    {um} {v}\n"),
        "wl,n\n" + lines("{um},{v}\n") + "\nwl,k\n" + lines("{um},2.5\n"),
        "wl,n\n0.001,1\n0.01,1\n0.05,1\n" + lines("{um},{v}\n") + "50,9\n500,99\n\nwl,k\n0.3,2.5\n0.9,2.5\n",
        '"Wavelength, µm","n","k"\n' + lines("{um},{v},-2.5\n"),
        "nm\tRefractive index\tExtinction coefficient\n" + lines("{nm}\t{v}\t2.5\n"),
    ],
)
def test_n_and_k_give_fresnels_reflectance(read, text):
    (spectrum,) = read(text)
    index = np.array(VALUES) + 2.5j
    assert_allclose(np.interp(NM, spectrum.wavelengths, spectrum.values), np.abs((index - 1) / (index + 1)) ** 2)
    assert (spectrum.kind, spectrum.optical_constants.is_opaque) == ("REFLECTANCE", True)


@pytest.mark.parametrize(
    ("number", "coefficients", "at_500_nm"),
    [
        (1, "0.1 1 0.1 0.5 10", (1.1 + 0.25 / 0.24 + 0.125 / -99.75) ** 0.5),
        (2, "0.1 1 0.1", (1.1 + 0.25 / 0.15) ** 0.5),
        (3, "2 0.1 2 0.01 -2", (2 + 0.025 + 0.04) ** 0.5),
        (4, "2 0.1 2 0.2 2 0.3 0 5 1 0.01 -2", (2 + 0.025 / 0.21 + 0.3 / -4.75 + 0.04) ** 0.5),
        (5, "1.5 0.01 -2 0.001 -4", 1.556),
        (6, "0.0001 0.05 104", 1.0006),
        (7, "1.5 0.01 0.001 0.1 0.2 0.3", 1.5 + 0.01 / 0.222 + 0.001 / 0.222**2 + 0.025 + 0.0125 + 0.3 / 64),
        (8, "0.2 0.1 0.05 -0.1", (1.6 / 0.7) ** 0.5),
        (9, "2 0.02 0.05 0.1 1.5 1", (2 + 0.1 - 0.05) ** 0.5),
    ],
)
def test_each_dispersion_formula(read, number, coefficients, at_500_nm):
    medium = read(formula(number, coefficients))[0].optical_constants
    assert np.interp(500, medium.wavelengths, medium.n) == pytest.approx(at_500_nm, rel=1e-12)


def test_a_glass_has_its_catalogues_index_abbe_number_and_absorption(read):
    k = "  - type: tabulated k\n    data: |\n        0.3 1e-6\n        0.9 1e-6\n"
    medium = read(formula(2, BK7, k))[0].optical_constants
    assert (medium.is_opaque, round(medium.ior, 4), round(medium.abbe, 2)) == (False, 1.5168, 64.17)
    spectrum, metres = medium.absorption("glass")
    assert metres == 0.01
    assert_allclose(spectrum.values, np.exp(-4 * np.pi * 1e-6 * 0.01 / (spectrum.wavelengths * 1e-9)))
    infrared = read(formula(2, BK7, k.replace("0.3 ", "2.5 ").replace("0.9 ", "3.0 ")))[0].optical_constants
    assert not infrared.k.any()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"wl,k\n{TABLE}", "k without the refractive index"),
        (formula(12, BK7), "line 5: formula '12' is unknown"),
        (formula(2, BK7).replace("0.3 2.5", "2 14"), "line 5: .* 2 to 14 µm"),
        (formula(3, "-1"), "no real index"),
        ("DATA:\n  - type: tabulated n2\n", "'tabulated n2' of refractiveindex.info"),
        (f"nm,Absorption coefficient (1/cm)\n{TABLE}", "need a thickness"),
    ],
)
def test_what_cannot_be_converted_is_refused(read, text, message):
    with pytest.raises(TristimError, match=message):
        read(text)


def test_the_command_shows_the_quantity_and_takes_another(tmp_path, capsys):
    (table := tmp_path / "a.csv").write_text(TABLE)
    (glass := tmp_path / "bk7.yml").write_text(formula(2, BK7))
    for arguments, shown in (
        ([table], "assumed: The file names no quantity"),
        ([table, "--quantity", "absorbance"], "quantity: absorbance, converted to transmittance"),
        ([glass], "a glass: IOR 1.5168  Abbe 64.2"),
    ):
        assert main(["spectrum", *map(str, arguments)]) == 0
        assert shown in capsys.readouterr().out
    main(["spectrum", str(table), "--quantity", "photons", "--json"])
    (report,) = json.loads(capsys.readouterr().out)
    assert (report["quantity"], report["kind"], report["assumption"]) == ("photons", "light", None)
