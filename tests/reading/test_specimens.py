import numpy as np
import pytest

from helpers import RAW
from weaklink import InputError
from weaklink.reading.specimens import read_specimens
from weaklink.reading.units import stress_unit


@pytest.fixture
def read(tmp_path):
    def read(content, unit=None, output_unit="MPa", **columns):
        path = tmp_path / "bars.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_specimens(path, unit=unit, output_unit=output_unit, columns=columns)

    return read


@pytest.mark.parametrize(
    ("header", "unit", "in_mpa"),
    [
        ("strength_mpa", None, 2),
        ("Strength (ksi)", None, 13.789514586),
        ("STRENGTH [GPa]", None, 2000),
        ("strength_n_per_mm2", None, 2),
        ("Strength (N/mm²)", "MPa", 2),
        ("Strength / kPa", None, 0.002),
        ("strength", "psi", 0.013789514586),
        ("strength", "kg/cm^2", 0.196133),
        ("strength", "bar", 0.2),
        ("strength", "lbf/in2", 0.013789514586),
        ("\ufeff strength ", "none", 2),
    ],
)
def test_units_are_converted(read, header, unit, in_mpa):
    table = read(f"{header}\n2\n", unit and stress_unit(unit)).specimens
    assert table["strength"].item() == pytest.approx(in_mpa)


def test_every_kind_of_observation_keeps_its_line(read):
    reading = read(
        "strength_mpa,strength_low_gpa,strength_high_mpa,count,censored,label\r\n"
        '5,,,2,no,"two\nlines"\r\n>6,,,1,,\r\n\r\n7,,,1,Yes,\r\n<8,,,1,,\r\n'
        ",0.001,9,3,,\r\n,0.002,,1,,\r\n4,,,0,,\r\n"
    )
    table, nan = reading.specimens, np.nan
    assert list(table["line"]) == [2, 4, 6, 7, 8, 9]
    np.testing.assert_allclose(table["strength"], [5, 6, 7, nan, nan, 2])
    np.testing.assert_allclose(table["strength_low"], [nan, nan, nan, 0, 1, nan])
    np.testing.assert_allclose(table["strength_high"], [nan, nan, nan, 8, 9, nan])
    assert list(table["count"]) == [2, 1, 1, 1, 3, 1]
    assert list(table["censored"]) == [False, True, True, False, False, True]
    assert reading.skipped == [(5, "blank"), (10, "count is 0")]
    assert reading.unused_columns == ["label"]


def test_each_row_may_state_its_unit(read):
    assert list(read("strength,Unit\n1,GPa\n2,mpa\n").specimens["strength"]) == pytest.approx(
        [1000, 2]
    )


def test_batches_and_proof_stresses_are_read(read):
    table = read("Group,strength_mpa,proof_stress_gpa\nA,500,0.1\n=B,600,\n").specimens
    assert list(table["group"]) == ["A", "=B"]
    np.testing.assert_allclose(table["proof_stress"], [100, np.nan])


def test_a_column_can_be_chosen_by_name(read):
    reading = read("Sigma f (GPa),strength_mpa\n1,5\n", strength="Sigma f")
    assert reading.specimens["strength"].item() == 1000


def test_the_fibre_files_hold_what_their_source_says():
    one_metre, short = (
        read_specimens(RAW / f"silica_fibres_{name}.csv", unit=None, output_unit="MPa", columns={})
        for name in ("1m", "short")
    )
    table = one_metre.specimens
    assert (table["count"].sum(), table.loc[table["strength"].isna(), "count"].sum()) == (119, 19)
    assert (len(short.specimens), short.specimens["censored"].sum()) == (33, 22)


@pytest.mark.parametrize(
    "column",
    [
        "status",
        "Run-out",
        "Survived?",
        "is_censored",
        "n",
        "Number of specimens",
        "Rate",
        "failure mode",
        "Gage length (mm)",
        "Series",
    ],
)
def test_an_unused_column_that_may_matter_is_a_warning(read, column):
    assert column in read(f"strength_mpa,{column}\n5,1\n6,0\n").warnings[0]
    assert not read(f"strength_mpa,{column}x\n5,1\n6,1\n").warnings


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "holds no specimens"),
        ("strength_mpa\n", {}, "holds no specimens"),
        ("strength\n5\n", {}, "names no unit"),
        ("strength,unit\n5,ksi\n", {"unit": "MPa"}, "line 2: its unit is ksi"),
        ("StrengthGPa\n5\n", {"unit": "MPa", "strength": "StrengthGPa"}, "is in GPa"),
        ("S [GPa] new\n5\n", {"unit": "MPa", "strength": "S [GPa] new"}, "is in GPa"),
        ("strength_mpa,proof_stress_mpa\n5,6\n", {}, "line 2: .*not above the proof stress"),
        ("strength_mpa,group\n5,\n6,A\n", {}, "line 2: the group is missing"),
        ("load\n5\n", {}, "no column is named strength.*'load'"),
        ("strength_mpa\n5\n", {"strength": "sigma"}, "no column is named 'sigma'"),
        ("strength_mpa,Strength (ksi)\n5,6\n", {}, "could each be the strength"),
        ("strength_gpa\n5\n", {"unit": "MPa"}, "is in GPa, but the config says"),
        ("strength (N)\n5\n", {}, "not a unit of stress"),
        ("strength (9**9**9)\n5\n", {}, "not a unit of stress"),
        ("strength_mpa\n5\n0\n", {}, "line 3: .*above zero"),
        ("strength_mpa\n-5\nx\n", {}, "line 2: .*above zero.*line 3: .*not a number"),
        ("strength_mpa\nnan\n", {}, "not a number"),
        ("strength_mpa\n1_000\n", {}, "not a number"),
        ("strength_mpa\n1e999\n", {}, "beyond any real stress"),
        ("id,strength_mpa\na,\n", {}, "line 2: the strength is missing"),
        ("strength_mpa,count\n5,1.5\n", {}, "whole number"),
        ("strength_mpa,count\n5,\n6,1\n", {}, "whole number"),
        ("strength_mpa,censored\n5,maybe\n", {}, "Write yes"),
        ("strength_mpa,censored\n>5,no\n", {}, "says it survived"),
        ("strength_low_mpa,strength_high_mpa\n6,5\n", {}, "Swap them"),
        ("strength_mpa,strength_low_mpa\n6,5\n", {}, "both a strength and an interval"),
        ('strength_mpa\n"5\n6\n', {}, "line 2: not valid CSV"),
        (b"\xef\xbb\xbfstrength_mpa\n5\n\xe9\n", {}, "line 3: not utf-8"),
    ],
)
def test_bad_input_names_the_file_the_line_and_the_cure(read, content, options, message):
    with pytest.raises(InputError, match=f"(?s)bars.csv.*{message}"):
        read(content, **options)
