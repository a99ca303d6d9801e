"""Fitting a distribution to a sample."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from weaklink._errors import InputError, NoEstimateError
from weaklink.stats.arguments import require_between, require_choice, require_replicates
from weaklink.stats.estimation import NOT_IDENTIFIED, OK, FitOptions, Interval, Precision, Solution
from weaklink.stats.estimators.least_squares import REGRESSIONS
from weaklink.stats.estimators.registry import ESTIMATORS, MODELS
from weaklink.stats.plotting_positions import PLOTTING_POSITIONS
from weaklink.stats.populations.solution import FAMILIES, PopulationSolution, fit_populations
from weaklink.stats.sample import Sample, Strengths, as_strengths

_MODEL_NAMES = (*MODELS, *FAMILIES)


class _Missing(NoEstimateError, KeyError):
    __str__ = NoEstimateError.__str__


class _NoParameters(dict[str, float]):
    """Empty, and says why when asked for a value, so that no NaN travels on unnoticed."""

    def __init__(self, reason: str) -> None:
        self._reason = reason

    def __missing__(self, name: str) -> NoReturn:
        raise _Missing(self._reason)


@dataclass(frozen=True)
class Fit:
    """The result of `weaklink.fit`.

    Attributes:
        parameters: the estimates by name, in the data's unit. Empty unless `status` is "ok";
            asking for one then raises NoEstimateError.
        status: "ok", "no finite estimate", "no interior maximum", "not identified" or
            "not applicable".
        note: why there is no estimate, or the convention that the estimator used.
    """

    model: str
    estimator: str
    parameters: Mapping[str, float]
    status: str
    note: str
    _solution: Solution | PopulationSolution | None = field(default=None, repr=False, compare=False)

    @property
    def log_likelihood(self) -> float:
        """ln L at the estimates, with densities per unit of stress."""
        return self._existing().log_likelihood

    def intervals(
        self,
        confidence: float = 0.95,
        *,
        replicates: int = 1999,
        rng: int | np.random.Generator | None = 1,
    ) -> dict[str, Interval]:
        """Return a two-sided interval and a standard error for each parameter that was estimated.

        `replicates` and `rng` matter only where the method is a simulation.
        """
        require_between("confidence", confidence, 0, 1)
        require_replicates(replicates)
        return self._existing().intervals(
            Precision(confidence, replicates, np.random.default_rng(rng))
        )

    def _existing(self) -> Solution | PopulationSolution:
        if self._solution is None:
            raise NoEstimateError(self.note)
        return self._solution


def solution_of(result: Fit) -> Solution:
    """Return what lies behind the fit of one population, or raise NoEstimateError."""
    solution = result._existing()
    assert isinstance(solution, Solution)
    return solution


def fit(
    x: ArrayLike | Sample | Strengths,
    model: str = "weibull",
    estimator: str = "mle",
    *,
    plotting_position: str | None = None,
    regression: str | None = None,
    modulus: float | None = None,
) -> Fit:
    """Fit a strength distribution.

    >>> disks = [62, 69, 73, 76, 87, 89, 90, 93, 100, 107, 110, 125, 126]
    >>> round(fit(disks).parameters["modulus"], 3)
    5.231

    Args:
        x: breaking stresses, or a Sample.
        model: "weibull" or "weibull3", P = 1 − exp(−((σ − threshold)/scale)^modulus);
            "normal" (mean, sd); "lognormal" or "lognormal3" (log_mean and log_sd of
            ln(σ − threshold)); or "gumbel", P = 1 − exp(−exp((σ − location)/scale)).
            "weibull_mixture" has modulus_1, scale_1, weight_1 and the same for 2, in order of
            scale. "weibull_competing" has a modulus and a scale for each of the sample's
            origins, such as modulus_edge; without origins, for 1 and 2 in order of modulus.
        estimator: "mle" for any model. Also "mle_unbiased", "lsq", "nlsq", "moments" and
            "en12603" for weibull; "lsq" and "moments" for weibull3; "moments" for lognormal3.
        plotting_position: for least squares, the probability of rank i among n: "hazen"
            (i − ½)/n, the default; "mean" i/(n + 1); "median" (i − 0.3)/(n + 0.4); or "blom".
        regression: for linear least squares, "probability_on_stress", the default, or
            "stress_on_probability".
        modulus: hold the modulus at this value; for weibull, and for the moments of weibull3.
    """
    require_choice("model", model, _MODEL_NAMES)
    if model in FAMILIES:
        require_choice(f"The estimator of {model}", estimator, ["mle"])
        _options((), model, plotting_position, regression, modulus)
        return _fit_populations(as_strengths(x), model)
    require_choice(f"The estimator of {model}", estimator, ESTIMATORS[model])
    distribution, method = MODELS[model], ESTIMATORS[model][estimator]
    options = _options(
        method.options, f"{model}, {estimator}", plotting_position, regression, modulus
    )
    sample = as_strengths(x)
    status = method.admit(sample)
    if status.code == OK:
        estimates = method.solve(distribution, sample.stack, options)
        parameters = {p.name: p.of(estimates).item() for p in distribution.parameters}
        solution = Solution(distribution, method, options, sample, estimates)
        refusal = method.veto(solution)
        if refusal is None and all(map(math.isfinite, parameters.values())):
            return Fit(model, estimator, parameters, *status, solution)
        status = refusal or method.explain(sample)
    return Fit(model, estimator, _NoParameters(status.note), *status)


def _fit_populations(sample: Strengths, model: str) -> Fit:
    try:
        solution = fit_populations(sample, FAMILIES[model])
    except NoEstimateError as error:
        return Fit(model, "mle", _NoParameters(str(error)), NOT_IDENTIFIED, str(error))
    return Fit(model, "mle", solution.parameters, OK, "", solution)


def _options(
    accepted: tuple[str, ...],
    label: str,
    plotting_position: str | None,
    regression: str | None,
    modulus: float | None,
) -> FitOptions:
    options = FitOptions()
    if plotting_position is not None:
        require_choice("plotting_position", plotting_position, PLOTTING_POSITIONS)
        options = options._replace(plotting_position=plotting_position)
    if regression is not None:
        require_choice("regression", regression, REGRESSIONS)
        options = options._replace(regression=regression)
    if modulus is not None:
        require_between("modulus", modulus, 0)
        options = options._replace(modulus=float(modulus))
    for name, value in zip(
        FitOptions._fields, (plotting_position, regression, modulus), strict=True
    ):
        if value is not None and name not in accepted:
            raise InputError(f"{name} has no effect on this fit ({label}). Leave it out.")
    return options
