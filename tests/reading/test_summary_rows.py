"""Rows of statistics among the specimens, under labels that are known or not."""

import random
import statistics

import pytest

from weaklink import InputError

X = [425.9, 418.5, 368.4, 448.7, 301.2, 377.5, 395.1, 352.8, 456.7, 433.7]
Y = [290.0, 272.5, 341.9, 237.1, 364.4, 274.1, 331.2]
MEAN, SD = "397.9", "48.5"


def rows(values, label="P{}"):
    return "".join(f"{label.format(i)},{x}\n" for i, x in enumerate(values, 1))


HEADER = "id,strength_mpa\n"
NUMBERED, NAMED = HEADER + rows(X), HEADER + rows(X[:5], "szlif") + rows(X[5:], "poler")
ALONE = "strength_mpa\n" + "".join(f"{x}\n" for x in X)


@pytest.mark.parametrize(
    "labels",
    [
        "Moyenne Écart-type",
        "MOYENNE ECART-TYPE",
        "Promedio Desviación",
        "Média Desvio-padrão",
        "Media Dev.st.",
        "Среднее СКО",
        "平均值 标准差",
        "平均値 標準偏差",
    ],
)
def test_known_labels_are_skipped_without_a_warning(read_file, labels):
    mean, sd = labels.split()
    reading = read_file(f"{NAMED}{mean},400\n{sd},50\n")
    assert list(reading.specimens["strength"]) == X and not reading.warnings


@pytest.mark.parametrize(
    ("content", "strengths"),
    [
        (f"{NUMBERED}Keskiarvo,{MEAN}\n", X),
        (f"{NUMBERED}Hajonta,49\nKeskiarvo,398\n", X),
        (f"{NUMBERED}Pienin,301.2\nSuurin,456.7\n", X),
        (f"{NUMBERED}Mediaani,406.8\n", X),
        (f"{NUMBERED}Hajonta,46.1\n", X),
        (f"{NUMBERED}Kpl,10\nYhteensä,3978.5\nVaihtelu %,12.2\n", X),
        (f"{NAMED}Średnia,{MEAN}\nOdchylenie,{SD}\n", X),
        (f"{NAMED}Średnia szlif,392.5\nŚrednia poler,403.2\n", X),
        (f"{NAMED}Mean,{MEAN}\nNajmniej,301.2\n", X),
        (f"{NUMBERED}Ort.,{MEAN}\n{rows(Y, 'B{}')}Ort.,301.6\n", X + Y),
        (f"{NUMBERED}Ort.,{MEAN}\nSS,{SD}\n{rows(Y)}Ort.,301.6\nSS,45.4\nGenel,358.2\n", X + Y),
        (f"{HEADER}Gemiddelde,{MEAN}\nSpreiding,{SD}\n{rows(X)}", X),
        ("strength_mpa,\n" + "".join(f"{x},\n" for x in X) + f"{MEAN},átlag\n{SD},szórás\n", X),
    ],
)
def test_other_labels_are_skipped_by_arithmetic_with_a_warning(read_file, content, strengths):
    reading = read_file(content)
    assert list(reading.specimens["strength"]) == strengths
    assert len(reading.warnings) == 1 and "skipped as a summary" in reading.warnings[0]


def test_a_summary_may_count_an_excluded_specimen(read_file):
    content = f"{NAMED}Średnia,{MEAN}\nMediana dolna,406.8\n".replace("Mediana", "Wartość")
    reading = read_file(content, exclude=[{"line": 6, "reason": "chipped"}])
    assert list(reading.specimens["strength"]) == X[:4] + X[5:]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{ALONE}{MEAN}\n{SD}\n", "line 12: this is the mean"),
        (f"{ALONE}{MEAN}\n{SD}\n" + "".join(f"{y}\n" for y in Y * 3), "line 12: this is the mean"),
        (f"{NAMED}Átlag,{MEAN}\n", "line 12: this is the mean"),
        (f"{NAMED}Legkisebb,301.2\n", "line 12: this is the minimum"),
        (f"{NAMED}Szórás,{SD}\n{rows(Y, 'rodé')}", "line 12: this is the standard deviation"),
        (f"{NUMBERED}P11,{MEAN}\nP12,{SD}\n", "line 13: this is the standard deviation"),
        (f"{NAMED}Średnia,408.6\nOdchylenie,36.4\n", "line 12: it stands among"),
        (f"{NAMED}Moduł,9.1\nŚrednia,{MEAN}\nOdchylenie,{SD}\n", "line 12"),
        (f"{NAMED}Średnia,{MEAN}\nOdchylenie,{SD}\nModuł,9.1\n{rows(Y)}Mean,301.6\n", "line 14"),
    ],
)
def test_a_likely_summary_is_refused(read_file, content, message):
    with pytest.raises(InputError, match=message):
        read_file(content)


