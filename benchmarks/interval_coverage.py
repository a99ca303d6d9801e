"""How often the 95% intervals cover the truth, in simulated campaigns of 30 specimens."""

import math

import numpy as np

import weaklink
from weaklink.stats._registry import ESTIMATORS

CAMPAIGNS, SPECIMENS = 500, 30
WEIBULL = {"modulus": 8, "scale": 100}
CASES = {
    "weibull": (WEIBULL, lambda rng: 100 * rng.weibull(8, SPECIMENS)),
    "weibull, half stopped": (WEIBULL, lambda rng: stopped(100 * rng.weibull(8, SPECIMENS), 95.5)),
    "weibull3": (
        {"modulus": 2.2, "scale": 110, "threshold": 90},
        lambda rng: 90 + 110 * rng.weibull(2.2, SPECIMENS),
    ),
    "lognormal3": (
        {"log_mean": 5, "log_sd": 0.35, "threshold": 60},
        lambda rng: 60 + rng.lognormal(5, 0.35, SPECIMENS),
    ),
}


def stopped(x: np.ndarray, limit: float) -> weaklink.Sample:
    return weaklink.Sample(np.minimum(x, limit), censored=x > limit)


if __name__ == "__main__":
    for case, (truth, simulate) in CASES.items():
        model = case.partition(",")[0]
        for estimator in ESTIMATORS[model]:
            rng, covered = np.random.default_rng(1), []
            for _ in range(CAMPAIGNS):
                result = weaklink.fit(simulate(rng), model, estimator)
                if result.status == "ok":
                    intervals = result.intervals(replicates=399, rng=rng)
                    covered.append(
                        [intervals[k].lower <= v <= intervals[k].upper for k, v in truth.items()]
                    )
            if covered:
                shares = ", ".join(
                    f"{k} {s:.1%}" for k, s in zip(truth, np.mean(covered, axis=0), strict=True)
                )
                error = math.sqrt(0.95 * 0.05 / len(covered))
                print(f"{case}, {estimator}: {shares} (±{error:.1%}, {len(covered)} had a fit)")
