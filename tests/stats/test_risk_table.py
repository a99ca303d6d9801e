import math
from functools import partial

import numpy as np
import pytest
import scipy

from weaklink.stats.risk_table import RiskTable


def mixture(stress, scale=70, moduli=(4, 12), share=0.1):
    with np.errstate(over="ignore"):
        hazards = (np.asarray(stress)[..., None] / [scale, 100]) ** moduli
    return -np.expm1(-hazards) @ [share, 1 - share]


def table_of(risk):
    return RiskTable(risk, scipy.optimize.brentq(lambda x: risk(x) - RiskTable.MIDDLE, 1, 100))


def test_a_table_follows_the_closed_form_and_inverts_it():
    table, stress = table_of(mixture), np.geomspace(1e-6, 300, 2000)
    found, true = table(np.log(stress)), mixture(stress)
    assert found[true < 0.01] == pytest.approx(true[true < 0.01], rel=1e-4)
    assert found == pytest.approx(true, rel=1e-3) and (np.diff(found) >= 0).all()
    for risk in (1e-20, 1e-6, 0.3):
        assert table(np.array(math.log(table.stress(risk)))) == pytest.approx(risk, rel=1e-9)
    assert 0 <= table.stress(0.0) < 1e-6 and 100 < table.stress(1.0) < math.inf


def test_a_value_does_not_depend_on_what_was_asked_before():
    fresh, used, stress = table_of(mixture), table_of(mixture), np.log([5.0, 90.0, 140.0])
    used(np.linspace(-50, 50, 999))
    assert fresh(stress).tolist() == used(stress).tolist()


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_a_plateau_between_two_populations_keeps_its_risks_and_their_differences(seed):
    rng = np.random.default_rng(seed)
    share = rng.choice([0.00999, 0.01001, 10 ** rng.uniform(-5, -0.3)])
    risk = partial(mixture, scale=rng.uniform(10, 80), moduli=rng.uniform(3, 90, 2), share=share)
    table, stress = table_of(risk), np.geomspace(1, 110, 3000)
    found, true = table(np.log(stress)), risk(stress)
    assert found[true > 1e-90] == pytest.approx(true[true > 1e-90], rel=2e-3, abs=0)
    # As a proof test needs them: to 2%, or else to a hundredth of a risk of one in a million.
    usable = true[1:] < 0.99
    assert np.diff(found)[usable] == pytest.approx(np.diff(true)[usable], rel=0.02, abs=1e-8)
