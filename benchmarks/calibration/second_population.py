"""How often the test for a second population rejects one population that is true."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from weaklink.stats.populations.families import Family
from weaklink.stats.populations.maximum import best_maximum, standardise
from weaklink.stats.populations.solution import FAMILIES, fit_populations
from weaklink.stats.populations.support import likelihood_ratio_test
from weaklink.stats.sample import Strengths

from .campaigns import SPECIMEN_COUNTS, observed_rows, strengths
from .figures import ROUGH_SIZE, Figure, mean
from .rejections import rate_at_the_turn

_ROUNDS, _ROUND_SIZE = 8, 199


def gains(family: Family, x: np.ndarray) -> np.ndarray:
    """For each row of strengths, what two populations add to ln L."""
    data, single = standardise(observed_rows(x), None)
    return np.fmax(best_maximum(family, data)[1] - single.log_likelihood, 0)


def _p_value(family: Family, x: np.ndarray, seed: int, row: int) -> float:
    solution = fit_populations(Strengths(x[row]), family)
    return likelihood_ratio_test(solution, np.random.default_rng(seed))[0]


def measure(rng: np.random.Generator) -> Iterator[Figure]:
    table = "Rejections by the 5% test for a second population, complete"
    for name, family in FAMILIES.items():
        for n in SPECIMEN_COUNTS[1:]:  # it needs ten failures
            rates = []
            for _ in range(_ROUNDS):
                x, seed = strengths(rng, _ROUND_SIZE, n), rng.integers(2**32)
                rates.append(rate_at_the_turn(gains(family, x), partial(_p_value, family, x, seed)))
            yield Figure(table, name, f"n = {n}", mean(rates), ROUGH_SIZE)
