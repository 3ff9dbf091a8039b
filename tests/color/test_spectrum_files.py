import csv
import json
import random

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from sample_files import NM, VALUES, assert_survives_damage, lines
from tristim import read_spectra
from tristim.cli import main
from tristim.color.files import MAX_BYTES, csv_text, write_csv
from tristim.color.spectrum import Spectrum
from tristim.errors import TristimError

seeded = settings(derandomize=True, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck))


CLEAN = "Wavelength,Grün\n" + lines("{nm},{v}\n")
ROWS = f"Name{lines(',{nm}')}\nGrün{lines(',{v}')}\n"
CGATS = (
    f"CGATS.17\nNUMBER_OF_SETS 1\nBEGIN_DATA_FORMAT\nSAMPLE_ID SAMPLE_NAME RGB_R{lines(' SPECTRAL_NM{nm}')}\n"
    f'END_DATA_FORMAT\nBEGIN_DATA\n1 "Grün 1" 255{lines(" {v}")} # note\nEND_DATA\n'
)
ARGYLL = (
    f'SPECT\nMEAS_TYPE "REFLECTIVE"\nSPECTRAL_NORM "100.0"\nBEGIN_DATA_FORMAT\n{lines("SPEC_{nm} ")}\n'
    f"END_DATA_FORMAT\nBEGIN_DATA\n{lines('{percent} ')}\nEND_DATA\n"
)
TM27 = (
    '<?xml version="1.0"?>\n<IESTM2714 xmlns="iestm2714">\n<Header><Description>A &amp; B</Description></Header>\n'
    "<SpectralDistribution><SpectralQuantity>relative</SpectralQuantity>\n"
    + lines('<SpectralData wavelength="{nm}">{v}</SpectralData>\n')
    + "</SpectralDistribution></IESTM2714>\n"
)
SEKONIC = (
    "Title,Shop\nPeak Wavelength [nm],550\nPurity [%],41.5\nTLMF,---\n\n"
    + lines("Spectral Data {nm}[nm],{v}\n")
    + "\n"
    + "".join(f"Spectral Data {nm}[nm],0.1\n" for nm in range(400, 601, 10))
    + "\nTM-30 Color Vector Graphic,x,y\nbin1,0.97,0.21\n"
)
UPRTEK = "Model Name\tMeter\nMemo\nLUX\t695.1\nCCT\t5198.0\nR1\t91.6\nIRR\t2.6\n" + lines("{nm}nm\t{v}\n")
SAME_SPECTRUM = {
    "clean": CLEAN,
    "no header": lines("{nm} {v}\n"),
    "padded": lines("  {nm}   \t {v}  \n"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": lines("{nm}.0 {v}\n").replace(".", ","),
    "quoted decimal commas": lines('"{nm}","{v}"\n').replace(".", ","),
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Lamp 3, 2024\nIntegration time,500\nDate,15/03/2021\n\n" + CLEAN + "\nEnd of data\n",
    "count on top": "5\n" + lines("{nm} {v}\n"),
    "blank rows": "nm,a\n" + lines("{nm},{v}\n,\n\n"),
    "comments": "# nm value\n" + lines("{nm} {v} # ok\n# 1 2\n"),
    "trailing separator": "nm,a,\n" + lines("{nm},{v},\n"),
    "empty first column": ",nm,a\n" + lines(",{nm},{v}\n"),
    "falling": lines("{nm},{v}\n", reverse=True),
    "shuffled": "500,0.5\n400,0.048\n600,0.25\n450,0.125\n550,0.75\n",
    "wavelengths last": lines("{v},{nm}\n"),
    "row numbers": ",wavelength,a\n" + lines("{i},{nm},{v}\n"),
    "notes": "nm,a,note\n" + lines("{nm},{v},fine\n"),
    "total": CLEAN + "Total,1.673\n",
    "exponents": lines("{nm:.3e},{v:.3E}\n"),
    "full width": CLEAN.translate({code: code + 0xFEE0 for code in range(0x30, 0x3A)}),
    "micrometres": lines("{um},{v}\n"),
    "named micrometres": "λ (µm);a\n" + lines("{um};{v}\n").replace(".", ","),
    "micrometres to three places": lines("{um:.3f}\t{v}\n").replace(".", ","),
    "ångströms": "Wavelength (Å),a\n" + lines("{nm}0,{v}\n"),
    "per cent in the header": "nm,R (%)\n" + lines("{nm},{percent}\n"),
    "per cent as an instrument writes it": "nm,%R\n" + lines("{nm},{percent}\n"),
    "per cent in a row of units": "Wavelength,a\nnm,%\n" + lines("{nm},{percent}\n"),
    "per cent in the cells": lines("{nm} nm,{percent}%\n"),
    "per cent between spaces": "Wavelength (nm) Red paint (%)\n" + lines("{nm} {percent}\n"),
    "per cent in the title": "Reflectance in %\nnm,a\n" + lines("{nm},{percent}\n"),
    "per cent by its size": "nm,Reflectance\n" + lines("{nm},{percent}\n"),
    "per cent sign in a name": "nm,18% grey\n" + lines("{nm},{v}\n"),
    "rows": ROWS,
    "rows under a title": "Batch,7\n\n" + ROWS,
    "rows with a total": ROWS + f"Total{lines(',{v}')}\n",
    "rows without names": f"{lines('{nm} ')}\n{lines('{v} ')}\n",
    "rows with spaces in names": f"{lines('{nm} ')}\ndark skin {lines('{v} ')}\n",
    "rows with other figures": f"ID,L*,a*{lines(',{nm}nm')}\n7,51.2,-3.1{lines(',{v}')}\n",
    "rows in per cent and micrometres": f"Reflectance %{lines(',{um}')}\na{lines(',{percent}')}\n",
    "numbers in the prose": "860.8\n1800.8 860.8\nSlit 2\n380 780 5\nPoints\n5 1\n" + lines("{nm} {v}\n"),
    "a range on top": "400 600 50\n" + lines("{nm} {v}\n"),
    "a block below": CLEAN + "\nStart (nm),700\nPeaks\n550,1\nFactors\n" + "0.001\n" * 30,
    "a list of pixels below": CLEAN + "Bad pixels,gain\n" + "".join(f"{pixel},1\n" for pixel in range(40)),
    "a peak's wavelength on top": "Peak Wavelength,550\nPurity [%],41\n" + lines("{nm},{v}\n"),
    "prose beside": "Item 12,,nm,a\n" + lines("Rev. {i},,{nm},{v}\n"),
    "a sample's number": lines("157,{nm},{v}\n"),
    "nul padding": "Serial 12" + "\0" * 60 + "\n" + CLEAN + "\0" * 9,
    "nan beyond the visible": "nm,a\n200,NaN\n210,inf\n220,overflow\n" + lines("{nm},{v}\n") + "900,1e999\n",
    "nan where the curve has ended": "380,NaN\n" + lines("{nm},{v}\n") + "650,NaN\n700,\n",
    "a spike beyond the visible": "nm,Reflectance\n200,5000\n" + lines("{nm},{v}\n") + "900,7\n",
    "a cut line beyond the visible": lines("{nm} {v} x\n") + "800 1",
    "a deviation": "nm;a;Std.Dev.\n" + lines("{nm};{v};0.01\n"),
    "other axes": "Pixel,Energy (eV),Wavelength (nm),Wavelength (µm),a\n" + lines("7{i},2.{i},{nm},{um},{v}\n"),
    "raw signals": "Wave;Sample;Dark;Reference;Reflectance\n[nm];[counts];[counts];[counts];[%]\n\n"
    + lines("{nm}.0;116.0;-9.0;991.0;{percent}\n"),
    "raw signals in rows": f"nm{lines(',{nm}')}\nDark{lines(',-9')}\nRaw{lines(',99')}\nProcessed{lines(',{v}')}\n",
    "only raw signals": "nm,Sample,Dark,Reference\n" + lines("{nm},{v},-9,991\n"),
    "a baseline beside": "Baseline 100%T,,a,\nnm,%T,nm,%T\n" + lines("{nm},99.1,{nm},{percent}\n"),
    "settings below tabs": "XUNITS\tNANOMETERS\nFIRSTX\t600\nLASTX\t400\nXYDATA\n"
    + lines("{nm}\t{v}\n")
    + "Measurement range\t900 - 300 nm\n",
    "a figure under the header": "nm,%T\nThickness,2\n" + lines("{nm},{percent}\n"),
    "a log": f"Time,Dom. Wavelength,Purity [%],PPFD (umol/m2/s){lines(',{nm}')}\n9:00,481,40,12{lines(',{v}')}\n",
    "cgats": CGATS,
    "cgats in per cent": CGATS.replace(lines(" {v}"), lines(" {percent}")),
    "argyll": ARGYLL,
    "tm-27": TM27,
    "sekonic": SEKONIC,
    "uprtek": UPRTEK,
}


@pytest.mark.parametrize("form", SAME_SPECTRUM)
def test_every_form_gives_the_same_spectrum(read, form):
    (spectrum,) = read(SAME_SPECTRUM[form])
    assert spectrum.wavelengths.tolist() == NM
    assert_allclose(spectrum.values, VALUES)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, line_end):
    warnings = []
    (spectrum,) = read(CLEAN.replace("\n", line_end).encode(encoding), warn=warnings.append)
    assert (spectrum.name, spectrum.values.tolist()) == ("Grün", VALUES)
    assert bool(warnings) == (encoding == "cp1252")


