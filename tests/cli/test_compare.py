"""`weaklink fit --by`. All strengths made here are simulated."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
from bs4 import BeautifulSoup
from PIL import Image

from helpers import RAW, public_file, weaklink_command
from weaklink import Sample, design, fit

UNSAFE = '<script>alert("x")</script> $x^{ =1+1'


def table_of(scales, n=12, seed=0):
    rng = np.random.default_rng(seed)
    rows = [(name, x) for name, s in scales.items() for x in (s * rng.weibull(10, n)).round(1)]
    return pd.DataFrame(rows, columns=["Material", "strength_mpa"])


@pytest.fixture
def compared(command):
    def compared(table, *flags, by="Material", status=0):
        text = table if isinstance(table, str) else table.to_csv(index=False)
        Path("bars.csv").write_bytes(text.encode())
        done = command("fit", "bars.csv", "--by", by, "--json", *flags, status=status)
        return done.said if status == 2 else json.loads(done.stdout)

    return compared


def test_each_group_has_the_fit_and_the_design_of_its_rows_alone(compared):
    table = table_of({"A": 300, "B": 500})
    answer = compared(table.sample(frac=1, random_state=0))
    assert "modulus" not in answer and "design" not in answer
    for group in answer["groups"]:
        x = table.loc[table["Material"] == group["levels"]["Material"], "strength_mpa"]
        modulus, _, scale = scipy.stats.weibull_min.fit(x, floc=0)
        b10 = scipy.stats.weibull_min.ppf(0.1, modulus, scale=scale)
        found = [group[key] for key in ("n", "mean", "sd", "modulus", "scale", "b10")]
        assert found == pytest.approx([12, x.mean(), x.std(), modulus, scale, b10], rel=1e-4)
        assert group["b5_lower"] < group["b10_lower"] < b10 < group["b10_upper"]
        assert group["design"][-1]["stress"] == pytest.approx(design(x).stress)
        assert group["scale_letters"] == "ab"[group["group"] == "A"]
    first, second = answer["groups"]
    assert answer["ratios"][1]["ratio"] == pytest.approx(first["scale"] / second["scale"])
    assert not any("Material" in text for text in answer["warnings"])


def test_the_published_glass_fits(command):
    file = public_file("glasslab.csv")
    groups = json.loads(command("fit", file, "--by", "set", "--json").stdout)["groups"]
    table = pd.read_csv(file)
    for group in groups:
        x = table.loc[table["set"] == group["group"], "strength_MPa"]
        assert group["modulus"] == pytest.approx(scipy.stats.weibull_min.fit(x, floc=0)[0], 1e-4)
    # EN 12603's estimator is not maximum likelihood, but must lie within these intervals.
    published = {"n14": (6.91, 73.87), "n24": (18.68, 49.26), "n32": (5.22, 183.90)}
    for group in groups:
        for key, value in zip(("modulus", "scale"), published[group["group"]], strict=True):
            assert group[f"{key}_lower"] < value < group[f"{key}_upper"]
    assert [group["scale_letters"] for group in groups] == ["b", "c", "a"]


def test_survivors_batches_and_a_group_too_small_to_fit(compared):
    table = table_of({"A": 300, "B": 420}, n=16).assign(Lot=["x", "y"] * 16)
    table.loc[(table["Material"] == "A") & (table["Lot"] == "y"), "strength_mpa"] *= 0.5
    table["Status"] = np.where(table["strength_mpa"] > 400, "S", "F")  # none of A survives
    table["strength_mpa"] = table["strength_mpa"].clip(upper=400)
    table.loc[len(table)] = ["C", 350, "x", "F"]
    flags = "--column group=Lot --column censored=Status --survived S"
    answer = compared(table, *flags.split())
    a, b, c = answer["groups"]
    own = table[table["Material"] == "B"]
    expected = fit(Sample(own["strength_mpa"], censored=own["Status"] == "S")).parameters
    assert (b["modulus"], b["mean"]) == (pytest.approx(expected["modulus"]), None)
    table[table["Material"] == "A"].drop(columns="Status").to_csv("a.csv", index=False)
    alone, as_one = design("a.csv"), design("a.csv", columns={"group": "none"})
    assert a["design"][-1]["stress"] == pytest.approx(alone.stress)
    assert alone.parts_from == "future_batches" and alone.stress != pytest.approx(as_one.stress)
    assert (c["modulus"], c["scale_letters"], c["design"][0]["stress"]) == (None, "", None)
    said = " ".join(answer["warnings"])
    assert "no letters for “C”" in said and "too sure for “A”, where the batches differ" in said
    for words in ("right-censored", "approximate for “B”", "“C” allowed no comparison", "batches"):
        assert words in answer["methods"]


def test_the_methods_say_only_what_was_done_and_cite_each_reference(compared):
    answer = compared(table_of({"A": 300, "B": 320}), "--exclude", "2=chipped")
    assert not re.search("censored|approximate|proof|batch|loads|were simulated", answer["methods"])
    assert "2 groups of 11 to 12, by material. In addition, 1 specimen was" in answer["methods"]
    cited = re.findall(r"\[\d+\]", answer["methods"])
    assert cited == [each.split()[0] for each in answer["references"]] and len(cited) == 6


def test_a_column_for_each_material_and_counts_give_the_same(compared):
    table = table_of({"A": 30, "B": 34}).round(0)
    wide = table.assign(row=list(range(12)) * 2).pivot_table("strength_mpa", "row", "Material")
    counted = table.value_counts().sort_index().reset_index()
    answers = [
        compared(table),
        compared(counted),
        compared(wide, "--batch-column", "all", "--unit", "MPa", by="group"),
    ]
    for other, key in ((o, k) for o in answers[1:] for k in ("groups", "ratios")):
        numbers = [pd.DataFrame(each[key]).select_dtypes("number") for each in (other, answers[0])]
        pd.testing.assert_frame_equal(*numbers, rtol=1e-6)
    assert answers[2]["reading"]["Lines skipped"] == "none"


def test_the_whole_file_settles_the_decimal_mark(compared):
    rows = ["A;1,012", "A;1,230", "A;1,105", "B;0,9", "B;0,75", "B;0,82"]
    groups = compared("\n".join(["Material;strength (GPa)", *rows]))["groups"]
    assert [group["mean"] for group in groups] == pytest.approx([3347 / 3, 2470 / 3])


def test_where_chooses_groups_and_spellings_are_named(compared):
    table = table_of({"3Y-TZP": 300, "3Y TZP": 300, "Mg": 300, "MG": 300, "other": 1}, n=3)
    answer = compared(table, *(f"--where=material={v}" for v in ("3Y-TZP", "3Y TZP", "mg")))
    assert [group["n"] for group in answer["groups"]] == [3, 3, 6]
    said = " ".join(answer["warnings"])
    assert said.count("'3Y TZP', '3Y-TZP' in the column 'Material' are read as different") == 1
    assert "'MG', 'Mg' in the column 'Material' are read as one group" in said
    assert answer["reading"]["Lines skipped"] == "14–16 (left out by `where`)"


def test_groups_of_unlike_sizes_are_compared_with_a_warning(compared):
    table = table_of({"A": 300, "B": 240}, n=6).assign(length_mm=[10] * 6 + [100] * 6)
    answer = compared(table)
    effect = 10 ** (1 / np.median([group["modulus"] for group in answer["groups"]])) - 1
    assert f"differ in size, which alone could change σ₀ by {effect:.0%}" in answer["warnings"][0]


@pytest.mark.parametrize(
    ("content", "by", "message"),
    [
        ("Material,strength_mpa\nA,5\n,6\nB,7\n", "Material", "line 3: 'Material' is empty"),
        ("Material,strength_mpa\nA,5\nB,7\n", "Finish", "Set `--by NAME` to exactly one of"),
        ("Material,strength_mpa\nA,5\nA,7\n", "Material", "only the group 'A'"),
        ("origin,strength_mpa\nedge,5\npore,7\n", "origin", "holds a result of the tests"),
        ("Material,strength_mpa\nA,5\nA,0\nB,7\nB,-1\n", "Material", "line 3.*line 5"),
        ("id,strength_mpa\n" + "".join(f"s{i},{i + 9}\n" for i in range(41)), "id", "41 groups"),
    ],
    ids=range(6),
)
def test_bad_groups_are_named(compared, content, by, message):
    assert re.search(f"bars.csv.*{message}", compared(content, by=by, status=2))


def test_add_and_check_list_the_groups(command):
    table_of({"A": 300, "B/2": 320}, n=3).to_csv("bars.csv", index=False)
    command("init", ".")
    assert "Groups: A (3); B/2 (3)" in command("add", "bars.csv", "--by", "material").said
    assert "Compared as bars: bars-A, bars-B_2" in command("check").said


def test_no_group_with_a_fit_gives_no_number_and_no_figure(compared):
    flags = ("--plot", "plot.svg", "--report", "r.html")
    answer = compared("Material,strength_mpa\nA,5\nB,>7\n", *flags, status=1)
    assert [group["modulus"] for group in answer["groups"]] == [None, None]
    assert not Path("plot.svg").exists() and "cannot tell" in Path("r.html").read_text("utf-8")


def test_the_report_and_the_figures_keep_names_as_text(compared):
    table = table_of({UNSAFE: 300, "_hidden": 330, "氧化锆": 400}, n=5)
    flags = "--plot w.png --contours c.pdf --report r.html --simulated".split()
    compared(table, *flags)
    page = BeautifulSoup(Path("r.html").read_bytes(), "html.parser")
    assert not page.find("script") and len(page.find_all("img")) == 2
    assert page.find("td").get_text() == UNSAFE and "(simulated)" in page.h1.get_text()
    image = Image.open("w.png")
    assert 25.4 * image.width / image.info["dpi"][0] == pytest.approx(85, abs=0.1)
    assert b"/FontFile2" in Path("c.pdf").read_bytes()  # TrueType, as journals ask


@pytest.mark.parametrize(
    "flags", ["--contours c.svg", "--by a --report r.txt", "--by a --plot p.svg --contours p.svg"]
)
def test_an_output_that_cannot_be_written_is_refused(command, flags):
    said = command("fit", RAW / "zns_disks.csv", *flags.split(), status=2).stderr
    assert flags.split()[-2] in said


def test_a_plot_has_its_band_under_usetex_and_an_ascii_console_its_numbers(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\ntext.latex.preamble: \\broken\n")
    env = {"PYTHONIOENCODING": "ascii", "MATPLOTLIBRC": str(tmp_path)}
    done = weaklink_command("fit", RAW / "zns_disks.csv", "--plot", tmp_path / "p.svg", env=env)
    assert done.returncode == 0 and "95% band" in (tmp_path / "p.svg").read_text("utf-8")
    assert done.stdout.isascii() and "\\" not in done.stdout and "at 10^-6" in done.stdout
