"""Files that hold a measurement more than once: under numbered headings, or with and without the gloss."""

import json

import pytest
from numpy.testing import assert_allclose
from sample_files import NM, VALUES, lines

BAND = range(400, 701, 10)


@pytest.mark.parametrize(
    ("header", "separator", "quantity"),
    [
        ("w.length.1 transmittance.1 w.length.2 transmittance.2", " ", "TRANSMITTANCE"),
        ("w.length.1 transmittance.1 w.length.2 transmittance.2", "\t", "TRANSMITTANCE"),
        ("#\tGel\t\t\nw.length.1 transmittance.1\tw.length.2\ttransmittance.2\t", "\t", "TRANSMITTANCE"),
        ("w.length.1, Tpc.1, w.length.2, Tpc.2", "\t", "TRANSMITTANCE"),
        ("nm,%T,nm.1,%T.1", ",", "TRANSMITTANCE"),
        ("nm1;%R1;nm2;%R2", ";", "REFLECTANCE"),
        ("nm...1,Rpc...2,nm...3,Rpc...4", ",", "REFLECTANCE"),
        ("Wellenlänge (1),reflection_1,Wellenlänge (2),reflection_2", ",", "REFLECTANCE"),
    ],
)
def test_numbered_headings_keep_their_quantity_and_their_own_wavelengths(read, header, separator, quantity):
    table = "".join(
        separator.join(f"{each:g}" for each in (nm, 100 * value, nm + 1, 50 * value)) + "\n"
        for nm, value in zip(NM, VALUES, strict=True)
    )
    first, second = read(f"{header}\n{table}", warn=pytest.fail)
    assert (first.quantity, second.quantity) == (quantity, quantity)
    assert_allclose([first.values, 2 * second.values], [VALUES, VALUES])
    assert_allclose([first.wavelengths, second.wavelengths - 1], [NM, NM])


@pytest.mark.parametrize(
    ("names", "quantities"),
    [
        ("Abs_1,Abs_2", ["ABSORBANCE"] * 2),
        ("OD,OD.1", ["ABSORBANCE"] * 2),
        ("A,A.1", ["ABSORBANCE"] * 2),
        ("PFD1,PFD2", ["PHOTONS"] * 2),
        ("n.1,k.1", ["REFRACTIVE_INDEX"]),
        ("Tfr.1,sd.1", ["TRANSMITTANCE"]),
        *((names, [None, None]) for names in ("OD1,OD2", "A1,A2", "mol_1,mol_2", "N1,K1")),
    ],
)
def test_a_number_is_told_from_a_part_of_a_name(read, names, quantities):
    assert [each.quantity for each in read(f"nm,{names}\n" + lines("{nm},{v},0.5\n"), warn=print)] == quantities


@pytest.mark.parametrize("separator", [" ", "\t"])
def test_row_numbers_need_no_heading(read, separator):
    rows = [f'"{number}" {row}' for number, row in enumerate(lines("{nm} {v} 0.5\n").splitlines(), 1)]
    spectra = read("\n".join(['"w.length" "Tfr.1" "Rfr.1"', *rows]).replace(" ", separator))
    assert [(each.name, each.quantity) for each in spectra] == [("Tfr.1", "TRANSMITTANCE"), ("Rfr.1", "REFLECTANCE")]
    assert spectra[0].values.tolist() == VALUES


@pytest.mark.parametrize("header", ["ID,Name,SCEMeasures,SCIMeasures", "Tiles\n\nid, NAME , scemeasures, scimeasures "])
def test_a_database_gives_both_spectra_of_a_row_and_says_which_is_which(read, header):
    both = '1,Tile,"{400: 40, 700: 40}","{400: 44, 700: 44}"'
    spectra = read(f'{header}\n{both}\n2,Felt,"{{400: 9, 700: 9}}",\n')
    assert [(each.name, each.values[0]) for each in spectra] == [("Tile", 0.44), ("Felt", 0.09), ("Tile (SCE)", 0.4)]
    assert ["excludes the specular" in each.assumption for each in spectra] == [False, True, True]


def cells(pattern):
    return ",".join(map(pattern.format, BAND))


@pytest.mark.parametrize(
    "text",
    [
        f"Name,Group,{cells('{}')}\nTile,SCI,{cells('0.44')}\nTile,SCE,{cells('0.4')}",
        f",SCI{',' * len(BAND)}SCE\nName,{cells('{}')},{cells('{}')}\nTile,{cells('0.44')},{cells('0.4')}",
        f"Name,{cells('SCI_{}')},L*,{cells('SCE_{}')}\nTile,{cells('0.44')},70,{cells('0.4')}",
        f"Name,{cells('{}nm (SCI)')},{cells('{}nm (SCE)')}\nTile,{cells('0.44')},{cells('0.4')}",
        json.dumps({"Name": "Tile", "SCIMeasures": dict.fromkeys(BAND, 0.44), "SCEMeasures": dict.fromkeys(BAND, 0.4)}),
    ],
    ids=["two rows", "marked above", "prefix", "suffix", "json"],
)
def test_spectra_with_and_without_the_gloss_are_named_apart(read, text):
    spectra = read(text, warn=pytest.fail)
    assert [(each.name, *set(each.values)) for each in spectra] == [("Tile (SCI)", 0.44), ("Tile (SCE)", 0.4)]
    assert all(each.wavelengths.tolist() == list(BAND) for each in spectra)
