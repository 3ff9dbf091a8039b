"""Instruments' own formats and workbooks. The files are made up, in the layouts of real ones."""

import io
import json
import random
import re
import zipfile
from itertools import groupby, pairwise

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from sample_files import NM, VALUES, assert_survives_damage, damaged, lines
from tristim.errors import TristimError


def between(first, last, step, factor=1):
    """The spectrum at even steps, as texts."""
    return [f"{factor * value:.6g}" for value in np.interp(np.arange(first, last + 1, step), NM, VALUES)]


def jcamp(title, table, units="TRANSMITTANCE", more=""):
    return f"##TITLE= {title}\n##JCAMP-DX= 5 $$ a note\n##XUNITS= NANOMETERS\n##YUNITS= {units}\n{more}{table}##END=\n"


def pairs(title, pattern, **more):
    return jcamp(title, "##XYPOINTS= (XY..XY)\n" + lines(pattern), "Transmission (%)", **more)


def even(rows, count=5):
    more = f"##YFACTOR=0.001\n##FIRSTX=400\n##LASTX=600\n##NPOINTS={count}\n"
    return jcamp("Gel", f"##XYDATA=(X++(Y..Y))\n{rows}\n", more=more)


def workbook(*sheets, number_format="General"):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets:
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in sheet["B"]:
            cell.number_format = number_format
    book.save(content)
    return content.getvalue()


def with_part(content, name, change):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as target:
        for part in source.namelist():
            target.writestr(part, change(source.read(part)) if part == name else source.read(part))
    return result.getvalue()


