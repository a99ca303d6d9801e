import io
import zipfile

import numpy as np
import pytest
import xlsxwriter

from helpers import HARD, ZNS, public_file, to_digits
from weaklink import InputError, fit
from weaklink.reading import limits
from weaklink.reading.specimens import read_specimens

BARS = "id,strength_mpa\nA1,62\nA2,69\nA3,73\nA4,90\n"


def assert_fit(reading, modulus, scale):
    found = fit(reading.specimens["strength"]).parameters
    assert (found["modulus"], found["scale"]) == (to_digits(modulus), to_digits(scale))


def test_the_two_exports_are_read_as_they_stand():
    instron = read_specimens(HARD / "export_preamble_and_footer.csv")
    zwick = read_specimens(HARD / "export_units_in_cells.csv")
    for reading in (instron, zwick):
        assert_fit(reading, "5.25820", "101.344")
        assert len(reading.specimens) == 13 and not reading.warnings
    assert [line for line, _ in instron.skipped] == [1, 2, 3, 19, 20]
    assert instron.skipped[-1][1] == "a summary, 'Standard deviation'"


def test_loads_and_dimensions_may_carry_their_units_in_the_cells():
    bar = {"geometry": "three_point", "span": "20 mm", "width": "4 mm"}
    reading = read_specimens(
        HARD / "export_units_in_cells.csv", specimen=bar, columns={"load": "Fmax", "depth": "Höhe"}
    )
    assert reading.specimens["strength"][0] == pytest.approx(62.5)


@pytest.mark.parametrize(
    ("name", "options", "modulus", "scale"),
    [
        ("FULLER2.DAT", {"unit": "none"}, "4.6354", "33.6742"),
        ("BFR.DAT", {"unit": "GPa", "output_unit": "GPa"}, "7.7330", "2.9329"),
        ("JAHANMI2.DAT", {"unit": "MPa", "where": {"Bat": ["1"]}}, "14.0397", "715.767"),
        ("JAHANMI2.DAT", {"unit": "MPa", "where": {"Bat": ["2"]}}, "9.7884", "639.125"),
    ],
)
def test_the_nist_files_give_their_reference_values(name, options, modulus, scale):
    reading = read_specimens(public_file(name), columns={"strength": "Y"}, **options)
    assert_fit(reading, modulus, scale)


def test_a_sentence_about_strength_is_no_header():
    with pytest.raises(InputError, match="The columns are 'Id', 'Lab', 'Num', 'Test', 'Y'"):
        read_specimens(public_file("JAHANMI2.DAT"), unit="MPa")


def test_an_old_excel_workbook():
    reading = read_specimens(HARD / "zns_disks.xls")
    assert list(reading.specimens["strength"]) == ZNS and reading.form == "sheet “Results”"


