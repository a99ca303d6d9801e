"""The Weibull fit of several sizes, and the test of its size effect."""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from weaklink._errors import NoEstimateError
from weaklink.stats.conventions import SIGNIFICANCE, two_sided
from weaklink.stats.estimation import NO_ESTIMATE, NOT_APPLICABLE, OK, Interval, missing_interval
from weaklink.stats.fit import Fit
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.roots import root_between
from weaklink.stats.sizes import ONE_SIZE_ONLY, SizedSample

_FEWEST_FAILURES = 5
_FURTHEST_EXPONENT = 100.0
_WEAKER_EXPONENTS = (0.75, 0.5, 0.25, 0.0, -0.5, -1.5)
_ROUGH = 1e-4  # in ln m


def fit_several_sizes(
    sample: SizedSample, model: str, estimator: str, confidence: float
) -> tuple[Fit, dict[str, Interval]]:
    if (model, estimator) != ("weibull", "mle"):
        return Fit(model, estimator, {}, NOT_APPLICABLE, ONE_SIZE_ONLY), {}
    try:
        modulus, scale, _ = sample.best_fit()
    except NoEstimateError as error:
        return Fit(model, estimator, {}, NO_ESTIMATE, str(error)), {}
    try:
        intervals = sized_intervals(sample, modulus, scale, confidence)
    except NoEstimateError as error:
        intervals = dict.fromkeys(("modulus", "scale"), missing_interval(str(error)))
    note = "All sizes in one likelihood; the scale is the reference specimen's."
    return Fit(model, estimator, {"modulus": modulus, "scale": scale}, OK, note), intervals


def sized_intervals(
    sample: SizedSample, modulus: float, scale: float, confidence: float
) -> dict[str, Interval]:
    """Return Lawless's limits, which are exact for complete data if no k varies with m."""
    posterior = WeibullPosterior(sample, WeibullPrior.reference())
    levels = two_sided(confidence)
    # The curvature of the profile in m, and that in the scale at fixed m, give the covariance.
    step = 1e-3
    (low, below), (_, peak), (high, above) = (
        sample.profile(modulus * math.exp(step * k)) for k in (-1, 0, 1)
    )
    variance = step**2 / (2 * peak - below - above)
    sides = sum(
        sample.profile(modulus, 1, math.log(scale) + k * step / modulus)[1] for k in (-1, 1)
    )
    scale_variance = (step / modulus) ** 2 / (2 * peak - sides) + variance * (
        (high - low) / (2 * step)
    ) ** 2
    results = {
        "modulus": (posterior.modulus_quantile, modulus * math.sqrt(variance)),
        "scale": (posterior.scale_quantile, scale * math.sqrt(scale_variance)),
    }
    return {
        name: Interval(
            quantile(levels[0]), quantile(levels[1]), "conditional", error, "observed information"
        )
        for name, (quantile, error) in results.items()
    }


@dataclass(frozen=True)
class SizeEffect:
    """One hypothesis: strength falls as size^(−exponent/m). Weibull scaling has exponent 1."""

    hypothesis: str
    exponent: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    modulus: float = math.nan
    scale: float = math.nan
    log_likelihood: float = math.nan
    aic: float = math.nan
    p_value: float = math.nan
    rejected: bool = False

    @classmethod
    def of(
        cls, hypothesis: str, value: float, parameters: int, p: float = math.nan, **fit: float
    ) -> "SizeEffect":
        """`value` is ln L."""
        aic, rejected = 2 * parameters - 2 * value, p <= SIGNIFICANCE
        return cls(hypothesis, log_likelihood=value, aic=aic, p_value=p, rejected=rejected, **fit)