def test_names_and_kinds(read):
    found = [(one.name, one.kind) for text in (ROWS, CGATS, ARGYLL, TM27, SEKONIC, UPRTEK) for one in read(text)]
    assert found == [
        ("Grün", None),
        ("Grün 1", "REFLECTANCE"),
        ("file", "REFLECTANCE"),
        ("A & B", "LIGHT"),
        ("Shop", "LIGHT"),
        ("file", "LIGHT"),
    ]
    assert read(b"\xff\n" + CLEAN.encode())[0].name == "Grün"
    assert read(CLEAN.replace("Grün", "x" * 5000))[0].name == "x" * 200


@pytest.mark.parametrize(
    "text",
    [
        "nm,a,b\n400,0.1,0.3\n500,0.2,0.4\n",
        "nm,a,nm,b\n400,0.1,450,0.3\n500,0.2,550,0.4\n",
        "nm,a\n400,0.1\n500,0.2\n\nnm,b\n400,0.3\n500,0.4\n",
        "sample,nm,value\na,400,0.1\na,500,0.2\nb,400,0.3\nb,500,0.4\n",
        "nm,a,b\n400,0.1,\n500,0.2,0.3\n600,,0.4\n",
    ],
)
def test_several_spectra(read, text):
    assert [(one.name, one.values.tolist()) for one in read(text)] == [("a", [0.1, 0.2]), ("b", [0.3, 0.4])]