@pytest.mark.parametrize(
    ("content", "options", "strengths"),
    [
        ("Strength, MPa\n62,5\n69,5\n", {}, [62.5, 69.5]),
        ("strength_mpa\n5\n62,5\n", {}, [5, 62.5]),
        ("strength_mpa\n1,234\n1,250.5\n", {}, [1234, 1250.5]),
        ("strength_mpa\n1,234\n1,25\n", {}, [1.234, 1.25]),
        ("strength_mpa\n1,234\n1,250\n", {"decimal": "point"}, [1234, 1250]),
        ("Festigkeit in MPa;b\n1.234;4,0\n987;4,1\n", {}, [1234, 987]),
        ("Flexural strength\n1 234\n987\n1 100\n", {"unit": "MPa"}, [1234, 987, 1100]),
        ("id strength_mpa\n1 234\n2 345\n", {}, [234, 345]),
        ("sep=;\nid;strength_mpa\n1;5\n", {}, [5]),
        ("strength\n1 GPa\n>900 MPa\n", {}, [1000, 900]),
        ("62,69,73", {"unit": "MPa"}, [62, 69, 73]),
        ("4.1,62\n4.0,69\n", {"unit": "MPa", "columns": {"strength": "2"}}, [62, 69]),
        ("Nr,20,400\n1,5,6\n2,7,\n3,8,\n", {"unit": "MPa", "batch_columns": ["all"]}, [5, 7, 8, 6]),
        ("id,strength_mpa,note\n1,5\n2,6,edge\n3,7\n", {}, [5, 6, 7]),
        ("strength_mpa,,,\n5,,Mean,6\n7,,SD,1.4\n,,n,2\n", {}, [5, 7]),
        ("operator,strength_mpa\nMax,5\nEva,6\nMax,7\nMax,8\nMean,6.5\n", {}, [5, 6, 7, 8]),
        ("group,strength_mpa\nAverage,5\nAverage,6\nAverage,7\nFine,8\n", {}, [5, 6, 7, 8]),
        (BARS + "x,73.5\ns,11.9\nν,16.2\nOperator,Eva\n", {}, [62, 69, 73, 90]),
        (BARS + "Mean,73.5\n" + "B1,1\nB2,2\nB3,3\nMean,2\n", {}, [62, 69, 73, 90, 1, 2, 3]),
        (BARS + "Total,294\n", {}, [62, 69, 73, 90]),
        (BARS + "Std 1,70\nStd 2,71\n", {}, [62, 69, 73, 90, 70, 71]),
        ("origin,strength_mpa\nE,70\nE,71\nV,62\nS,69\n", {}, [70, 71, 62, 69]),
        ("Nr,Strength\n-,MPa\n1,62\n2,69\n", {}, [62, 69]),
        (",strength_mpa\n0,62\n1,69\n", {}, [62, 69]),
        ("group,strength_mpa,count\n,-,-\n,5,1\n", {}, [5]),
        (BARS + "\nEnd of report\n", {}, [62, 69, 73, 90]),
        ("Load (N),Strength (MPa),Strain (%)\n" + "".join(f"{x},{x},{x}\n" for x in ZNS), {}, ZNS),
    ],
)
def test_untidy_files(read_file, content, options, strengths):
    assert list(read_file(content, **options).specimens["strength"]) == strengths


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("strength_mpa\n1,234\n1,250\n", {}, "line 2: .*point` for 1234, .*comma` for 1.234"),
        ("strength_mpa\n987\n1.012\n", {}, "line 3: the file does not settle"),
        ("id;strength_mpa\n1;1.234\n", {}, "line 2: the file does not settle"),
        ("strength_mpa\n62.5\n", {"decimal": "comma"}, "line 2: '62.5' contradicts"),
        ("62,5\n69,5\n", {"unit": "MPa"}, "one number or two columns"),
        ("id,strength_mpa\n1,5\n2,62,5\n", {}, "line 3: the row has 3 cells"),
        ("load,strength_mpa,b\n1,5,4\n6,4\n3,7,4\n", {}, "line 3: the row has 2 cells"),
        (
            "Yield stress (MPa),Rm (MPa),Bruchspannung\n1,2,3\n",
            {},
            r"'Rm \(MPa\)', 'Bruchspannung' c",
        ),
        ("A,B\n5,6\n7,9\n", {"unit": "MPa"}, "'A', 'B'.*batch_columns"),
        ("Lot 1 (MPa),Lot 2 (GPa)\n5,6\n", {}, "not all name the same unit"),
        ("strength\n5 GPa\n", {"unit": "MPa"}, "line 2: its unit is GPa"),
        ("strength\n5 GPa\n6\n", {}, "line 3: .*names no unit"),
        ("strength\n5 N\n", {}, "line 2: .*not a unit of stress"),
        ("Unit: GPa\nstrength\n5\n", {"unit": "MPa"}, "line 1: it gives the unit as GPa"),
        ("62\nbroken\n69\n73\n", {"unit": "MPa"}, "line 2: strength 'broken'"),
        ("n/a\n69\n73\n", {"unit": "MPa"}, "line 1: strength 'n/a'"),
        ("strength_mpa,state\nn/a,F\n69,F\n", {}, "line 2: strength 'n/a'"),
        ("Strength\ntsi\n69\n", {"unit": "MPa"}, "'tsi' is not a unit of stress"),
        ("strength_mpa\nbroken\n69\n", {}, "line 2: strength 'broken'"),
        ("strength_mpa\n69\n70\n\n6o.5\n", {}, "line 5: strength '6o.5'"),
        ("strength_mpa\n69\n70\n#DIV/0!\n71\n", {}, "line 4: strength '#DIV/0!'"),
        (BARS + "A5,broke in the grips\n", {}, "line 6: strength 'broke"),
        (BARS + "\nA5,\n", {}, "line 7: the strength is missing"),
        (BARS + "Keskiarvo,75\n", {}, "line 6: 'Keskiarvo' is unlike"),
        ("finish,strength_mpa\nfine,6\nfine,7\naverage,9\n", {}, "line 4: 'average' may mark"),
        ("strength_mpa\n1,62\n2,69\n3,70\n", {}, "one number or two columns"),
        ("Strength x 1000 psi\n5\n", {}, "has a factor in its name"),
        ("Strength (MPa),62,69,73\n", {}, "run across a row"),
        ("Probe;Festigkeit\n;MPa\n1;defekt\n2;5\n", {}, "line 3: strength 'defekt'"),
        ("strength_mpa,group\n5,Müller\n".encode() + b"6,M\xfcller\n", {}, "line 3: not utf-8"),
        pytest.param("strength_mpa\n" + "1" * 100_000 + "x\n5\n", {}, "1…' is not a", id="long"),
        (BARS + "Mean,73.5\nA5,broke\n", {}, "line 7: it stands among"),
        (BARS + "Max,80\n", {}, "line 6: 'Max' may mark a summary"),
        (BARS + "Mean,73.5\nSkew 1,0.9\nSD,11.9\n", {}, "line 7: it stands among"),
        (BARS + ",73.5\n,11.9\n", {}, "line 6: this is the mean"),
        ('id,strength_mpa,note\n1,5,"\n2,6,"\n3,7,\n', {}, "line 2: .*takes in the next row"),
        (BARS, {"exclude": [{"line": 9, "reason": "r"}]}, "line 9: it holds no specimen"),
        (BARS, {"exclude": [{"id": "A7", "reason": "r"}]}, "'A7', which 0 rows have"),
        (BARS, {"where": {"id": ["A1", "B"]}}, "no row has 'B'.*'A1', 'A2'"),
        ("lot,strength_mpa\nA,5\n,6\n", {"where": {"lot": ["A"]}}, "line 3: 'lot' is empty"),
        (b"%PDF-1.7", {}, "a PDF document"),
        (bytes(range(256)), {}, "neither text nor a workbook"),
        (b"PK\x03\x04 cut short", {}, "cannot be opened as a workbook"),
        (b"\xd0\xcf\x11\xe0 cut short", {}, "cannot be opened as a workbook"),
    ],
)
def test_what_the_file_does_not_settle_is_an_error(read_file, content, options, message):
    with pytest.raises(InputError, match=f"(?s)bars.csv.*{message}"):
        read_file(content, **options)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (BARS + "A5,0.071\n", "line 6 is more than 100 times off"),
        (BARS + "\n,73.5\n", "line 7 is the mean of those above"),
        (BARS + "# A5,71\n# 71\n", "comment of lines 6, 7"),
        (BARS + BARS.replace("A", "B"), "header is repeated on line 6"),
        ("id,strength_gpa\nB1,1\nB2,2\nB3,3\n\n" + BARS, "lines 2, 3, 4 may hold specimens"),
        ("Stresses in GPa\n\nstrength\n5\n", "Line 1 mentions GPa"),
        ("id,strength,\n1,62,5\n", "cut off at a comma"),
        ("strength,group\n5,Lot A\n6,lot a\n", "spell them alike"),
        ("Result\n5\n6\n", "'Result' is read as the strength"),
        ("strength,Valid\n5,yes\n6,no\n", "not valid"),
        ("stress,time\n5,1:10:00\n5,2:30:00\n5,0:10:00\n", "looks like clock times"),
    ],
)
def test_what_may_be_a_slip_is_a_warning(read_file, content, warning):
    (found,) = read_file(content, unit="MPa").warnings
    assert warning in found


