"""The stress that a part may carry at a given probability of failure."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weaklink._errors import NoEstimateError
from weaklink.stats.arguments import require_between, require_choice, require_probability
from weaklink.stats.estimators.registry import ESTIMATORS, MODELS
from weaklink.stats.fit import fit, solution_of
from weaklink.stats.models import WEIBULL, Estimates
from weaklink.stats.posterior.prior import Prior, WeibullPrior, as_prior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.sample import Sample, Strengths, as_strengths
from weaklink.stats.sizes import (
    ONE_SIZE_ONLY,
    SizedSample,
    SizeRatio,
    Specimens,
    log_ratio,
)

METHODS = ("lsq", "mle", "tolerance", "predictive")


class Allowables:
    """Allowable stresses of one sample by every method, with each fit and posterior made once.

    The methods raise NoEstimateError where the data cannot give the number.
    """

    def __init__(
        self,
        sample: Specimens,
        fit_options: Mapping[str, Any] | None = None,
    ) -> None:
        self.sample, self._fit_options = sample, fit_options or {}
        self._posteriors: dict[WeibullPrior, WeibullPosterior | NoEstimateError] = {}
        self._fits: dict[tuple[str, str], Estimates] = {}

    def posterior(self, prior: WeibullPrior) -> WeibullPosterior:
        if prior not in self._posteriors:
            try:
                self._posteriors[prior] = WeibullPosterior(self.sample, prior)
            except NoEstimateError as error:
                self._posteriors[prior] = error
        posterior = self._posteriors[prior]
        if isinstance(posterior, NoEstimateError):
            raise posterior
        return posterior

    def tolerance_bound(
        self, probability: float, confidence: float, size_ratio: SizeRatio = 1
    ) -> float:
        # Only the reference prior makes this a confidence bound, so no other is offered.
        posterior = self.posterior(WeibullPrior.reference())
        return usable(posterior.stress_quantile(probability, 1 - confidence, size_ratio))

    def stress(
        self,
        method: str,
        probability: float,
        prior: WeibullPrior,
        size_ratio: SizeRatio = 1,
        confidence: float = 0.95,
    ) -> float:
        if method == "tolerance":
            return self.tolerance_bound(probability, confidence, size_ratio)
        if method == "predictive":
            return usable(self.posterior(prior).predictive_stress(probability, size_ratio))
        return self.plug_in("weibull", method, probability, size_ratio)

    def plug_in(
        self, model: str, estimator: str, probability: float, size_ratio: SizeRatio = 1
    ) -> float:
        """Return the fitted distribution's quantile, taking the estimates for the truth."""
        estimates = self._estimates(model, estimator)
        ratio = np.exp(log_ratio(size_ratio, 1 / estimates.spread)).item()
        stress = MODELS[model].quantile(np.array(probability), estimates, ratio).item()
        if stress < 0:
            raise NoEstimateError("This model exceeds that risk under no load at all.")
        return usable(stress)

    def plug_in_risk(self, stress: float, size_ratio: SizeRatio = 1) -> float:
        """Return the risk by the maximum-likelihood Weibull fit, taken for the truth."""
        modulus, scale = self.weibull_fit()
        z = modulus * math.log(stress / scale) + log_ratio(size_ratio, np.array([modulus])).item()
        return -math.expm1(-math.exp(min(z, 700)))

    def weibull_fit(self) -> tuple[float, float]:
        """Return the modulus and the scale by maximum likelihood."""
        modulus, scale = (
            p.of(self._estimates("weibull", "mle")).item() for p in WEIBULL.parameters
        )
        return modulus, scale

    def _estimates(self, model: str, estimator: str) -> Estimates:
        if (model, estimator) not in self._fits:
            self._fits[model, estimator] = self._fit(model, estimator)
        return self._fits[model, estimator]

    def _fit(self, model: str, estimator: str) -> Estimates:
        if isinstance(self.sample, SizedSample):
            if (model, estimator) != ("weibull", "mle"):
                raise NoEstimateError(ONE_SIZE_ONLY)
            modulus, scale, _ = self.sample.best_fit()
            return Estimates.of(np.log([scale]), np.array([1 / modulus]))
        used = ESTIMATORS[model][estimator].options
        options = {key: value for key, value in self._fit_options.items() if key in used}
        return solution_of(fit(self.sample, model, estimator, **options)).estimates


def usable(stress: float) -> float:
    if stress == 0:
        raise NoEstimateError(
            "The data cannot show that any stress above zero is this safe. Break more specimens, "
            "or state a prior on the modulus from an earlier campaign."
        )
    if stress == np.inf:
        raise NoEstimateError("The data put no upper limit on this stress.")
    return stress


def allowable_stress(
    x: ArrayLike | Sample | Strengths,
    failure_probability: float,
    method: str = "predictive",
    prior: str | Prior = "reference",
    size_ratio: float = 1.0,
    *,
    confidence: float = 0.95,
) -> float:
    """Return the stress at which a part fails with the given probability, under the Weibull model.

    It takes one Weibull distribution for granted. `weaklink.design` tests that first.

    >>> disks = [62, 69, 73, 76, 87, 89, 90, 93, 100, 107, 110, 125, 126]
    >>> round(allowable_stress(disks, 1e-3), 2), round(allowable_stress(disks, 1e-3, "mle"), 2)
    (18.08, 26.92)

    Args:
        x: breaking stresses, or a Sample. The result has their unit.
        method: "predictive" averages the risk over the posterior, and is the one to design to.
            "tolerance" is a lower confidence bound. "mle" and "lsq" take a best fit for the
            truth, and understate the risk.
        prior: "reference", "flat" or a Prior. Only the predictive method uses it.
        size_ratio: the part's effective size over the specimen's.
        confidence: of the one-sided tolerance bound.

    Raises:
        NoEstimateError: if the data cannot give this stress.
    """
    require_probability(failure_probability)
    require_choice("method", method, METHODS)
    require_between("size_ratio", size_ratio, 0)
    require_between("confidence", confidence, 0, 1)
    source = Allowables(as_strengths(x))
    return source.stress(method, failure_probability, as_prior(prior), size_ratio, confidence)
