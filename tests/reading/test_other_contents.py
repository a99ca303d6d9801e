"""Curves, lists, times, limits and code pages."""

import io
import random

import numpy as np
import pytest
import xlsxwriter

from weaklink import InputError

LIST = [1706, 2782, 2012, 3050, 2112, 2445, 3502, 2567, 1968, 2631, 2939, 2702, 2835, 1870]


@pytest.mark.parametrize(
    "header", ["Czas (s);Siła (N)", "Время;Нагрузка", "変位;荷重", "Aika;Voima", ";", "Voima"]
)
@pytest.mark.parametrize(("points", "noise"), [(25, 0.001), (60, 0.01), (3000, 0.01)])
def test_a_curve_is_refused_under_any_headers(read_file, header, points, noise):
    time = np.arange(1, points + 1) * 0.25
    load = 400 * (
        np.r_[time[:-1] / time[-1], 0.02] + np.random.default_rng(1).normal(0, noise, points)
    )
    rows, column = [f"{y:.2f}" for y in load], "1"
    if ";" in header:
        rows, column = [f"{x:.2f};{y}" for x, y in zip(time, rows, strict=True)], "2"
    with pytest.raises(InputError, match="curve of one test"):
        read_file("\n".join([header, *rows]), unit="none", columns={"strength": column})


def test_sorted_specimens_are_no_curve(read_file):
    for seed in range(40):
        rng = random.Random(seed)
        n, modulus = rng.choice([12, 30, 200]), rng.choice([1, 2, 3, 8])
        values = sorted(rng.weibullvariate(400, modulus) + 1 for _ in range(n))
        rows = [f"{i + 1};{(i + 0.5) / n:.4f};{x:.1f};{x / 900:.3f}" for i, x in enumerate(values)]
        assert len(read_file("\n".join(["Lp;F;strength_mpa;Ugięcie (mm)", *rows])).specimens) == n


def wrapped(values, width, gap, end=""):
    lines = (gap.join(map(str, values[i : i + width])) for i in range(0, len(values), width))
    return f"{end}\n".join(lines)


@pytest.mark.parametrize(
    "content",
    [
        wrapped(LIST, 3, ", ", ","),
        wrapped(LIST, 5, ", ", ",") + ".",
        wrapped(LIST, 5, ", ", ",").replace(", 1870", " and 1870."),
        wrapped(LIST, 5, " "),
        wrapped(LIST, 7, "\t"),
        wrapped(LIST, 4, "; "),
        wrapped([f"{x},0" for x in LIST], 6, " "),
        wrapped([f"{x:,}" for x in LIST], 6, ", ", ","),
        "Fibre strengths\n" + wrapped(LIST, 6, ", ", ","),
        "Table 2. Simulated fibre strengths\n" + wrapped(LIST, 6, " "),
        f"x <- c({wrapped(LIST, 6, ', ', ',')})",
        f"strengths = np.array([\n{wrapped(LIST, 6, ', ', ',')},\n])\n",
    ],
)
def test_a_list_may_run_over_several_lines(read_file, content):
    options = {"decimal": "point"} if "1,706" in content else {}
    assert list(read_file(content, unit="MPa", **options).specimens["strength"]) == LIST


@pytest.mark.parametrize(
    "content",
    ["4.0 3.0 250 410\n4.1 3.1 270 440\n4.0 2.9 230 395\n", "1 5 6 4\n2 4 6 5\n3 5 3 4\n"],
)
def test_a_table_without_a_header_is_no_list(read_file, content):
    with pytest.raises(InputError, match="no column is named strength"):
        read_file(content, unit="MPa")


