"""The standard straight lines: ASTM C1368 for stress rates, and its like for held stresses."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from weaklink._errors import NoEstimateError
from weaklink.mechanics.crack_growth.campaign import Campaign
from weaklink.stats.arrays import Floats

METHODS = ("idm", "amm", "median")  # each specimen; the mean of each condition; its median


@dataclass(frozen=True)
class Estimate:
    estimate: float
    std_error: float
    lower: float
    upper: float


def least_squares(
    campaign: Campaign, method: str, confidence: float
) -> tuple[dict[str, Estimate], int]:
    """Return n and D, and how many failures gave them: those of the rates, or else of the holds."""
    failed = campaign.rows(campaign.exact)
    by_rate = len(failed.conditions_of("rate")) > 1
    kind, rows = ("rate", failed.ramped) if by_rate else ("hold", failed.held)
    conditions = failed.conditions_of(kind)
    if len(conditions) < 2:
        raise NoEstimateError("Specimens broke under fewer than two conditions.")
    cause, effect = (failed.rate, failed.stress) if by_rate else (failed.stress, failed.time)
    if method == "idm":
        x, y, count = np.log(cause[rows]), np.log(effect[rows]), failed.count[rows]
    else:
        middle = _mean if method == "amm" else _median
        x = np.log([each.value for each in conditions])
        y = np.log([middle(effect[each.rows], failed.count[each.rows]) for each in conditions])
        count = np.ones(x.size)
    (intercept, slope), covariance, freedom = _line(x, y, count)
    if not (0 < slope < 1 / 3 if by_rate else slope < -2):
        raise NoEstimateError("The slope of this line gives no exponent above 2.")
    t = scipy.special.stdtrit(freedom, (1 + confidence) / 2) if freedom else math.nan
    error = math.sqrt(covariance[1, 1])
    if by_rate:
        slopes = slope + t * error, slope - t * error
        limits = [math.inf if each <= 0 else 1 / each - 1 for each in slopes]
        n = Estimate(1 / slope - 1, error / slope**2, *limits)
        log_d, gradient = intercept, np.array([1.0, 0.0])
    else:  # the life is D^(n+1)/((n+1)·σⁿ)
        n = Estimate(-slope, error, -slope - t * error, -slope + t * error)
        log_d = (intercept + math.log(1 - slope)) / (1 - slope)
        gradient = np.array([1, log_d - 1 / (1 - slope)]) / (1 - slope)
    spread, d = math.sqrt(gradient @ covariance @ gradient), math.exp(log_d)
    low, high = np.exp(np.clip(log_d + t * spread * np.array([-1, 1]), -700, 700))
    return {"n": n, "D": Estimate(d, d * spread, float(low), float(high))}, int(
        failed.count[rows].sum()
    )


def _line(x: Floats, y: Floats, count: Floats) -> tuple[Floats, Floats, int]:
    """Return intercept and slope, their covariance, and the degrees of freedom."""
    design = np.column_stack([np.ones(x.size), x])
    inverse = np.linalg.inv(design.T * count @ design)
    line, freedom = inverse @ (design.T * count @ y), int(count.sum()) - 2
    variance = count @ (y - design @ line) ** 2 / freedom if freedom else math.nan
    return line, variance * inverse, freedom


def _mean(values: Floats, count: Floats) -> float:
    return float(np.average(values, weights=count))


def _median(values: Floats, count: Floats) -> float:
    order, total = np.argsort(values), count.sum()
    middle = np.searchsorted(np.cumsum(count[order]), [(total + 1) // 2, total // 2 + 1])
    return float(values[order][middle].mean())