@pytest.mark.parametrize(
    ("content", "is_doubted"),
    [
        (f"{NUMBERED}P11,{MEAN}\n", False),
        (f"{NUMBERED}P11,406.8\nP12,456.7\n", False),
        (f"{NAMED}poler,406.8\n", False),
        (f"{NUMBERED}P11,{MEAN}\n{rows(Y, 'Q{}')}", False),
        (f"{ALONE}{MEAN}\n", True),
        (f"{ALONE}{SD}\n", True),
        ("strength_mpa,Q\n" + "".join(f"{x},\n" for x in X) + f"{MEAN},ok\n", True),
        (HEADER + rows(X[:3], "alta") + rows(X[3:7], "media") + rows(X[7:], "baja"), False),
    ],
)
def test_a_specimen_that_equals_a_statistic_is_kept(read_file, content, is_doubted):
    reading = read_file(content)
    assert len(reading.specimens) == content.count("\n") - 1
    doubts = ["yet is read as a specimen" in each for each in reading.warnings]
    assert doubts == ([True] if is_doubted else [])


def test_an_odd_last_specimen_above_the_summaries_is_kept(read_file):
    body = "".join(f"P{i},0.3,{x},\n" for i, x in enumerate(X))
    content = f"id,travel,strength_mpa,note\n{body}P10,n/a,120.5,pre-cracked\nMean,,372.6,\n"
    assert list(read_file(content).specimens["strength"]) == [*X, 120.5]


def test_each_batch_side_by_side_has_its_own_summary(read_file):
    left = [*rows(X).split(), f"Mean,{MEAN}"]
    right = [*rows(Y, "Q{}").split(), "Keskiarvo,301.6", ",", ",", ","]
    body = "".join(f"{a},,{b}\n" for a, b in zip(left, right, strict=True))
    header = "Ground,,,Polished,\nBar,Strength (MPa),,Bar,Strength (MPa)\n"
    table = read_file(header + body, batch_columns=["Strength"]).specimens
    assert table.groupby("group")["strength"].apply(list).to_dict() == {"Ground": X, "Polished": Y}


@pytest.mark.slow
def test_clean_samples_are_seldom_doubted(read_file):
    """About 1 in 300 is doubted, so five or more of 200 would come once in 1,000 tries."""
    doubted = []
    for seed in range(200):
        rng = random.Random(seed)
        modulus, places = rng.choice([3, 8, 20]), rng.randint(0, 2)
        values = [
            round(rng.weibullvariate(400, modulus), places) for _ in range(rng.randint(5, 30))
        ]
        cells = [f"{i},{rng.choice('ABC')},{x:.{places}f}" for i, x in enumerate(values, 1)]
        first = rng.randint(0, 2)
        lines = [",".join(line.split(",")[first:]) for line in ["N°,Kto,strength_mpa", *cells]]
        reading = read_file("\n".join(lines))
        assert list(reading.specimens["strength"]) == values, seed
        doubted.append(bool(reading.warnings))
    assert statistics.fmean(doubted) < 0.025


@pytest.mark.parametrize("last", [[395.1, 420.0], [397.9, 412.0], [456.7, 301.2]])
def test_a_specimen_numbered_like_the_others_is_read(read_file, last):
    strengths = [*X, 395.1, *last]
    body = "".join(f"{i},{'Mon' if i < 12 else 'Tue'},{x}\n" for i, x in enumerate(strengths, 1))
    reading = read_file(f"No,Q,strength_mpa\n{body}")
    assert list(reading.specimens["strength"]) == strengths and not reading.warnings


@pytest.mark.parametrize("label", ["{}", "A{}"])
@pytest.mark.parametrize("foot", ["m,9.8\nσ0,415.2\n", ",\nWeibull m,9.8\nSigma 0,415.2\n"])
def test_weibull_results_at_the_foot_are_refused(read_file, label, foot):
    with pytest.raises(InputError, match=r"m' is unlike the specimens'[^$]*0' is unlike"):
        read_file(HEADER + rows(X, label) + foot)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (f"{HEADER}{rows(X, '{}')}B10,333.3\n", "'B10' on line 12"),
        (f"{NUMBERED}Skala,415.2\n{rows(Y)}", "'Skala' on line 12"),
        (f"{ALONE}301.2\n456.7\n", "lines 12, 13 is the minimum or maximum"),
        (f"{ALONE}456.7\n301.2\n", "lines 12, 13 is the maximum or minimum"),
    ],
)
def test_a_row_that_may_be_no_specimen_is_a_warning(read_file, content, words):
    (warning,) = read_file(content).warnings
    assert words in warning


def test_a_label_that_two_rows_share_names_no_statistic(read_file):
    strengths = [49, 52, 65, 56, 61, 57, 60, 54, 63, 56, 60, 58, 65, 58]
    body = "".join(f"{x},{'Mon' if i < 12 else 'Tue'}\n" for i, x in enumerate(strengths))
    assert list(read_file(f"strength_mpa,Q\n{body}").specimens["strength"]) == strengths
