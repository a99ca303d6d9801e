"""The reports say which batches a stress is for, and how far a model counts."""

import tarfile

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import weaklink
from combinations import fibre, ideal
from helpers import DESIGN, RAW, ROOT, ZNS
from weaklink.report.sections import allowable, batches, populations, study
from weaklink.report.sections.record import record
from weaklink.report.terminal import summarise
from weaklink.stats.batch_population import ScatterPrior
from weaklink.study.analysis import results_of
from weaklink.study.results import open_dataset

NOT_COVERED = "Other batches are not covered; to cover them, set parts_from: future_batches"
PRIOR = f"exponential with the mean {ScatterPrior().scale:g}"


def parsed(fragment):
    return BeautifulSoup(fragment.body, "html.parser")


def text(fragment):
    return " ".join(parsed(fragment).get_text().split())


def analysed(data, **settings):
    settings = {"replicates": 199, "failure_probabilities": [1e-3, 1e-6]} | settings
    return results_of(weaklink.analyse(data, **settings))


def assert_rectangular(fragment):
    for table in parsed(fragment).select("table"):
        assert len({len(row.select("th, td")) for row in table.select("tr")}) == 1


@pytest.fixture
def three_batches(tmp_path):
    scales = {"007": 400, "<b>B": 380, "C": 425}
    rows = [(name, x) for name, scale in scales.items() for x in ideal(12, scale, 10)]
    pd.DataFrame(rows, columns=["group", "strength_mpa"]).to_csv(tmp_path / "x.csv", index=False)
    return tmp_path / "x.csv"


@pytest.mark.parametrize(
    ("parts_from", "words"),
    [
        (None, "future batches"),
        ("tested_batches", "the 3 batches that were tested"),
        ("<b>B", "batch “<b>B”"),
    ],
)
def test_the_record_says_where_the_parts_come_from(three_batches, parts_from, words):
    results = analysed(three_batches, parts_from=parts_from)
    page, methods = text(record(results)), allowable.by_method(results)
    assert f"The stresses are for parts from {words}" in page and PRIOR in page
    assert (NOT_COVERED in page) == bool(parts_from)
    assert ("basis values cover future batches" in text(methods)) == (not parts_from)
    assert "another model" not in text(methods) + text(allowable.dependence(results))
    assert "They are evidence only" in text(batches.comparison(results))
    assert not results.design_is_plain  # so the plot of the risk draws the design's own curve
    assert_rectangular(methods)
    if parts_from != "tested_batches":
        assert f"from {words}" in text(study.design_stresses({"x": results}))
        assert f"For parts from {words}:" in summarise({"x": results})


@pytest.mark.parametrize("data", [ZNS, {"modulus": 9, "scale": "450 MPa", "specimens": 15}])
def test_one_batch_covers_no_other_unless_the_prior_is_asked_to(data):
    alone, future = (text(record(analysed(data, parts_from=p))) for p in (None, "future_batches"))
    assert NOT_COVERED in alone and "Prior of the scatter" not in alone
    assert "taken from the prior alone" in future and PRIOR in future and NOT_COVERED not in future


@pytest.mark.slow
def test_the_record_of_crack_growth_says_so_too(tmp_path):
    tests = pd.read_csv(RAW / "simulated_rates_no_plateau.csv")
    tests.assign(group=np.arange(len(tests)) % 3).to_csv(tmp_path / "x.csv", index=False)
    page = text(record(analysed(tmp_path / "x.csv")))
    assert "of which 3 were tested" in page and PRIOR in page


def test_a_model_that_counts_in_part_is_named_so():
    results = analysed(DESIGN / "origins.csv")
    weight = results.designs_of()[-1].considered[0].weight
    assert 0 < weight < 1
    words = f"Competing populations (in part: {weight:.0%} of the way from a plainer model)"
    assert words in text(record(results)) and words in text(allowable.by_method(results))


@pytest.mark.slow
def test_the_models_of_a_pool_with_one_name_each_have_their_own_row():
    other = {"data": ideal(12, 420, 25), "specimen": fibre(200, 1)}
    results = analysed(ideal(12, 450, 25), specimen=fibre(10, 1), pool_with={"long": other})
    table = allowable.by_method(results)
    assert_rectangular(table)
    assert "this dataset alone" in text(table) and text(table).count("design") >= 2
    rows = [each.get_text() for each in parsed(table).select("tbody")]
    assert len(set(rows)) == len(rows)
    assert "Pooled datasets may differ as batches do" in text(record(results))


def test_the_results_of_a_release_claim_no_prior_that_they_did_not_use(tmp_path):
    with tarfile.open(ROOT / "tests/release/study_409865c.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    results = open_dataset(tmp_path / "results/v1/simulated_bars")
    page = text(record(results))
    assert NOT_COVERED in page and "Prior of the scatter" not in page
    assert "do not cover future batches" in text(allowable.by_method(results))
    assert all(allowable.tables(results)) and populations.evidence(results)
