"""Neither a label's spelling nor the order of the rows moves an answer. The data are simulated."""

import numpy as np
import pandas as pd
import pytest

import weaklink
from combinations import fibre
from helpers import DESIGN
from weaklink.decision.evidence import compare_batches
from weaklink.stats.populations.families import COMPETING
from weaklink.stats.populations.solution import fit_populations
from weaklink.stats.populations.support import anderson_darling_test, likelihood_ratio_test
from weaklink.stats.sample import Strengths
from weaklink.study.asking import take


def three_origins(seed, size=40):
    rng = np.random.default_rng(seed)
    flaws = np.array([[500], [520], [600]]) * rng.weibull([[14], [9], [4]], (3, size))
    return flaws.min(axis=0).round(-1), flaws.argmin(axis=0)


def outcome(table, path, **settings):
    table.to_csv(path, index=False)
    answer = weaklink.design(path, 1e-6, replicates=199, **settings)
    said = [each.message for each in answer.doubts if each.code in ("populations", "poor_fit")]
    return pytest.approx(answer.stress, rel=1e-6), answer.model, answer.unproven, said


@pytest.mark.parametrize("several_sizes", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_design_on_the_edge_of_a_test_stays_on_its_side(tmp_path, several_sizes):
    table, path = pd.read_csv(DESIGN / "origins_and_a_survivor.csv"), tmp_path / "bars.csv"
    keys = {}
    if several_sizes:
        table["length_mm"] = np.resize([10, 14], len(table))
        keys = {"specimen": fibre(10)}
    first = table.replace({"origin": {"surface": "a", "volume": "b"}})
    second = table.replace({"origin": {"surface": "z", "volume": "b"}})[::-1]
    assert outcome(first, path, **keys) == outcome(second, path, **keys)


def test_the_tests_of_origins_ignore_names_order_and_repeats():
    x, origin = three_origins(3)
    rows, count = np.unique([x, origin], axis=1, return_counts=True)
    assert count.max() > 1
    found = []
    for sample in (
        Strengths(x, origin=np.array(list("abc"))[origin]),
        Strengths(x[::-1], origin=np.array(list("cab"))[origin[::-1]]),
        Strengths(rows[0], count=count, origin=np.array(list("bac"))[rows[1].astype(int)]),
    ):
        fit = fit_populations(sample, COMPETING)
        tests = (likelihood_ratio_test, anderson_darling_test)
        found.append([test(fit, np.random.default_rng(1)) for test in tests])
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize("size", [60, 30_000])
def test_each_origin_keeps_its_own_parameters_in_the_order_of_the_names(size):
    x, origin = three_origins(4, size)
    x += np.random.default_rng(0).random(size)
    names = np.array(["pore", "edge", "scratch"])[origin]
    found = weaklink.fit(weaklink.Sample(x, origin=names), "weibull_competing").parameters
    assert list(found)[::2] == ["modulus_edge", "modulus_pore", "modulus_scratch"]
    for name in set(names):
        alone = weaklink.fit(weaklink.Sample(x, censored=names != name)).parameters
        assert found[f"modulus_{name}"] == pytest.approx(alone["modulus"], rel=1e-5)


def test_the_tests_of_batches_ignore_their_names(tmp_path):
    rng, found = np.random.default_rng(2), []
    x, batch = 400 * rng.weibull(10, 33), np.repeat([0, 1, 2], [6, 10, 17])
    for names in ("ABC", "CAB"):
        table = pd.DataFrame({"strength_mpa": x, "group": np.array(list(names))[batch]})
        table.to_csv(tmp_path / "lots.csv", index=False)
        dataset = take(tmp_path / "lots.csv", {}, 1).dataset
        found.append([test.p_value for test in compare_batches(dataset, 199, 1)])
    assert len(found[0]) == 3 and found[0] == found[1]