@pytest.mark.parametrize("word", ["NULL", "NA", "n/a", "NaN", "-", "None", "Inf"])
def test_words_for_an_open_limit(read_file, word):
    content = f"strength_low,strength_high\n{word},40\n40,50\n50,{word}\n"
    table = read_file(content, unit="MPa").specimens
    assert (table["strength_low"][0], list(table["censored"])) == (0, [False, False, True])


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        *((each, "cp1252") for each in ("SECÇÃO Nº 2", "Flexão à 3ª", "ÉPAISSEUR cœur", "¿Señal?")),
        ("Qualità più", "cp1252"),
        ("Größe Prüfung", "cp850"),
        ("Wytrzymałość próbki żółtej", "cp1250"),
        ("Образец", "cp1251"),
        ("Партия", "koi8_r"),
        ("试样", "gb18030"),
        ("試験片", "cp932"),
    ],
)
def test_a_code_page_is_found(read_file, label, encoding):
    reading = read_file(f"strength_mpa;group\n5;{label}\n".encode(encoding))
    assert reading.specimens["group"][0] == label


STRESSES, HOURS = [60.4, 59.6, 70.7, 70.1, 80.2, 80.5], [130.5, 54.25, 11, 15, 1.5, 0.75]


@pytest.mark.parametrize("header", ["time to failure", "Time", "Durée de vie (h)"])
@pytest.mark.parametrize("form", ["[h]:mm:ss", "h:mm:ss", "{}:{:02}:00", "PT{}H{:02}M00S"])
def test_durations_are_times_to_failure(read_file, header, form):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["stress_mpa", *STRESSES])
        texts = [form.format(int(h), round(h % 1 * 60)) for h in HOURS]
        days = [h / 24 for h in HOURS]
        sheet.write("B1", header)
        sheet.write_column(
            "B2", texts if "{" in form else days, book.add_format({"num_format": form})
        )
    times = read_file(content.getvalue()).specimens["time"]
    assert list(times / 3600) == pytest.approx(HOURS)


@pytest.mark.parametrize("header", ["Élettartam (h)", "Élettartam"])
def test_times_that_fall_with_the_stress_are_a_warning(read_file, header):
    cells = HOURS if "(" in header else [f"{int(h)}:30:00" for h in HOURS]
    rows = [f"{x};{time}" for x, time in zip(STRESSES, cells, strict=True)]
    assert (
        "for different times" in read_file("\n".join([f"stress_mpa;{header}", *rows])).warnings[0]
    )


def test_a_wide_file_is_refused_at_its_second_line(read_file):
    content = ("5;" * 2100 + "5\n") * 2 + '5;"unclosed'
    with pytest.raises(InputError, match="more than 2,000 columns"):
        read_file(content)


@pytest.mark.parametrize("clock", ["10:15:{:02}", "{}", "{}.5"])
@pytest.mark.parametrize(("preload", "noise"), [(100, 0.3), (220, 0.3), (300, 2)])
def test_a_curve_from_a_preload_is_refused(read_file, clock, preload, noise):
    load = np.linspace(preload, 400, 60) + np.random.default_rng(1).normal(0, noise, 60)
    rows = [f"{clock.format(i)};{y:.2f}" for i, y in enumerate(load)]
    with pytest.raises(InputError, match="curve of one test"):
        read_file("\n".join(["Zaman;Gerilme (MPa)", *rows]), columns={"strength": "2"})


def held(header, form):
    times = [165711, 35196, 792609, 9100, 2250, 15020, 130, 845, 61]
    rows = [f"{200 + 30 * (i // 3)};{form(time)}" for i, time in enumerate(times)]
    return "\n".join([f"stress_mpa;{header}", *rows])


@pytest.mark.parametrize("header", ["Dauer", "Czas do zniszczenia"])
def test_lifetimes_show_without_a_name_or_a_unit(read_file, header):
    (warning,) = read_file(held(header, str)).warnings
    assert "for different times" in warning


@pytest.mark.parametrize(("form", "seconds"), [("(mm:ss)", 1), ("[h:mm]", 60), ("", None)])
def test_a_duration_of_two_parts_needs_its_form(read_file, form, seconds):
    content = held(f"Q {form}", lambda time: f"{time // 60}:{time % 60:02}")
    if seconds:
        assert read_file(content, columns={"time": "2"}).specimens["time"][0] == 165711 * seconds
    else:
        with pytest.raises(InputError, match=r"End its header with \(mm:ss\)"):
            read_file(content, columns={"time": "2"})
