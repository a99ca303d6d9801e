"""Files that were once misread; and that the cure which a message names does work."""

import json
import re
import shlex
from pathlib import Path

import pytest

from helpers import HARD, write_config
from weaklink.cli.reading_flags import in_flags

MISREAD = HARD / "misread"
CASES = json.loads((MISREAD / "expected.json").read_text(encoding="utf-8"))
CAUSES = {
    "curve_pt.csv": "curve of one test",
    "unit_lbf_in2.csv": "is in lbf/in², but the command says",
    "unit_kp_cm2.csv": "is in kgf/cm², but the command says",
    "durations.xlsx": "under held stresses",
    "failed_formula.xls": "line 4: strength '#ERROR'",
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_files_that_were_misread(command, case):
    arguments = ["fit", MISREAD / case["file"], "--json", *case["args"]]
    if case["n"] is None:
        assert CAUSES[case["file"]] in command(*arguments, status=2).said
        return
    answer = json.loads(command(*arguments).stdout)
    if column := case.get("or_warn") or case.get("must_warn"):
        assert f"'{column}' is not used" in " ".join(answer["warnings"])
        cure = {"category": "--survived=C", "Remarque": "--exclude=14=invalid"}.get(column)
        answer = json.loads(command(*arguments, cure).stdout) if cure else answer
    assert answer["n"] == case["n"]
    assert [answer["modulus"], answer["scale"]] == pytest.approx(
        [case["modulus"], case["scale"]], rel=1e-5
    )


def test_a_bars_measured_thickness_is_its_depth(command):
    bar = {"geometry": "four_point", "span": "40 mm", "inner_span": "20 mm"}
    bar |= {"width": "4 mm", "depth": "3 mm"}
    dataset = {"file": str(MISREAD / "depth_as_dicke.csv"), "specimen": bar}
    write_config(Path(), {"datasets": {"bars": dataset}})
    said = command("check").said
    assert re.search(r"from 181\.6\D+355\.4 MPa", said) and "Warning" not in said


def lines(header, row, values=(5, 6, 8)):
    return "\n".join([header, *(row.format(x=x, i=i) for i, x in enumerate(values, 1))]) + "\n"


PLAIN = lines("id,strength_mpa", "A{i},{x}.00")
# The file, the flags with which it is refused, the cure as named, and the cure as typed.
REFUSALS = [
    (lines("strength", "{x}"), "", "--unit none", "--unit none"),
    (lines("Nr;Fmax", "{i};{x},0 N"), "--column Fmax", "--unit none", "--unit none"),
    (lines("Nr;Fmax (kN)", "{i};{x}"), "--column Fmax", "--unit none", "--unit none"),
    (lines("Nr;Fmax_N", "{i};{x} N"), "--column 2", "--unit none", "--unit none"),
    (lines("F,unit", "{x},N"), "--column F", "--unit none", "--unit none"),
    (lines("Strength (cN/dtex)", "{x}"), "--column 1", "--unit none", "--unit none"),
    (lines("Nr;Strength", "{i};{x} cN/tex"), "", "--unit none", "--unit none"),
    (lines("Carga (N)", "{x}"), "", "--column NAME", "--column Carga --unit none"),
    (lines("a_mpa,b_mm", "{x},1.5"), "", "--column NAME", "--column a"),
    (lines("strength_mpa,strength_mpa", "{x},1"), "", "by number, '1', '2'", "--column 1"),
    ("Rm (MPa),Rm (MPa)\n5,8\n6,\n", "", "--batch-column NAME", "--batch-column 'Rm (MPa)'"),
    (
        "id,Rm,id,Rm\nA,5,C,8\nB,6,,\n",
        "--unit MPa",
        "--batch-column",
        "--batch-column 2 --batch-column 4",
    ),
    ("5,8\n6,\n", "--unit MPa --separator comma", "--batch-column NAME", "--batch-column all"),
    (lines("strength_mpa", "{x},000"), "", "--decimal comma", "--decimal comma"),
    (lines("id;strength_mpa", "{i};{x}.000"), "", "--decimal point", "--decimal point"),
    ("5,0\n6,0\n8,0\n", "--unit MPa", "--separator none", "--separator none"),
    ("1,5\n2,6\n3,8\n", "--unit MPa", "--separator comma", "--separator comma"),
    (PLAIN + "A4,\n", "", "--exclude LINE=REASON", "--exclude 5=lost"),
    (PLAIN + "A4,#DIV/0!\n", "", "--exclude LINE=REASON", "--exclude A4=lost"),
    (PLAIN + "Max,9\n", "", "--exclude LINE=REASON", "--exclude 5=summary"),
    (PLAIN + "Moduł,4.9\n", "", "--exclude LINE=REASON", "--exclude 5=summary"),
    (PLAIN + "Mean,6.3\nSkew 1,1.21\n", "", "--exclude LINE=REASON", "--exclude 6=summary"),
    (PLAIN + ",6.333\n,1.528\n", "", "--exclude LINE=REASON", "--exclude 5=mean --exclude 6=sd"),
    ("a note\n" * 1300 + PLAIN, "", "--header-line 1301", "--header-line 1301"),
    ("gain;1.5\n" * 1300 + PLAIN, "", "--header-line 1301", "--header-line 1301"),
    (
        "a note\n" * 1001 + lines("Lp;Y", "{i};{x}"),
        "--unit MPa",
        "first 1,000 filled lines",
        "--header-line 1002",
    ),
    ("strength_mpa,time\n5,2\n6,1\n8,2\n", "", "--no-crack-growth", "--no-crack-growth"),
    (
        lines("strength_mpa,lot", "{x},A") + "9,B\n",
        "--where lot=C",
        "--where NAME=VALUE",
        "--where lot=A",
    ),
    (
        lines("strength_mpa,a,b", "{x},F,F"),
        "--survived R",
        "--column censored=NAME",
        "--column censored=a",
    ),
]


@pytest.mark.parametrize(("content", "flags", "named", "cure"), REFUSALS, ids=range(len(REFUSALS)))
def test_the_cure_of_a_refusal_works(command, content, flags, named, cure):
    Path("bars.csv").write_text(content, encoding="utf-8")
    command("init", ".")
    assert named in command("add", "bars.csv", *shlex.split(flags), status=2).said
    flags = "" if flags.startswith("--where") else flags
    said = command("add", "bars.csv", *shlex.split(f"{flags} {cure}")).said
    assert re.search(r"Specimens: 3, from 5\.000\D+8\.000", said)


@pytest.mark.parametrize(
    ("content", "named", "cure", "outcome"),
    [
        (
            "stress_mpa,time,stress_rate_mpa_s\n5,9,\n6,,1\n",
            "--time-unit h",
            "--time-unit h",
            "crack-growth tests",
        ),
        (
            "stress_mpa,time_h,stress_rate\n5,9,\n6,,1\n",
            "--stress-rate-unit MPa/s",
            "--stress-rate-unit MPa/s",
            "crack-growth tests",
        ),
        (
            "stress_mpa,time\n5,2\n6,1\n8,2\n",
            "--column time=NAME",
            "--column time=time",
            "crack-growth tests",
        ),
        (
            "strength_mpa,censored\n5,B\n6,B\n8,R\n",
            "--survived VALUE",
            "--survived R",
            "1 survivor",
        ),
        (
            "strength_mpa,failed\n5,F\n6,F\n8,\n",
            "--survived empty",
            "--survived empty",
            "1 survivor",
        ),
    ],
)
def test_cures_that_give_a_column_its_meaning(command, content, named, cure, outcome):
    Path("bars.csv").write_text(content, encoding="utf-8")
    command("init", ".")
    assert named in command("add", "bars.csv", status=2).said
    assert outcome in command("add", "bars.csv", *cure.split()).said


@pytest.mark.parametrize(
    ("content", "named", "cure", "outcome"),
    [
        (
            "strength_mpa,Q\n5,F\n6,F\n8,C\n",
            "--survived VALUE",
            "--column censored=Q --survived C",
            "1 survivor",
        ),
        (
            "strength_mpa,Q\n5,oui\n6,oui\n8,non\n",
            "--where NAME=VALUE",
            "--where Q=oui",
            "Specimens: 2",
        ),
        (
            "strength_mpa,Serie\n5,a\n6,a\n8,b\n",
            "--column group=NAME",
            "--column group=Serie",
            "2 batches",
        ),
        (
            "stress_mpa,time\n5,1:10:00\n5,2:30:00\n5,0:10:00\n",
            "--column time=NAME",
            "--column time=time",
            "crack-growth",
        ),
        ("5 9 6 8\n7 5 9 6\n", "--batch-column all", "--batch-column all", "4 batches"),
    ],
)
def test_the_cure_of_a_warning_works(command, content, named, cure, outcome):
    Path("bars.csv").write_text(content, encoding="utf-8")
    command("init", ".")
    assert named in in_flags(command("add", "bars.csv", "--unit", "MPa").said)
    said = command("add", "bars.csv", "--unit", "MPa", *cure.split()).said
    assert outcome in said and "Warning" not in said


@pytest.mark.parametrize(
    ("content", "flag"),
    [
        ("Load (N),Travel (mm)\n5,1.5\n6,1.2\n", "--batch-column"),
        ("a_mpa,b_mpa,censored\n5,7,no\n6,8,yes\n", "--batch-column"),
        ("5, 6, 0, 8\n", "--exclude"),
    ],
)
def test_a_cure_that_would_be_refused_is_not_named(command, content, flag):
    Path("bars.csv").write_text(content)
    assert flag not in command("fit", "bars.csv", "--unit", "MPa", status=2).said