def test_a_header_may_be_narrower_than_its_table(read):
    spectra = read("Irradiance [µW/cm2/nm],\nIndex,13,14,\n[nm],\n" + lines("{nm},{v},0.5\n"))
    assert [(one.quantity, one.values[0]) for one in spectra] == [("POWER", 0.048), ("POWER", 0.5)]


@pytest.mark.parametrize(
    "text",
    [
        "Red,,Blue,,\nWavelength (nm),%T,Wavelength (nm),%T,\n"
        + lines("{nm},{percent},{nm},10,\n")
        + "\nRed,\nSBW 2\n",
        ",Red,Blue\nnm,%T,%T\n" + lines("{nm},{percent},10\n"),
        "Red,nm,Blue,nm\n" + lines("{v},{nm},0.1,{nm}\n"),
        "Wavelength 1,Red,Wavelength 2,Blue\n" + lines("{nm},{v},{nm},0.1\n"),
    ],
)
def test_names_may_stand_above_the_units(read, text):
    assert [(one.name, one.values[2]) for one in read(text)] == [("Red", 0.5), ("Blue", 0.1)]


def test_a_reference_and_a_sample_may_be_two_specimens(read):
    assert len(read("nm,Reference,Sample,dark skin\n" + lines("{nm},{v},{v},{v}\n"))) == 3
    assert len(read("nm,Reference %R,Sample (%R),Other (%R)\n" + lines("{nm},{v},{v},{v}\n"))) == 3


def test_one_bad_column_is_named_and_the_others_are_read(read):
    text, warnings = "nm,typo,good,counts\n400,0.1,0.2,9000\n500,o.2,0.3,9000\n600,0.3,0.4,9000\n", []
    (spectrum,) = read(text, kind="REFLECTANCE", warn=warnings.append)
    assert (spectrum.name, spectrum.values.tolist()) == ("good", [0.2, 0.3, 0.4])
    assert "'typo' was left out: line 3: 'o.2'" in warnings[0] and "'counts' was left out" in warnings[1]
    with pytest.warns(UserWarning, match="'typo' was left out"):
        read(text)


