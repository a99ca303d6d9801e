"""Headers of two rows or of numbers, specimens on several rows, and lone survivors."""

import itertools
import unicodedata

import numpy as np
import pytest

from table_helpers import workbook
from weaklink import InputError

X = [425.9, 418.5, 368.4, 448.7, 301.2, 377.5, 395.1, 352.8, 456.7, 433.7, 412.4, 389.0]


def table(*header, row, values=X):
    return "\n".join([*header, *(row.format(x=x, i=i) for i, x in enumerate(values, 1))])


def strengths(reading):
    return pytest.approx(reading.arrays["strength"].tolist())


@pytest.mark.parametrize(
    "content",
    [
        table("Bar;Strength (MPa);", ";μ;σ", row="K{i};{x};{i}.5"),
        table("Strength (MPa);", "x;s", row="{x};{i}.5"),
        table("Probe;Festigkeit;;Dichte", ";Wert;±;", "-;MPa;MPa;g/cm3", row="{i};{x};3.{i};3.9"),
        table("Strength;Lot", "S;L", "MPa;-", row="{x};1"),
        table("Strength;Lot", "MPa;-", "σf;L", row="{x};1"),
        table("No.;Height;Strength", "i;h;Rm (MPa)", row="{i};3;{x}"),
        table("Bar;Size;;Strength (MPa)", ";b;d;", row="K{i};4;3;{x}"),
        table("Property;Strength;", "No.;b;σ (MPa)", row="{i};4.0{i};{x}"),
        table("Flexural strength;;", "b;h;σ (MPa)", row="4.0{i};3;{x}"),
    ],
    ids=range(9),
)
def test_a_header_of_two_rows(read_file, content):
    assert strengths(read_file(content)) == X


def test_a_row_of_symbols_hides_no_name_and_can_be_used(read_file):
    content = table("Strength (MPa);Count;Finish", "σ;k;Q", row="{x};2;a") + "\n500;1;b"
    assert read_file(content, where={"Q": ["a"]}).arrays["count"].sum() == 24


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("Bar;Strength (MPa);", ";Érték;σ", row="K{i};{x};{i}.5"), "could each be"),
        (table("Strength (MPa);", "Érték;σ", row="{x};{i}.5"), "could each be"),
        (table("Bar;μ;σ", row="K{i};{x};{i}.5"), "no column is named strength"),
        (table("ID;Strength", "A0;x", row="A{i};{x}"), "line 2: strength 'x'"),
        (table("ID;Strength", ";tsi", row="A{i};{x}"), "tsi"),
    ],
)
def test_what_a_second_row_does_not_settle_is_refused(read_file, content, cause):
    with pytest.raises(InputError, match=cause):
        read_file(content, unit="MPa")


@pytest.mark.parametrize(
    "header",
    [
        "25;50;100",
        "300;400;500",
        "1;2;3",
        "0.1;0.5;2.5",
        "20 °C;400 °C;800 °C",
        "Length;;\n5;10;20",
    ],
)
@pytest.mark.parametrize("digits", [0, 1])
def test_batches_under_numbers(read_file, header, digits):
    x = (400 * np.random.default_rng(1).weibull(9, (10, 3))).round(digits)
    content = "\n".join([header, *(";".join(f"{v:.{digits}f}" for v in row) for row in x)])
    reading = read_file(content, unit="MPa", batch_columns=["all"])
    assert strengths(reading) == x.T.ravel().tolist() and "header" in reading.warnings[0]


def test_a_first_row_of_specimens_is_kept(read_file):
    rng = np.random.default_rng(2)
    for modulus, digits, is_sorted in itertools.product((2, 5, 20), (0, 1), (False, True) * 3):
        x = (400 * rng.weibull(modulus, (12, 3))).round(digits) + 1
        content = "\n".join(";".join(map(str, row)) for row in (np.sort(x, 0) if is_sorted else x))
        assert read_file(content, unit="MPa", batch_columns=["all"]).arrays["line"].size == 36


