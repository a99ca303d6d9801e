"""A maximum-likelihood fit of several populations to one sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.stats.arrays import Flags, Floats
from weaklink.stats.estimation import Interval, Precision, explain_no_estimate
from weaklink.stats.models import WEIBULL
from weaklink.stats.populations.families import COMPETING, MIXTURE, Data, Family
from weaklink.stats.populations.law import Law
from weaklink.stats.populations.maximum import best_maximum, profile_limits, standardise
from weaklink.stats.sample import SampleStack, Strengths, by_strengths, condensed, distinct_rows

FAMILIES: dict[str, Family] = {family.name: family for family in (MIXTURE, COMPETING)}

_FEWEST_FAILURES = 10  # without origins
_MOST_ORIGINS, _MOST_ROWS_SEARCHED = 20, 10_000
_LEAST_GAIN = 1e-3


@dataclass(frozen=True, eq=False)
class PopulationSolution:
    """`theta` and `data` are in terms of the single Weibull fit, whose parameters are the units."""

    family: Family
    sample: Strengths
    labels: tuple[str, ...]
    data: Data
    theta: Floats
    log_unit: float
    modulus_unit: float
    gain: float  # in ln L, over one population
    log_likelihood: float

    @property
    def law(self) -> Law:
        return Law.of(self.theta[None], self.log_unit, self.modulus_unit)

    @property
    def is_labelled(self) -> bool:
        return self.data.allowed is not None

    @property
    def parameters(self) -> dict[str, float]:
        return {name: float(values[0]) for name, values in self.named(self.theta[None]).items()}

    def named(self, theta: Floats) -> dict[str, Floats]:
        """Return rows of internal parameters by the names, and in the units, that users know."""
        with np.errstate(over="ignore"):
            law = Law.of(theta, self.log_unit, self.modulus_unit)
            columns = {"modulus": law.modulus, "scale": np.exp(law.log_scale), "weight": law.weight}
        return {
            f"{name}_{label}": values[:, index]
            for label, index in sorted((label, i) for i, label in enumerate(self.labels))
            for name, values in columns.items()
            if values is not None
        }

    def theta_of(self, law: Law) -> Floats:
        """Return the internal parameters of a law, in the shape (rows, parameters)."""
        columns = [
            self.modulus_unit * (law.log_scale - self.log_unit),
            np.log(law.modulus / self.modulus_unit),
        ]
        if law.weight is not None:
            columns.append(-np.diff(np.log(law.weight)))
        return np.hstack(columns)

    def numbered_alike(self, theta: Floats) -> Floats:
        """Order each row's two unlabelled populations by what best tells this fit's apart."""
        contrasts = np.array([[-1.0, 1, 0, 0, 0], [0, 0, -1, 1, 0]])[:, : self.theta.size]
        errors = np.sqrt(np.diag(contrasts @ self.covariance() @ contrasts.T))
        in_scale, in_modulus = contrasts @ self.theta / errors
        if abs(in_modulus) > abs(in_scale):
            return in_order(theta, by_modulus=True, rising=in_modulus > 0)
        return in_order(theta, by_modulus=False, rising=in_scale > 0)

    def columns_for(self, labels: Sequence[str]) -> np.ndarray:
        """Return the columns of `theta` that put the populations in this order."""
        places, count = np.array(list(map(self.labels.index, labels))), len(labels)
        return np.r_[places, count + places, 2 * count : self.theta.size]

    def covariance(self) -> Floats:
        with np.errstate(all="ignore"):
            return np.linalg.inv(-self.family.expand(self.data, self.theta[None])[2][0])

    def intervals(self, precision: Precision) -> dict[str, Interval]:
        errors = np.sqrt(np.diag(self.covariance()))
        # Each named parameter depends on one internal one, so all can be converted at once.
        limits = self.named(
            profile_limits(self.family, self.data, self.theta, errors, precision.confidence)
        )
        nudged = self.named(self.theta + np.outer([-1e-5, 1e-5], errors))
        return {
            name: Interval(
                float(ends.min()),
                float(ends.max()),
                "profile likelihood",
                float(np.ptp(nudged[name]) / 2e-5),
                "observed information",
            )
            for name, ends in limits.items()
        }

    def membership(self) -> Floats:
        """Return each row's chance of each population, in the shape (populations, rows)."""
        y = self.sample.stack.mapped(
            lambda x: self.modulus_unit * (WEIBULL.transform(x) - self.log_unit)
        )
        allowed = allowed_origins(self.sample, self.labels) if self.is_labelled else None
        return self.family.membership(Data(y, allowed), self.theta[None])[0]