def test_noise_beyond_the_visible_sets_no_scale_but_a_pass_band_does(read):
    (noisy,) = read("nm,Reflectance\n200,-900\n205,60\n210,7\n" + lines("{nm},{v}\n"))
    assert noisy.values.tolist() == [0, *VALUES]
    (black_filter,) = read("nm,Transmittance\n" + lines("{nm},{v}\n") + "800,85\n850,90\n900,91\n")
    assert_allclose(black_filter.values[[0, -1]], [0.00048, 0.91])


def test_per_cent_is_decided_for_the_whole_file(read):
    black, white = read("nm,black,white\n400,1.5,90\n500,1.5,90\n", kind="REFLECTANCE")
    assert (black.values[0], white.values[0]) == (0.015, 0.9)


def test_argylls_rounded_wavelengths_are_restored(read):
    head = "SPECT\nSPECTRAL_START_NM 400\nSPECTRAL_END_NM 410\nBEGIN_DATA_FORMAT\nSPEC_400 SPEC_403 SPEC_407 SPEC_410\n"
    (spectrum,) = read(head + "END_DATA_FORMAT\nBEGIN_DATA\n1 2\n3 4\nEND_DATA")
    assert_allclose(spectrum.wavelengths, np.linspace(400, 410, 4))


def test_options_settle_what_is_open(read):
    grouped, square = "400\t1,250\n500\t2,500\n", "id,400,500,600\n450,1,2,3\n550,4,5,6\n650,7,8,9\n"
    for text, option in ((grouped, "decimal"), (square, "layout")):
        with pytest.raises(TristimError, match=f"line 1: .*Set {option}"):
            read(text)
    assert [read(grouped, decimal=mark)[0].values[0] for mark in ("COMMA", "POINT")] == [1.25, 1250]
    assert [read(square, layout=layout)[0].values[1] for layout in ("ROWS", "COLUMNS")] == [2, 4]
    assert read("4000,50\n5000,60\n", unit="ANGSTROM", scale="PERCENT")[0].values.tolist() == [0.5, 0.6]
    assert read("nm,Свет\n400,1\n500,1".encode("cp1251"), encoding="cp1251")[0].name == "Свет"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("nm,a\n", "no column or row holds wavelengths"),
        (b"PK\x03\x04", "workbook"),
        (b"\x89PNG\0\0\0\rIHDR", "not a text file"),
        (CLEAN.replace("0.5", "NaN"), "line 4: 'NaN' is not a number"),
        (CLEAN.replace("0.048", "#DIV/0!"), "line 2: '#DIV/0!' is not a number"),
        (CLEAN.replace("0.125", ""), "line 3: a value is missing"),
        (CLEAN.replace("0.5", "1e999"), "line 4: .* too large"),
        (CLEAN.replace("0.5", "-0.5"), "line 4: .* negative"),
        (CLEAN.replace("0.5", "50%"), "line 2: .* lacks the %"),
        (CLEAN.replace("500", "5OO"), "line 4: '5OO' is not a wavelength"),
        (CLEAN.replace("400", "4OO"), "line 2: '4OO' is not a wavelength"),
        (CLEAN.replace("600", "6OO"), "line 6: '6OO' is not a wavelength"),
        (CLEAN.replace("500", "450"), "line 4: 450 nm comes twice"),
        (CLEAN.replace(".", ","), "line 2: there are 3 cells where the table has 2"),
        (lines("{nm},{v}\n").replace(".", ","), "line 1: '048' looks like the decimals"),
        ("400 1 2\n450 1 2\n500 2\n550 1 2\n", "line 3: there are 2 cells"),
        (CLEAN.replace("Grün", "Power (dBm)"), "line 2: .* logarithmic"),
        (CLEAN.replace("Wavelength", "THz"), "line 1: 'THz' is not a wavelength"),
        ("Time,Dom. Wavelength,Lux\n1,481,90\n2,483,91\n3,485,92\n", "no column or row holds wavelengths"),
        ("".join(f"{pixel},7\n" for pixel in range(2048)), "no column or row holds wavelengths"),
        (CLEAN.replace("400", "NaN"), "line 2: 'NaN' is not a wavelength"),
        (CLEAN.replace("400", ""), "line 2: the wavelength is missing"),
        (CLEAN.replace("400", "#DIV/0!"), "line 2: 'DIV/0!' is not a wavelength"),
        (CLEAN.replace("400", "40"), "line 2: '40' is not a wavelength"),
        ("nm,Reflectance\n400,5000\n500,1\n", "line 2: .* too large for a reflectance"),
        (ROWS.replace("400", "n/a"), "line 1: 'n/a' in column 2"),
        (ROWS.replace(",0.5", ""), "line 2: a value is missing"),
        (CGATS.replace("SETS 1", "SETS 2"), "line 2: NUMBER_OF_SETS"),
        (CGATS.replace(" 0.5", ""), "line 7: there are 7 values for 8 fields"),
        (CGATS.removesuffix("END_DATA\n"), "cut short"),
        (CGATS.replace("SPECTRAL_NM", "D"), "no spectral data"),
        (ARGYLL.replace("100.0", "0"), "line 3: SPECTRAL_NORM"),
        ('<?xml version="1.0" encoding="u7"?>+2AA-', "not valid u7"),
        (TM27[:-30], "the XML is broken"),
        ('<?xml version="1.0"?>\n<item></item>', "line 2: the root element is 'item'"),
        (TM27.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "line 1: .*entities"),
    ],
)
def test_a_broken_file_gets_its_line_and_cause(read, content, message):
    with pytest.raises(TristimError, match=f"file.txt: .*{message}"):
        read(content)


