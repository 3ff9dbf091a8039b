import json
import random

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from tristim import read_spectra
from tristim.cli import main
from tristim.color.files import MAX_BYTES, write_csv
from tristim.color.spectrum import Spectrum
from tristim.errors import TristimError

NM, VALUES = [400, 450, 500, 550, 600], [0.048, 0.125, 0.5, 0.75, 0.25]
seeded = settings(derandomize=True, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck))


def lines(pattern, reverse=False):
    """`pattern` for each sample, with {nm}, {um}, {v}, {percent} and the row's number {i}."""
    samples = list(zip(NM, VALUES, strict=True))[:: -1 if reverse else 1]
    return "".join(
        pattern.format(nm=nm, um=nm / 1000, v=v, percent=f"{100 * v:g}", i=i) for i, (nm, v) in enumerate(samples)
    )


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
    "cgats": CGATS,
    "cgats in per cent": CGATS.replace(lines(" {v}"), lines(" {percent}")),
    "argyll": ARGYLL,
    "tm-27": TM27,
    "sekonic": SEKONIC,
    "uprtek": UPRTEK,
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "file.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_spectra(tmp_path / "file.txt", **options)

    return read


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
        (CLEAN.replace("Grün", "Absorbance"), "line 1: .* logarithmic"),
        (CLEAN.replace("Wavelength", "THz"), "line 1: 'THz' is not a wavelength"),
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


@pytest.mark.parametrize("name", [*NAMES, "Wavelength (nm)", "a [linear]"])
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


@pytest.mark.parametrize(
    "form", ["clean", "wavelengths last", "micrometres", "per cent in the header", "notes", "rows", "argyll"]
)
def test_one_mistyped_digit_never_drops_a_sample_in_silence(read, form):
    text = SAME_SPECTRUM[form]
    for at in (at for at, character in enumerate(text) if character.isdigit()):
        with pytest.raises(TristimError):
            read(text[:at] + "z" + text[at + 1 :])


def damaged(generator):
    content = generator.choice(list(SAME_SPECTRUM.values())).encode()
    pieces = [b"", b"1e999", b"nm", b"\xff", "٣".encode(), "²".encode(), *(bytes([c]) for c in b'\n\t ,;."#%-<(059')]
    for _ in range(generator.randint(1, 4)):
        at = generator.randrange(len(content) + 1)
        content = content[:at] + generator.choice(pieces) + content[at + generator.choice([0, 1, 1, 3, 30]) :]
    return content


def test_a_damaged_file_is_read_or_refused_and_never_crashes(read):
    generator, refused = random.Random(0), 0
    for _ in range(600):
        try:
            spectra = read(damaged(generator))
        except TristimError:
            refused += 1
        else:
            assert spectra and all(
                np.isfinite(one.values).all() and np.diff(one.wavelengths).min() > 0 for one in spectra
            )
    assert 0 < refused < 600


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
