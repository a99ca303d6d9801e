"""The acceptance test beside cmstatr's equiv_mean_extremum, which is the rule of CMH-17."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.acceptance import rejected_by_cmh17, vangel_factors
from helpers import DESIGN
from weaklink.stats.acceptance import AcceptanceTest
from weaklink.stats.batch_population import population_of
from weaklink.stats.sample import Strengths


def test_the_calibrations_rule_gives_the_limits_that_cmstatr_publishes():
    # From the example of equiv_mean_extremum, and from its test against HYTEQ.
    assert vangel_factors(6, 0.01) == pytest.approx((3.128346, 1.044342), rel=0.01)
    limits = 141.310 - 6.415 * np.array(vangel_factors(9, 0.05))
    assert limits == pytest.approx([123.725, 137.197], rel=0.001)


@pytest.mark.slow
def test_both_rules_reject_the_weak_lot_but_only_cmh17_rejects_sound_ones():
    table = pd.read_csv(DESIGN / "weak_last_batch.csv")
    lots = {name: own.to_numpy() for name, own in table.groupby("Lot")["Strength (MPa)"]}
    rejected, by_cmh17 = [], []
    for name, new in lots.items():
        history = [own for other, own in lots.items() if other not in (name, "L21")]
        population, tested = population_of([*map(Strengths, history)]), Strengths(new)
        test = AcceptanceTest(population, tested, np.random.default_rng(0))
        if test.p_values(tested.distinct).item() <= 0.05:
            rejected.append(name)
        if rejected_by_cmh17(np.concatenate(history), new[None]).item():
            by_cmh17.append(name)
    assert rejected == ["L21"] and by_cmh17 == ["L08", "L12", "L17", "L21"]  # as the manual says