def test_what_is_no_small_file_is_refused(read, tmp_path):
    with pytest.raises(TristimError, match="limit of 8 MB"):
        read(b"1" * (MAX_BYTES + 1))
    for path, message in ((tmp_path, "not a file"), (tmp_path / "gone.csv", "cannot be read")):
        with pytest.raises(TristimError, match=message):
            read_spectra(path)


@st.composite
def tables(draw):
    wavelengths = sorted(draw(st.sets(st.integers(3810, 7790), min_size=4, max_size=12)))
    values = st.lists(st.integers(0, 9999), min_size=len(wavelengths), max_size=len(wavelengths))
    return np.array(wavelengths) / 10, np.array(draw(st.lists(values, min_size=1, max_size=4))) / 10000


@seeded
@given(tables(), st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " .", " ,"]), *[st.booleans()] * 4)
def test_any_table_reads_the_same_in_any_style(read, table, marks, in_rows, falling, micrometres, titled):
    wavelengths, values = table
    columns = [["Wavelength", *(f"{nm / 1000:.4f}" if micrometres else f"{nm:g}" for nm in wavelengths)]]
    columns += [[f"s{index}", *(f"{value:g}" for value in row)] for index, row in enumerate(values)]
    columns = [[name, *cells[:: -1 if falling else 1]] for name, *cells in columns]
    rows = columns if in_rows else zip(*columns, strict=True)
    text = "\n".join(marks[0].join(cell.replace(".", marks[1]) for cell in row) for row in rows)
    spectra = read("Measured today\n\n" * titled + text)
    assert [one.name for one in spectra] == [f"s{index}" for index in range(len(values))]
    assert_allclose(spectra[0].wavelengths, wavelengths)
    assert_array_equal([one.values for one in spectra], values)


NAMES = ["Grün", 'a, "b"; c', "18% grey", "2700", "光", "%R", "Red (%)", "Absorbance", "Transmission"]


@pytest.mark.parametrize("name", [*NAMES, "Wavelength (nm)", "a [linear]", "A", "n", "Dark", "SD", "PFD", "K/S"])
@settings(seeded, max_examples=10)
@given(st.lists(tables(), min_size=1, max_size=3), st.sampled_from([1 / 3, 70]))
def test_exported_csv_reads_back(tmp_path, name, groups, factor):
    spectra = [Spectrum(name, wavelengths, row * factor) for wavelengths, values in groups for row in values]
    write_csv(tmp_path / "out.csv", spectra)
    for written, read_back in zip(spectra, read_spectra(tmp_path / "out.csv"), strict=True):
        assert read_back.name == name
        assert_array_equal([read_back.wavelengths, read_back.values], [written.wavelengths, written.values])


def test_an_exported_name_is_no_formula(tmp_path):
    write_csv(tmp_path / "out.csv", [Spectrum("=1+1", np.array(NM), np.array(VALUES))])
    assert (tmp_path / "out.csv").read_text().startswith("Wavelength (nm),'=1+1\n400,0.048\n")


@pytest.mark.parametrize("name", ["a;=3+3", "a; +1;@b", 'a;"=3+3"', "a,b;-1", "a\t=3", '"=3', ";=3"])
@pytest.mark.parametrize("separator", ",;\t")
def test_an_exported_name_is_no_formula_whatever_splits_the_cells(name, separator):
    header = csv_text([Spectrum(name, np.array(NM), np.array(VALUES))]).splitlines()[0]
    for cell in next(csv.reader([header], delimiter=separator)):
        assert not cell.lstrip(' "').startswith(("=", "+", "-", "@"))