@pytest.mark.parametrize(
    "order", [np.repeat(range(12), 3), np.tile(range(12), 2), [*range(12), 4, 7]], ids=range(3)
)
def test_rows_with_one_id_are_one_specimen(read_file, order):
    content = "\n".join(["ID;Point;Rm (MPa)", *(f"P{i};p{n};{X[i]}" for n, i in enumerate(order))])
    reading = read_file(content)
    assert strengths(reading) == X and "same 'ID' and strength" in reading.warnings[0]
    assert strengths(read_file(content, exclude=[{"line": 2, "reason": "chipped"}])) == X[1:]


@pytest.mark.parametrize(
    "values", [np.repeat(X, 2), np.repeat(sorted(X), 3), np.repeat(X, [1, 2] * 6)]
)
def test_repeats_without_an_id_are_a_warning(read_file, values):
    reading = read_file(table("strength_mpa", row="{x}", values=values))
    assert strengths(reading) == list(values) and "several rows" in reading.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "Sample;Rm (MPa)\nA;5\nA;5\nA;6\nB;7\nB;7\nB;9",
        "No.;Rm (MPa)\n1;301\n2;352\n2;352\n4;377\n5;389\n6;456",
        "No.;Rm (MPa)\n1;300\n2;320\n2;320\n3;340\n3;340\n4;360",
        "No.;group;Rm (MPa)\n1;a;301\n2;a;352\n3;a;311\n1;b;301\n2;b;389\n3;b;456",
    ],
    ids=range(4),
)
def test_ties_are_no_repeats(read_file, content):
    assert read_file(content).arrays["line"].size == 6


@pytest.mark.parametrize(
    ("header", "broke", "survived", "options"),
    [
        ("censored", "no", "yes", {}),
        ("censored", "", "x", {}),
        ("censored", "F", "S", {}),
        ("censored", "0", "1", {}),
        ("failed", "Y", "N", {}),
        ("failed", "broke", "did not break", {"survived": ["did not break"]}),
        ("Result", "Fracture", "Run-out", {"survived": ["Run-out"]}),
        ("Q", "", "R", {"survived": ["R"]}),
    ],
)
def test_a_lone_survivor_at_either_end_is_no_summary(read_file, header, broke, survived, options):
    stresses = max(X), min(X), round(np.mean(X), 1), 500, 12
    forms = "{x};{mark}", "{mark};{x}", "A{i};{x};{mark}"
    for stress, form, place in itertools.product(stresses, forms, (0, 12)):
        rows = [(x, broke) for x in X]
        rows.insert(place, (stress, survived))
        lines = [form.format(x="Rm (MPa)", mark=header, i="")]
        lines += [form.format(x=x, mark=mark, i=i) for i, (x, mark) in enumerate(rows)]
        reading = read_file("\n".join(lines), **options)
        assert np.flatnonzero(reading.arrays["censored"]).tolist() == [place], lines
        assert reading.arrays["line"].size == 13 and not reading.warnings, lines


@pytest.mark.parametrize("place", [0, 12])
@pytest.mark.parametrize("row", [f"runout;>{max(X)}", f";>{max(X)}"])
def test_so_is_one_with_a_sign(read_file, place, row):
    lines = table("ID;Rm (MPa)", row="A{i};{x}").split("\n")
    lines.insert(place + 1, row)
    assert read_file("\n".join(lines)).arrays["censored"].tolist().index(True) == place


def test_a_survivor_needs_no_number_and_no_header(read_file):
    content = table("ID;Rm (MPa);censored", row="A{i};{x};0") + "\nproof;500;1"
    assert strengths(read_file(content)) == [*X, 500]
    options = {"unit": "MPa", "columns": {"strength": "1", "censored": "2"}}
    assert strengths(read_file(table("1000;1", row="{x};0"), **options)) == [1000, *X]


def test_a_summary_below_a_survivor_is_still_skipped(read_file):
    content = table("ID;Rm (MPa);censored", row="A{i};{x};0") + "\nA13;500;1\nMean;406.1;1"
    assert strengths(read_file(content)) == [*X, 500]


def test_doubled_line_ends_list_only_true_gaps(read_file):
    content = (table("strength_mpa", row="{x}") + "\n\nA note on them\n").replace("\n", "\r\r\n")
    assert read_file(content).skipped == [
        (27, "blank"),
        (28, "blank"),
        (29, "a note below the table"),
    ]