@pytest.mark.parametrize("header", ["Extension (mm),Load (N)", "Dehnung (%),Spannung (MPa)"])
@pytest.mark.parametrize("points", [8, 5000])
def test_the_curve_of_one_test_is_refused(read_file, header, points):
    travel = np.linspace(0.01, 0.3, points)
    load = np.r_[400 * travel[:-1], 3] + np.random.default_rng(1).normal(0, 0.3, points)
    rows = "".join(f"{x:.5f},{y:.2f}\n" for x, y in zip(travel, load, strict=True))
    with pytest.raises(InputError, match="curve of one test, not a list of specimens"):
        read_file(f"{header}\n{rows}")


def test_specimens_are_excluded_with_a_reason_and_rows_filtered(read_file):
    reading = read_file(
        "Specimen,Lot,strength_mpa\nA1,1,62\nA2,1.0,n/a\nA3,2,0\nA4,1,12\nA5,1,90\n",
        exclude=[{"line": 3, "reason": "slipped"}, {"id": "a4", "reason": "chipped"}],
        where={"lot": ["1"]},
    )
    assert list(reading.specimens["strength"]) == [62, 90]
    assert reading.excluded == [(3, "n/a", "slipped"), (5, "12", "chipped")]
    assert reading.skipped[:2] == [(3, "excluded: slipped"), (4, "Lot is not 1")]
    one = [{"line": 2, "batch": "Lot B", "reason": "chipped"}]
    batches = read_file("Lot A,Lot B\n5,6\n7,8\n", unit="MPa", exclude=one)
    assert list(batches.specimens["strength"]) == [5, 7, 8]


