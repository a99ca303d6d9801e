import subprocess
import sys

import numpy as np
import pytest

from helpers import public_file
from weaklink import InputError
from weaklink.reading.specimens import read_specimens
from weaklink.reading.units import rate_in, seconds_of

INF, NAN = np.inf, np.nan


@pytest.mark.parametrize(
    ("header", "options", "rate", "time_unit"),
    [
        ("stress_rate_mpa_per_s", {}, 6, "s"),
        ("stress_rate_mpa_s", {}, 6, "s"),
        ("Stress rate (N/mm²/s)", {}, 6, "s"),
        ("Loading rate [GPa min^-1]", {}, 100, "s"),
        ("Spannungsrate", {"stress_rate_unit": "MPa/min"}, 0.1, "s"),
        ("Spannungsrate", {}, 6000, "none"),
        ("R", {"columns": {"stress_rate": "R"}}, 6000, "none"),
    ],
)
def test_rates_are_in_the_output_unit_per_second(read_file, header, options, rate, time_unit):
    reading = read_file(f"strength_gpa,{header}\n1,6\n>2,Inert\n", **options)
    np.testing.assert_allclose(reading.specimens["stress_rate"], [rate, INF])
    assert reading.specimens["time"].isna().all() and reading.time_unit == time_unit


def test_every_kind_of_crack_growth_test(read_file):
    table = read_file(
        "Applied stress (MPa),stress_rate_mpa_per_s,time_h,failed\n"
        "50,2,,1\n<40,2,,\n30,,2,yes\n30,5,>10,\n30,,10,0\n<30,5,0,1\n"
    ).specimens
    np.testing.assert_allclose(table["strength"], [50, NAN, 30, 30, 30, 30])
    np.testing.assert_allclose(table["stress_rate"], [2, 2, NAN, 5, NAN, 5])
    np.testing.assert_allclose(table["time"], [NAN, NAN, 7200, 36000, 36000, 0])
    assert list(table["censored"]) == [False, False, False, True, True, False]


def test_the_durations_of_ramps_are_no_hold_times(read_file):
    content = "strength_mpa,stress_rate_mpa_per_s,Time (s)\n50,2,26\n60,20,3.1\n70,200,2\n"
    reading = read_file(content)
    assert reading.specimens["time"].isna().all() and "ramps" in reading.warnings[0]
    assert reading.unused_columns == ["Time (s)"]
    assert read_file(content + "30,,900\n").specimens["time"].count() == 1
    with pytest.raises(InputError, match="line 5 is far longer"):
        read_file(content + "50,2,25\n".replace("25", "9000") + "50,2,25\n")


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        ("strength_mpa,Time\n5,10:15:00\n6,10:19:30\n", {}, None),
        ("strength_mpa,Time (s)\n5,10\n7,14\n6,12\n", {}, "columns: {time: NAME}"),
        ("strength_mpa,Rate\n5,1\n6,2\n", {}, "different rates"),
        ("strength_mpa,Speed (mm/min)\n5,1\n6,2\n", {}, "different rates"),
        ("strength_mpa,stress_rate\n5,1\n6,2\n", {"crack_growth": False}, "different rates"),
    ],
)
def test_other_times_and_rates_leave_an_ordinary_sample(read_file, content, options, warning):
    reading = read_file(content, **options)
    assert reading.time_unit is None and "time" not in reading.specimens
    assert warning in reading.warnings[0] if warning else not reading.warnings


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("strength_mpa,stress_rate\n5,1\n6,\n", {}, "line 3: .*write inert"),
        ("strength_mpa,stress_rate\n5,0\n", {}, "line 2: .*above zero"),
        ("stress_mpa,lifetime\n5,-1\n5,2\n", {}, "line 2: time is '-1'"),
        ("stress_mpa,time_h\n5,1\n5,2\n", {"time_unit": "s"}, "is in h, but the config"),
        ("stress_mpa,time,stress_rate_mpa_per_s\n5,1,1\n", {}, "'time' names no unit"),
        ("stress_mpa,time_h,censored\n5,>1,no\n5,1,no\n", {}, "line 2: .*says it survived"),
        ("strength_low_mpa,strength_high_mpa,stress_rate\n5,6,1\n", {}, "between two limits"),
        ("strength_mpa,stress_rate\n5,1\n", {"proof_stress": "1 MPa"}, "proof stress"),
        ("strength_mpa,Stress rate (mm/min)\n5,1\n", {}, "not a unit of stress rate"),
    ],
)
def test_bad_crack_growth_files_are_refused(read_file, content, options, message):
    with pytest.raises(InputError, match=f"bars.csv.*{message}"):
        read_file(content, **options)


def test_the_kevlar_vessels_are_read_as_they_stand():
    reading = read_specimens(
        public_file("kevlar_vessels.csv"),
        unit="none",
        output_unit="MPa",
        columns={"strength": "pressure"},
    )
    table = reading.specimens
    assert (reading.time_unit, table["time"][0], table["strength"][0]) == ("none", 2.2, 4300)
    assert (table["count"].sum(), table.query("censored")["count"].sum()) == (108, 22)


def test_times_and_rates_of_the_config():
    assert [seconds_of(t) for t in ("10 years", "1 day", "0.1 s", "0h")] == [
        315576e3,
        86400,
        0.1,
        0,
    ]
    assert [rate_in("6 GPa/min", "MPa"), rate_in("100 /s", "none")] == [100, 100]
    for text in ("10", "-1 s", "3 kg"):
        with pytest.raises(InputError, match="time"):
            seconds_of(text)
    for text, unit in (("1 /s", "MPa"), ("1 MPa/s", "none"), ("100", "MPa"), ("0 MPa/s", "MPa")):
        with pytest.raises(InputError, match="Write"):
            rate_in(text, unit)


def test_the_usual_units_need_no_pint():
    code = (
        "import sys; from weaklink.reading.units import *; "
        "seconds_of('1 year'); rate_in('1 ksi/min', 'GPa'); sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