@pytest.mark.parametrize("is_workbook", [False, True])
def test_one_label_in_two_unicode_forms(read_file, is_workbook):
    forms = [unicodedata.normalize(form, "Céramique") for form in ("NFC", "NFD")]
    rows = [["group", "Rm (MPa)"], *([forms[i % 2], x] for i, x in enumerate(X))]
    content = workbook({"S": rows}) if is_workbook else "\n".join(f"{a};{b}" for a, b in rows)
    batches = read_file(content, where={"group": forms[1:]}).arrays["group"]
    assert list(batches) == forms[:1] * 12


@pytest.mark.parametrize(
    "name", ["Breaking force", "Force at break", "Ultimate load", "Load at fracture", "Load max"]
)
@pytest.mark.parametrize("length", ["Gauge length", "Gage Length", "Einspannlänge"])
def test_names_of_loads_and_lengths(read_file, name, length):
    content = table(f"{length} (mm);Length (mm);{name} (N)", row="20;50;{x}")
    reading = read_file(content, specimen={"geometry": "fibre", "diameter": "2 mm"})
    assert strengths(reading) == [x / np.pi for x in X] and set(reading.arrays["length_mm"]) == {20}


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", " ", "|"])
def test_too_many_numbers_on_a_line(read_file, monkeypatch, separator):
    monkeypatch.setattr("weaklink.reading.text.grid.MOST_ON_A_LINE", 120)
    line = separator.join(map(str, X * 10))
    assert read_file(f"Bars\n{line}\n", unit="MPa").arrays["line"].size == 120
    with pytest.raises(InputError, match="line 2: it has more than 120 numbers"):
        read_file(f"Bars\n{line}{separator}5\n", unit="MPa")


@pytest.mark.parametrize(
    ("above", "below", "cure"),
    [
        ("Bar;Hajlítószilárdság (MPa);", ";érték;σ", {"columns": {"strength": "2"}, "unit": "MPa"}),
        ("Bar;Strength (MPa);", ";σf;u(σf)", {"columns": {"strength": "σf (MPa)"}}),
        ("Bar;Strength (MPa);", ";M;σ", {"columns": {"strength": "Strength (MPa) M"}}),
    ],
)
def test_an_unknown_value_beside_its_uncertainty_is_asked_for(read_file, above, below, cure):
    content = table(above, below, row="K{i};{x};{i}.5")
    with pytest.raises(InputError, match="strength: NAME") as error:
        read_file(content)
    assert cure["columns"]["strength"] in str(error.value)
    assert strengths(read_file(content, **cure)) == X


@pytest.mark.parametrize(
    "content",
    [
        table("Bar;Strength (MPa);", ";;±", row="K{i};{x};{i}.5"),
        table("Bar;Results (MPa);", ";E;σ", row="K{i};380000;{x}"),
        table("Bar;Width (mm);Strength (MPa)", ";b;sigma_r", row="K{i};4;{x}"),
    ],
)
def test_further_second_rows(read_file, content):
    assert strengths(read_file(content, unit="MPa")) == X


def test_halves_as_a_header_and_a_strength_that_equals_it(read_file):
    rows = ["2.91;3.12;2.77", "3.03;2.64;2.59", "2.48;3.31;2.86", "3.17;2.93;3.08"] * 3
    rows[5] = "2.83;2.71;2.5"
    reading = read_file("\n".join(["1.5;2.0;2.5", *rows]), batch_columns=["all"], unit="GPa")
    assert reading.arrays["strength"].size == 36
    assert set(reading.arrays["group"]) == {"1.5", "2.0", "2.5"}


def test_a_numbered_label_before_a_whole_strength(read_file):
    whole = list(map(round, X))
    content = table("Specimen,Strength (MPa)", row="Bar {i},{x}", values=whole)
    assert strengths(read_file(content)) == whole


def test_a_survivor_may_have_a_word_for_its_number(read_file):
    reading = read_file(table("No;Strength (MPa)", row="{i};{x}") + "\nrunout;>500")
    assert (reading.arrays["censored"].sum(), reading.warnings) == (1, [])


def test_a_force_under_any_name_is_the_load(read_file):
    fibre = {"geometry": "fibre", "length": "25 mm", "diameter": "1 mm"}
    reading = read_file(table("Siła (N)", row="{x}"), specimen=fibre)
    assert strengths(reading) == [x / (np.pi / 4) for x in X]
    assert "is read as the load" in reading.warnings[0]