def test_labels_survive_a_code_page(read_file):
    content = "strength_mpa;group\n5;Первая партия образцов\n6;Вторая партия образцов\n"
    for options in ({}, {"encoding": "cp1251"}):
        table = read_file(content.encode("cp1251"), **options).specimens
        assert table["group"][0] == "Первая партия образцов"


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for place, value in cells.items():
                sheet.write(place, *value if isinstance(value, tuple) else [value])
    return content.getvalue()


def test_one_of_several_sheets_must_be_chosen(read_file):
    content = workbook(Dry={"A1": "strength_gpa", "A2": 1.234}, Wet={"B2": "strength_mpa", "B3": 6})
    with pytest.raises(InputError, match="`sheet: NAME` to one of 'Dry', 'Wet'"):
        read_file(content)
    assert read_file(content, sheet="dry", decimal="comma").specimens["strength"].item() == 1234
    assert read_file(content, sheet="2").specimens["line"].item() == 3


@pytest.mark.parametrize("result", ["#DIV/0!", ""])
def test_a_failed_formula_is_no_blank_row(read_file, result):
    cells = {"A1": "strength_mpa", "A2": 5, "A3": ("=1/0", None, result), "A4": 6}
    with pytest.raises(InputError, match="sheet 'Dry', line 3: strength '#"):
        read_file(workbook(Dry=cells))


def test_files_past_the_limits_are_refused_before_they_are_parsed(read_file, monkeypatch):
    with pytest.raises(InputError, match="more than 5,000,000 rows"):
        read_file("5\n" * 5_000_002)
    with pytest.raises(InputError, match="more than 2,000 columns"):
        read_file(("5;" * 2001 + "\n") * 2)
    with pytest.raises(InputError, match="cells up to its last filled one"):
        read_file(workbook(Dry={"A1": 5, "XFD1048576": 6}))
    monkeypatch.setitem(limits.LIMITS, "bytes", 10_000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", " " * 10_001)
    for content, message in ((packed.getvalue(), "bytes when unpacked"), (" " * 10_001, "bytes,")):
        with pytest.raises(InputError, match=f"more than 10,000 {message}"):
            read_file(content)