def size_effect(sample: SizedSample, confidence: float) -> list[SizeEffect]:
    """Test Weibull scaling, and no size effect, each against a free exponent."""
    failures = sample.strengths.failures
    if failures < _FEWEST_FAILURES:
        raise NoEstimateError(f"A test of the size effect needs {_FEWEST_FAILURES} failures.")
    best_fit = functools.cache(sample.best_fit)
    if np.ptp(sample.log_size(np.array([best_fit(0.0)[0]]))) < 0.01:
        raise NoEstimateError("The specimens all have the same effective size.")

    def loss(exponent: float, tolerance: float = 1e-5) -> float:
        try:  # ln L is flat at its peak, so its error goes as the square of the tolerance
            return -best_fit(exponent, tolerance)[2]
        except NoEstimateError:
            return 1e300

    # Stretched, so that the search is fine near 0 and 1 and still reaches far.
    reach = math.asinh(_FURTHEST_EXPONENT)
    grid = np.linspace(-reach, reach, 23)
    peak = int(np.clip(np.argmin([loss(math.sinh(u), 1e-3) for u in grid]), 1, grid.size - 2))
    found = scipy.optimize.minimize_scalar(
        lambda u: loss(math.sinh(u)), bounds=grid[[peak - 1, peak + 1]]
    )
    free = math.sinh(found.x)
    # Bartlett's factor for one slope of a regression; without it small samples reject too often.
    # The 3 is from simulated Weibull samples. Normal ones would need 2.5.
    correction = 2 * (failures - 3) / failures

    def excess(exponent: float) -> float:
        return correction * (loss(exponent) - found.fun) - scipy.special.chdtri(1, 1 - confidence)

    def limit(side: int) -> float:
        """Return the first crossing outwards from the best exponent."""
        if excess(side * _FURTHEST_EXPONENT) <= 0:
            return side * math.inf
        outwards = [x for x in np.sinh(grid[1:-1]).tolist()[::side] if side * (x - free) > 0]
        ends = [free, *outwards, side * _FURTHEST_EXPONENT]
        near, far = next(pair for pair in itertools.pairwise(ends) if excess(pair[1]) > 0)
        return float(root_between(excess, near, far, tolerance=1e-6))

    lower, upper = limit(-1), limit(1)
    results = []
    for name, exponent in (("weibull", 1.0), ("none", 0.0)):
        modulus, scale, value = best_fit(exponent)
        p = float(scipy.special.chdtrc(1, correction * max(0, -value - found.fun)))
        results.append(
            SizeEffect.of(name, value, 2, p, exponent=exponent, modulus=modulus, scale=scale)
        )
    modulus, scale, value = best_fit(free)
    # With no failure at one end of the sizes, the best exponent is infinite: show only its limit.
    shown = (
        {"exponent": free, "modulus": modulus, "scale": scale}
        if math.isfinite(upper - lower)
        else {}
    )
    return [*results, SizeEffect.of("free", value, 3, lower=lower, upper=upper, **shown)]


def log_bayes_factor_of_a_weaker_effect(sample: SizedSample) -> float:
    """Weigh some equally likely exponents below 1 against Weibull scaling, each at its best fit."""
    few = sample.in_classes(sample.best_fit(1, _ROUGH)[0])
    log_likelihoods = [few.best_fit(each, _ROUGH)[2] for each in _WEAKER_EXPONENTS]
    on_average = scipy.special.logsumexp(log_likelihoods) - math.log(len(log_likelihoods))
    return float(on_average) - few.best_fit(1, _ROUGH)[2]


def separate_fits(pooled: SizedSample, members: list[SizedSample]) -> SizeEffect:
    """Test the pool against a fit for each member, which also sees members of one size differ."""
    modulus, _, shared = pooled.best_fit()
    value, parameters, by_chance = 0.0, 0, -_mean_gain(pooled)
    for member in members:
        try:
            value, parameters = value + member.best_fit()[2], parameters + 2
            by_chance += _mean_gain(member)
        except NoEstimateError:  # it keeps the common modulus; if nothing broke, ln L tends to 0
            value, parameters = value + np.nan_to_num(member.profile(modulus)[1]), parameters + 1
            by_chance += 1
    # Bartlett's factor; without it small datasets are called different too often.
    freedom = max(1, parameters - 2)
    correction = freedom / max(freedom, by_chance)
    p = float(scipy.special.chdtrc(freedom, correction * 2 * max(0, value - shared)))
    return SizeEffect.of("separate", value, parameters, p)


def _mean_gain(sample: SizedSample) -> float:
    """Return twice the ln L that a fit gains over the truth, on average.

    It falls to 2 in large samples.

    The formula is exact for normal samples, and close for Weibull ones.
    """
    failures = max(2, sample.strengths.failures)
    return failures * float(math.log(failures / 2) - scipy.special.digamma((failures - 1) / 2))