@pytest.mark.parametrize(
    "form", ["clean", "wavelengths last", "micrometres", "per cent in the header", "notes", "rows", "argyll"]
)
def test_one_mistyped_digit_never_drops_a_sample_in_silence(read, form):
    text = SAME_SPECTRUM[form]
    for at in (at for at, character in enumerate(text) if character.isdigit()):
        with pytest.raises(TristimError):
            read(text[:at] + "z" + text[at + 1 :])


PROSE = ["Integration time 100 ms", "860.8", "Firmware 2.2.7", "Laser Power: 100", "PPFD: 12 umol/m2/s", "--", "12 7 3"]
QUANTITIES = {  # the heading, and how a fraction is written under it
    "Reflectance": lambda value, nm: value,
    "%T": lambda value, nm: 100 * value,
    "Absorbance": lambda value, nm: -np.log10(value),
    "Irradiance(W/m2/nm)": lambda value, nm: value,
    "Flux(µmol/m2/s/nm)": lambda value, nm: value * nm / 119.6266,
}


@pytest.mark.parametrize("seed", range(150))
def test_a_spectrum_reads_back_from_a_random_instruments_layout(read, seed):
    pick = random.Random(seed)
    nm = np.arange(pick.choice([340, 380, 400]), pick.choice([701, 781, 830]), pick.choice([5, 10, 7.5]))
    values, heading = np.array([pick.uniform(0.05, 0.95) for _ in nm]), pick.choice(list(QUANTITIES))
    separator, mark = pick.choice([",.", ";,", ";.", "\t,", "\t.", " .", "|."])
    visible = (nm >= 380) & (nm <= 780)
    result = [f"{value:.10f}" for value in QUANTITIES[heading](values, nm)]
    result = [
        text if used else pick.choice([text, "NaN", "-900", "1e6"]) for text, used in zip(result, visible, strict=True)
    ]
    columns = [[heading, *result]]
    for name in pick.sample(["Dark", "Reference", "Raw", "Std.Dev.", "Pixel"], pick.randint(0, 3)):
        columns.append([name, *(f"{pick.uniform(-50, 9000):.2f}" for _ in nm)])
    pick.shuffle(columns)
    columns.insert(0, [pick.choice(["Wavelength", "nm", "λ"]), *(f"{each:.1f}" for each in nm)])
    order = pick.choice([1, -1])
    columns = [[name, *(cell.replace(".", mark) for cell in cells[::order])] for name, *cells in columns]
    table = [separator.join(row) for row in (columns if pick.random() < 0.2 else zip(*columns, strict=True))]
    text = pick.choice(["\n", "\r\n"]).join([*pick.sample(PROSE, 3), *table, "End", *pick.sample(PROSE, 3)])
    (spectrum,) = read(text.encode(pick.choice(["utf-8", "utf-8-sig", "utf-16"])))
    assert_allclose(np.interp(nm[visible], spectrum.wavelengths, spectrum.values), values[visible], rtol=1e-6)


def test_a_damaged_table_is_read_or_refused_and_never_crashes(read):
    assert_survives_damage(read, SAME_SPECTRUM.values(), 1000)


def test_the_command_measures_converts_and_plots(tmp_path, capsys):
    table, plot = str(tmp_path / "f11.csv"), str(tmp_path / "f11.png")
    assert main(["spectrum", "cie_f11", "--csv", table, "--plot", plot]) == 0
    assert "x 0.3805  y 0.3769  CCT 3999 K" in capsys.readouterr().out
    assert Image.open(plot).size == (720, 400)
    assert main(["spectrum", table, "--json"]) == 0
    (report,) = json.loads(capsys.readouterr().out)
    assert [report[key] for key in ("x", "y", "cct", "cri_ra")] == pytest.approx([0.3805, 0.3769, 4000, 83], rel=3e-3)
    assert main(["spectrum", "tcs09", "--json"]) == 0
    (report,) = json.loads(capsys.readouterr().out)
    assert (report["kind"], report["cct"], report["under_d65"]["lab"][0]) == (
        "reflectance",
        None,
        pytest.approx(40, 0.01),
    )
    for arguments, cause in (([table, "--csv", table], "being read"), (["nothing"], "no file"), (["tin"], "RGB")):
        assert main(["spectrum", *arguments]) == 2
        assert cause in capsys.readouterr().err