POINTS = list(zip(NM, VALUES, strict=True))
WORKBOOK = workbook(("Notes", [["Measured today", 3]]), ("Data", [[], ["nm", "Gel"], *POINTS]))
SHEET = "xl/worksheets/sheet2.xml"
QTX = (
    "[STANDARD_DATA 0]\nSTD_NAME=Gel\nSTD_REFLPOINTS=5,\nSTD_REFLINTERVAL=50,\nSTD_REFLLOW=400,\n"
    "STD_R=4.8,12.5,50,\n75,25,\n"
)
CXF = (
    '<cc:CxF xmlns:cc="http://colorexchangeformat.com/CxF3-core"><cc:Resources>'
    '<cc:Object Name="Gel"><cc:ColorValues>\n'
    f'<cc:ReflectanceSpectrum ColorSpecification="a">{lines("{v} ")}</cc:ReflectanceSpectrum>'
    "</cc:ColorValues></cc:Object>"
    '<cc:ColorSpecification Id="a"><cc:MeasurementSpec><cc:WavelengthRange StartWL="400" Increment="50"/>\n'
    "</cc:MeasurementSpec></cc:ColorSpecification></cc:Resources></cc:CxF>"
)
MIF = f"[FILE INFO]\nSOURCE=X-RiteColor Master\n[STANDARD]\nNAME=Gel\nANGL=In {' '.join(between(400, 700, 10, 100))}\n"
JETI = (
    f"Date and Time:; 1/2; 8:00; ; Ev [lx]; 6; ; Spectral Values (400 nm - 600 nm); {'; '.join(between(400, 600, 5))}; "
)
MINOLTA = (
    f"Date,Dom. Wavelength,{','.join(f'Spectrum[{index}]' for index in range(421))},S/P Ratio\n"
    f"1/2,481,{','.join(between(360, 780, 1))},2\n"
)
RAW_COUNTS = "##XYPOINTS=(XY..XY)\n" + "".join(f"{nm}, {100 + 20000 * v}\n" for nm, v in POINTS)
FORMATS = {  # the content, the name and the quantity
    "jcamp pairs": (pairs("Gel", "{nm}, {percent};\n"), "Gel", "TRANSMITTANCE"),
    "jcamp with decimal commas": (
        pairs("Gel", "{nm}.0, {percent}\n", more="##FIRSTX= 400.0\n")
        .replace("0.0", "0,0")
        .replace(".5", ",5")
        .replace("4.8", "4,8"),
        "Gel",
        "TRANSMITTANCE",
    ),
    "jcamp blocks": (
        "##TITLE= Export\n##BLOCKS= 2\n"
        + pairs("Export: PROCESSED SPECTRUM", "{nm}, {percent}\n")
        + pairs("Export: REFERENCE SPECTRUM", "{nm}, 30000\n"),
        "Export: PROCESSED SPECTRUM",
        "TRANSMITTANCE",
    ),
    "jcamp of raw counts": (
        jcamp("Processed", RAW_COUNTS) + pairs("Dark", "{nm}, 100\n") + pairs("Reference", "{nm}, 20100\n"),
        "Processed",
        "TRANSMITTANCE",
    ),
    "jcamp lines": (even("400 48 125 5.0E+02\n550 750 250"), "Gel", "TRANSMITTANCE"),
    "jcamp packed": (even("400+48+125+500\n550+750+250"), "Gel", "TRANSMITTANCE"),
    "jcamp squeezed": (even("400D8A25E00\n550G50B50"), "Gel", "TRANSMITTANCE"),
    "jcamp differences": (even("400D8P7L75\n500E00K50n00\n600B50"), "Gel", "TRANSMITTANCE"),
    "cxf": (CXF, "Gel", "REFLECTANCE"),
    "qtx": (QTX, "Gel", "REFLECTANCE"),
    "qtx batch": (QTX.replace("STANDARD", "BATCH").replace("STD", "BAT") + "STD_NAME=Other\n", "Gel", "REFLECTANCE"),
    "mif": (MIF, "Gel", "REFLECTANCE"),
    "jeti": (JETI, "1/2 8:00", "POWER"),
    "konica minolta": (MINOLTA, "1/2", "POWER"),
    "perkinelmer": (
        "PE UV   SUBTECH   SPECTRUM   ASCII   PEDS   4.00\n860.8 319.2\n#GR\nnm\n%R\n1.0\n600\n#DATA\n"
        + lines("{nm}\t{percent}\n", reverse=True),
        "file",
        "REFLECTANCE",
    ),
    "ocean": (
        "Jaz Absolute Irradiance File\n>>>>>Begin Processed Spectral Data<<<<<\nW\tD\tS\tP\n"
        + lines("{nm}\t-5\t900\t{v}\n")
        + ">>>>>End Processed Spectral Data<<<<<\n>>>>>Begin Calibration Data<<<<<\n400\t1\n500\t1\n",
        "Processed",
        "POWER",
    ),
    "li-1800": (
        '"FILE:A"\n"REM: tube (QNTM)"\n"MAX:  546NM  4.6E-01"\n'
        + "".join(f" {nm} {v * nm / 119.6266}\n" for nm, v in POINTS),
        "file",
        "PHOTONS",
    ),
    "svc": (
        "/*** Spectra Vista SIG Data ***/\nunits= Radiance, Radiance\ndata= \n"
        + lines("{nm}  1323.4  81.0  {percent}\n"),
        "Reflectance",
        "REFLECTANCE",
    ),
    "li-180": ("PPFD\t129.8\nUV%\t1.3\nLUX\t73\n" + lines("{nm}nm\t{v}\n") + "CCT\t5465\nR10\t99\n", "file", "POWER"),
    "spectraldb": (
        f'ID,Name,Comments,SCIMeasures,SCEMeasures\n1,Gel,"two\nlines",,"{{{lines("{nm}: {percent}, ")}}}"\n',
        "Gel",
        "REFLECTANCE",
    ),
    "workbook": (WORKBOOK, "Gel", None),
    "workbook in per cent": (workbook(("a", [["nm", "%R"], *POINTS]), number_format="0.0%"), "%R", "REFLECTANCE"),
} | {
    f"json {index}": (json.dumps(document), name, quantity)
    for index, (document, name, quantity) in enumerate(
        [
            (
                {"product_name": "Gel", "data": [{"spectrumPoints": [{nm: v} for nm, v in POINTS], "cri": [90, 80]}]},
                "Gel",
                None,
            ),
            ({"name": "Gel", "reflectance": dict(POINTS)}, "Gel", "REFLECTANCE"),
            (POINTS, "file", None),
            ([{"wavelength_um": nm / 1000, "irradiance": v} for nm, v in POINTS], "irradiance", "POWER"),
            ({"wavelengths": NM, "values": VALUES, "unit": "W/m2/nm"}, "file", "POWER"),
            ({"startWavelength": 400, "step": 50, "spd": VALUES}, "file", "POWER"),
            (
                {
                    "metadata": {"Label": "Gel", "Technique": "Transmission", "Laser Power": 100},
                    "settings": {"wavelengths": NM, "wavelength_coeffs": [400, 50]},
                    "spectrum": {"Dark": NM, "Processed": VALUES, "Raw": NM},
                },
                "Gel",
                "TRANSMITTANCE",
            ),
        ]
    )
}


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_same_spectrum(read, form):
    content, name, quantity = FORMATS[form]
    (spectrum,) = read(content)
    assert (spectrum.name, spectrum.quantity) == (name, quantity)
    assert_allclose(np.interp(NM, spectrum.wavelengths, spectrum.values), VALUES, rtol=1e-6)


def compressed(values, per_line):
    """Lines of differences with repeats, each starting with the value that ended the one before."""

    def lettered(number, letters):
        digits = str(abs(number))
        return letters[int(digits[0]) + 9 * (number < 0)] + digits[1:]

    for start in range(0, len(values), per_line):
        part = values[start : start + per_line + 1]
        runs = [(step, len(list(run))) for step, run in groupby(b - a for a, b in pairwise(part))]
        steps = (
            lettered(step, "%JKLMNOPQRjklmnopqr") + lettered(count, " STUVWXYZs") * (count > 1) for step, count in runs
        )
        yield f"{400 + start}{lettered(part[0], '@ABCDEFGHIabcdefghi')}{''.join(steps)}"