def fit_populations(sample: Strengths, family: Family) -> PopulationSolution:
    """Raise NoEstimateError where the populations are not identified."""
    origins = origins_of(sample) if family is COMPETING else ()
    labelled = len(origins) > 1
    labels = origins if labelled else ("1", "2")
    if len(origins) > _MOST_ORIGINS:
        raise NoEstimateError(
            f"There are {len(origins)} origins. Join them into {_MOST_ORIGINS} or fewer."
        )
    if not labelled and sample.failures < _FEWEST_FAILURES:
        raise NoEstimateError(
            f"Two populations need at least {_FEWEST_FAILURES} failures, or their fracture origins."
        )
    stack, allowed = _labelled_rows(sample, origins) if labelled else (sample.distinct, None)
    data, single = standardise(stack, allowed)
    if math.isnan(single.spread[0]):
        raise NoEstimateError(explain_no_estimate(sample).note)
    starts = None
    if (
        stack.low.size > _MOST_ROWS_SEARCHED
        and (classes := condensed(sample)).stack.low.size < stack.low.size / 2
    ):
        # Search in narrow classes, and finish on every row.
        rough = fit_populations(classes, family)
        starts = rough.theta[None, None, rough.columns_for(labels)]
    (theta,), (value,) = best_maximum(family, data, starts)
    gain = float(value - single.log_likelihood[0] - label_log_likelihood(data)[0])
    if not gain > (-1e-6 if labelled else _LEAST_GAIN):
        raise NoEstimateError(
            "An origin's failures are too few, or too alike, to give it a modulus."
            if labelled
            else "Every fit collapses to a single Weibull distribution, or onto a few specimens."
        )
    if not labelled:
        theta = in_order(theta[None], by_modulus=family is COMPETING)[0]
    modulus = 1 / single.spread.item()
    log_likelihood = value + _log_slope(stack, modulus)
    return PopulationSolution(
        family,
        sample,
        labels,
        data,
        theta,
        single.location.item(),
        modulus,
        gain,
        float(log_likelihood),
    )


def origins_of(sample: Strengths) -> tuple[str, ...]:
    """List the origins by their weakest failures, so that a new name moves no simulated test."""
    if sample.origin is None:
        return ()
    origin = np.where(sample.stack.failed[0], sample.origin, "")
    names = sorted(set(origin.tolist()) - {""})
    if len(names) <= _MOST_ORIGINS:  # more are not fitted
        names.sort(key=lambda name: by_strengths(sample.rows(origin == name)))
    return tuple(names)


def _labelled_rows(sample: Strengths, origins: tuple[str, ...]) -> tuple[SampleStack, Flags]:
    """Return the distinct rows and their origins, in one order for the simulated tests' sake."""
    allowed = allowed_origins(sample, origins)
    stack, rows = distinct_rows(sample.stack, *allowed[0])
    return stack, allowed[:, :, rows]


def label_log_likelihood(data: Data) -> Floats:
    """Return what the known origins add to ln L if they have nothing to do with strength."""
    if data.allowed is None:
        return np.zeros(len(data.y.low))
    known = data.allowed & (data.allowed.sum(axis=1, keepdims=True) == 1) & data.y.failed[:, None]
    counts = np.vecdot(known, data.y.weight[:, None])
    total = np.maximum(counts.sum(axis=1, keepdims=True), 1)
    return np.vecdot(counts, np.log(np.maximum(counts, 1) / total))


def swap(theta: Floats) -> Floats:
    size = theta.shape[1]
    return theta[:, [1, 0, 3, 2, 4][:size]] * [1, 1, 1, 1, -1][:size]


def in_order(theta: Floats, *, by_modulus: bool, rising: bool = True) -> Floats:
    """Number two unlabelled populations by their scale or their modulus."""
    first = 2 if by_modulus else 0
    return np.where(
        ((theta[:, first] < theta[:, first + 1]) == rising)[:, None], theta, swap(theta)
    )


def allowed_origins(sample: Strengths, origins: tuple[str, ...]) -> Flags:
    assert sample.origin is not None
    unknown = (sample.origin == "") | ~sample.stack.failed[0]
    return ((sample.origin == np.array(origins)[:, None]) | unknown)[None]


def _log_slope(stack: SampleStack, modulus: float) -> float:
    """Return what turns ln L of y into ln L of stress."""
    return float(np.log(modulus / stack.low[stack.exact]) @ stack.weight[stack.exact])
