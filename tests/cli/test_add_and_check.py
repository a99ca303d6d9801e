import shutil
from pathlib import Path

import pytest

from helpers import HARD, write_config
from weaklink.study.config.load import load_config

CONFIG = Path("config/config.yaml")


@pytest.fixture
def study(command):
    command("init", ".")
    Path("bars.csv").write_text("Nr,Y,lot\n1,5,A\n2,6,A\n3,9,B\n")


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_an_untidy_workbook_is_added_under_a_safe_name_and_checked(command, study):
    source = shutil.copy(HARD / "zns_disks.xls", "=Prüfung $(1) {a}.xls")
    assert "Added Prüfung_1_a" in command("add", source).said
    assert Path("data/raw/Prüfung_1_a.xls").read_bytes() == Path(source).read_bytes()
    said = command("check").said
    assert "Specimens: 13" in said and "18 (a summary, 'Mittelwert')" in said and "ready" in said


def test_flags_become_keys(command, study):
    reason = 'chipped: "edge" #2, {sic}'
    flags = ["--unit", "none", "--column", "Y", "--where", "lot=A", "--exclude", f"2={reason}"]
    assert f"line 2 (5): {reason}" in command("add", "bars.csv", "--name", "no", *flags).said
    added = load_config(Path()).datasets["no"]
    assert (added.unit, added.columns.strength, added.where) == ("none", "Y", {"lot": ["A"]})
    assert (added.exclude[0].line, added.exclude[0].reason) == (2, reason)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("# Prüfung\r\ndatasets:\r\n    old:   # mine\r\n        file: bars.csv", "cp1252"),
        ("datasets:\n  old:\n    file: bars.csv\n\n# the seed\nseed: 2\n", "utf-16"),
        ("datasets: {old: {file: bars.csv},}  # mine\n", "utf-8-sig"),
        ("datasets: {}\n", "utf-8"),
        ("---\ndatasets:\n...\n", "utf-8"),
        ("seed: 2  # mine", "utf-8"),
        ("", "utf-8"),
    ],
)
def test_the_config_only_gains_the_entry(command, study, text, encoding):
    CONFIG.write_bytes(text.encode(encoding))
    command("add", "bars.csv", "--unit", "MPa", "--exclude", "2=σ too low")
    new = CONFIG.read_bytes().decode(encoding)
    kept = next(i for i in range(len(text), -1, -1) if new.startswith(text[:i]))
    assert new.endswith(text[kept:]) and new.count("\r\n") in (0, new.count("\n"))
    assert load_config(Path()).datasets["bars"].exclude[0].reason == "σ too low"


def test_an_error_changes_nothing_and_no_file_is_overwritten(command, study):
    command("add", "bars.csv", "--unit", "MPa")
    before = files()
    for flags, message in (
        ("", "--unit MPa"),
        ("--unit MPa", "in the study already, as 'bars'"),
        ("--unit GPa --name BARS", "Choose another --name"),
        ("--unit GPa --name ../up", "becomes a file name"),
        ("--unit GPa --study elsewhere", "weaklink init"),
    ):
        assert message in command("add", "bars.csv", *flags.split(), status=2).said
    assert files() == before
    assert "bars_2: data/raw/bars.csv" in command("add", "bars.csv", "--unit", "GPa").said
    Path("bars.csv").write_text("strength_mpa\n7\n")
    assert "bars_3: data/raw/bars_2.csv" in command("add", "bars.csv").said
    assert files()[Path("data/raw/bars.csv")] == before[Path("bars.csv")]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("strength_mpa\n5\n6\n", "`test_stress_rate`"),
        ("strength_mpa,stress_rate_mpa_per_s\n5,1\n6,1\n", "one stress rate"),
        ("strength_mpa,stress_rate_mpa_per_s\n5,1\n6,10\n", "too few for crack growth"),
    ],
)
@pytest.mark.parametrize("setting", ["service_lives: [1 year]", "proof_cycle: {unloading: 1 s}"])
def test_check_says_when_service_settings_cannot_be_used(command, study, content, reason, setting):
    Path("a.csv").write_text(content)
    CONFIG.write_text(f"datasets: {{a: {{file: a.csv, {setting}}}}}")
    said = command("check").said
    assert "service settings cannot be used" in said and reason in said and "ready" not in said


def test_check_shows_the_good_files_and_all_errors(command, study):
    Path("good.csv").write_text("strength_mpa\n" + "5\n\n" * 5000)
    Path("bad.csv").write_text("strength_mpa\n5\n-6\n")
    CONFIG.write_text("datasets: {a: {file: bad.csv}, b: {file: good.csv}, c: {fil: gone.csv}}")
    done = command("check", status=2)
    assert "3, 5, 7, " in done.said and "and 4,600 more (blank)" in done.said
    assert "bad.csv, line 3" in done.stderr and "Did you mean `file`?" in done.stderr


def test_check_shows_an_unlikely_quantity_and_a_specimen_that_bends_too_far(command, tmp_path):
    foil = {"geometry": "three_point", "span": "40 mm", "width": "15 mm", "depth": "0.1 mm"}
    dataset = {"datasheet": {"modulus": 9, "scale": "650 MPa", "specimens": 15}, "specimen": foil}
    dataset["components"] = {"bar": foil | {"depth": "30 mm", "span": "400 mm", "load": "1.200 N"}}
    write_config(tmp_path, {"datasets": {"a": dataset}})
    said = command("check").said
    assert "is read as 1.2 N" in said and "would deflect" in said