@pytest.mark.parametrize("seed", range(20))
def test_compressed_jcamp_reads_back(read, seed):
    pick = random.Random(seed)
    steps = [step for _ in range(12) for step in [pick.randint(-3, 3)] * pick.randint(1, 12)]
    values = (500 + np.cumsum(steps)).tolist()
    (spectrum,) = read(even("\n".join(compressed(values, pick.randint(2, 40))), len(values)))
    assert_allclose(spectrum.values, np.array(values) / 1000)


def test_text_in_a_workbook_may_be_shared_as_excel_writes_it(read):
    cell = b'<c r="B2" t="s"><v>1</v></c>'
    content = io.BytesIO(with_part(WORKBOOK, SHEET, lambda xml: re.sub(rb'<c r="B2".*?</c>', cell, xml)))
    with zipfile.ZipFile(content, "a") as book:
        rich = "<si><r><t>Red </t></r><r><t>gel</t></r><rPh><t>aka</t></rPh></si>"
        book.writestr("xl/sharedStrings.xml", f"<sst><si><t>unused</t></si>{rich}</sst>")
    assert read(content.getvalue())[0].name == "Red gel"


def test_each_sheet_is_read_and_a_bad_one_is_named(read):
    warnings = []
    sheets = ("Red", POINTS), ("Bad", [*POINTS, (650, "oops")]), ("Blue", [NM, VALUES])
    assert [one.name for one in read(workbook(*sheets), warn=warnings.append)] == ["Red", "Blue"]
    assert "sheet 'Bad', line 6: 'oops'" in warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99), "Excel 97-2003"),
        (b"PK\x03\x04" + bytes(26) + b"mimetypeapplication/vnd.oasis.opendocument", "OpenDocument"),
        (b"PK\x03\x04" + bytes(26) + b"ps_123.xml", "ProcSpec"),
        (b"AVS84\x01" + bytes(99), "Avantes"),
        (b"\x00K\x00\x80" + bytes(99), "Galactic SPC"),
        ("<!DOCTYPE html><html></html>", "web page"),
        ("IESNA:LM-63-2002\nTILT=NONE\n400 1\n500 1\n", "luminaire file"),
        ("<CXF><SampleSet/></CXF>", "CxF file of version 1 or 2"),
        ("##TITLE=a\n##JCAMP-DX=5\n##NTUPLES=UV\n", "NTUPLES"),
        (even("400 1 2 3 4 5").replace("NANOMETERS", "1/CM"), "line 3: '1/CM' is not a wavelength"),
        (even("400 1 2 3 4 5").replace("TRANSMITTANCE", "Logarithm epsilon"), "logarithmic"),
        (even("400 1 2 3 4"), "NPOINTS is 5, but 4 follow"),
        (even("400D8P7L75\n500E01K50n00"), "line 11: the check value"),
        (even("400A%s99999999999"), "limit of size"),
        (QTX.replace("75,", ""), "line 6: REFLPOINTS is 5, but 4 follow"),
        (MIF.replace("In ", "In 1 "), "X-Rite MIF file has 32 values"),
        (JETI.replace("0.048; ", ""), "40 values do not fill"),
        (MINOLTA.replace("Spectrum[420]", "x"), "Konica Minolta CL-500A has 421"),
        ('{"spectrum": [1, 2, 3]}', "JSON has no spectrum"),
        ('{"a":\n' + "[" * 100000, "JSON is"),
        ('{"400": 1, "500": "x", "600": 1}', "at 500 nm: 'x' is not a number"),
        (WORKBOOK[:-40], "workbook is damaged"),
        (with_part(WORKBOOK, SHEET, lambda xml: xml + b" " * 9_000_000), "unpacked, .* limit of 8 MB"),
        (with_part(WORKBOOK, SHEET, lambda xml: xml.replace(b'"B7"', b'"B9999999"')), "limit of 8 MB"),
        (with_part(WORKBOOK, SHEET, lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml), "entities"),
        (f'<!DOCTYPE a [<!ENTITY b "c">]>{CXF}', "entities"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_is_not_read_is_refused_by_name(read, content, message):
    with pytest.raises(TristimError, match=message):
        read(content)


def test_a_damaged_file_is_read_or_refused_and_never_crashes(read):
    yaml = "DATA:\n  - type: formula 4\n    range: 0.3 2\n    coefficients: 2 0.1 2 0.2 2\n"
    yaml += "  - type: tabulated k\n    data: |\n"
    contents = [content for content, *_ in FORMATS.values()]
    assert_survives_damage(
        read, [*contents, yaml + lines("      {um} {v}\n"), "wl,n,k\n" + lines("{um},1,{v}\n")], 1500
    )


def test_a_workbook_with_damaged_parts_is_read_or_refused(read):
    def damage(generator, content):
        part = generator.choice([SHEET, SHEET, "xl/workbook.xml", "xl/styles.xml"])
        return with_part(content, part, lambda xml: damaged(generator, xml))

    assert_survives_damage(read, [WORKBOOK], 200, damage)
