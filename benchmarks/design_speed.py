"""`weaklink.design` on 30 simulated specimens, against SciPy's test of fit alone."""

import time
from collections.abc import Callable

import numpy as np
from scipy import stats

import weaklink


def timed(function: Callable[..., object], *arguments: object, **options: object) -> float:
    start = time.process_time()
    function(*arguments, **options)
    return time.process_time() - start


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    weaklink.design(100 * np.linspace(0.7, 1.2, 30))  # loads the libraries
    for name, factor in (("one population", 1.0), ("three weak specimens", 0.6)):
        ratios, errors = [], []
        for x in np.sort(100 * rng.weibull(10, (9, 30))) * np.where(np.arange(30) < 3, factor, 1):
            peer = timed(stats.goodness_of_fit, stats.gumbel_l, np.log(x), n_mc_samples=1999)
            ratios.append(timed(weaklink.design, x) / peer)  # first, since a second call is quicker
            answer = weaklink.design(x)
            errors.append(answer.guarded.monte_carlo_error / answer.guarded_stress)
        print(
            f"{name}: {np.median(ratios):.2f} of SciPy's time, at most {max(ratios):.2f} (goal "
            f"0.33); Monte Carlo error at most {np.nanmax(errors):.1%} (goal 3%)"
        )
