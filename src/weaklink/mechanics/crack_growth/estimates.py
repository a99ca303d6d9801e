"""Every method's estimates for one campaign, side by side."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.mechanics.crack_growth.campaign import Campaign
from weaklink.mechanics.crack_growth.least_squares import METHODS, least_squares
from weaklink.mechanics.crack_growth.maximum import (
    GrowthMaximum,
    fit_exact,
    fit_line,
    require_trend,
)
from weaklink.mechanics.crack_growth.posterior import GrowthDraws, Space
from weaklink.stats.conventions import two_sided
from weaklink.stats.estimation import NO_ESTIMATE, NOT_IDENTIFIED, OK

FITTED = (*METHODS, "mle", "exact_mle")
BAYESIAN = {"bayes": False, "exact_bayes": True}  # whether the law is the exact one
OF_THE_PLATEAU = ("transition_rate", "B", "inert_strength")

_TOP_OF_PRIOR = math.log(1e3)
_LARGEST_SHARE_AT_TOP = 0.025


@dataclass(frozen=True)
class Row:
    method: str
    parameter: str
    estimate: float = math.nan
    std_error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    specimens: int = 0
    status: str = OK
    note: str = ""


@dataclass(frozen=True)
class Plateau:
    """Posterior shares: of a transition below the fastest rate, and at the limits of the prior."""

    identified: bool
    share_within_data: float
    share_at_lowest_transition: float
    share_at_lowest_n: float
    share_at_highest_n: float


def below_cutoff(campaign: Campaign, cutoff_rate: float | None) -> Campaign:
    """Return the specimens that the straight-line methods use."""
    too_fast = campaign.ramped & (campaign.rate > (cutoff_rate or math.inf) * (1 + 1e-9))
    return campaign.rows(~campaign.inert & ~too_fast)


def require_exponent(campaign: Campaign, cutoff_rate: float | None = None) -> None:
    """Raise NoEstimateError if no trend shows.

    A plateau can hide a trend that the slow rates show, and a cut-off one that all show.
    """
    try:
        require_trend(fit_line(below_cutoff(campaign, None)))
    except NoEstimateError as error:
        try:
            require_trend(fit_line(below_cutoff(campaign, cutoff_rate)))
        except NoEstimateError:
            raise error from None


def without_estimate(method: str, reason: str) -> list[Row]:
    names = ("n", "D") if method in METHODS else ("n", "D", "modulus")
    return [Row(method, name, status=NO_ESTIMATE, note=reason) for name in names]


def fitted_rows(
    campaign: Campaign, method: str, cutoff_rate: float | None, confidence: float
) -> list[Row]:
    used = campaign if method == "exact_mle" else below_cutoff(campaign, cutoff_rate)
    try:
        if method == "exact_mle":
            return list(_maximum_rows(method, fit_exact(used), confidence))
        if method == "mle":
            require_trend(line := fit_line(used))
            return list(_maximum_rows(method, line, confidence))
        line_estimates, specimens = least_squares(used, method, confidence)
    except NoEstimateError as error:
        return without_estimate(method, str(error))
    note = "" if used.exact.all() else "Specimens without a measured failure are left out."
    return [
        Row(method, name, **asdict(each), specimens=specimens, note=note)
        for name, each in line_estimates.items()
    ]


def _maximum_rows(method: str, best: GrowthMaximum, confidence: float) -> Iterator[Row]:
    intervals, specimens = best.intervals(confidence), best.likelihood.campaign.specimens
    for name, (value,) in best.material.named().items():
        if name not in OF_THE_PLATEAU:
            limits = intervals.get(name, (math.nan, math.nan))
            yield Row(method, name, value, math.nan, *limits, specimens)


def find_plateau(space: Space, posterior: GrowthDraws) -> Plateau:
    campaign, (low, high) = space.likelihood.campaign, space.taus
    slope, tau = space.evaluate_ranges(posterior.points)
    at_top = posterior.share(tau > high - min(_TOP_OF_PRIOR, (high - low) / 2))
    fastest = max((each.value for each in campaign.conditions_of("rate")), default=math.nan)
    within = posterior.share(posterior.material.log_transition_rate < math.log(fastest))
    n, prior = 1 / slope - 1, space.prior
    # An unknown loading time shortens the lives just as the inert term does, and passes for it.
    confounded = (campaign.held & np.isinf(campaign.rate)).any() and not campaign.inert.any()
    return Plateau(
        at_top < _LARGEST_SHARE_AT_TOP and not (confounded and within < 0.95),
        math.nan if math.isnan(fastest) else within,
        posterior.share(tau < low + min(1, (high - low) / 10)),
        posterior.share(n < 1.1 * prior.n_min),
        posterior.share(n > prior.n_max / 1.1),
    )


def withheld(campaign: Campaign, identified: bool) -> tuple[str, ...]:
    """Name the parameters that would only repeat the prior.

    Inert tests give the plateau's height, even where n is too uncertain to give its start.
    """
    if identified:
        return ()
    return OF_THE_PLATEAU[:2] if campaign.rows(campaign.inert).failures > 1 else OF_THE_PLATEAU


def posterior_rows(
    method: str, space: Space, posterior: GrowthDraws, confidence: float
) -> Iterator[Row]:
    """Yield medians and equal-tailed intervals.

    With no plateau, the transition has a floor only.
    """
    levels = [0.5, *two_sided(confidence)]
    specimens = space.likelihood.campaign.specimens
    has_rates = len(space.likelihood.campaign.conditions_of("rate")) > 1
    unknown = withheld(space.likelihood.campaign, find_plateau(space, posterior).identified)
    for name, values in posterior.material.named().items():
        median, lower, upper = map(float, posterior.quantiles(values, levels))
        if name == "inert_modulus" and not space.likelihood.exact:
            continue  # the two lines have one modulus at every rate
        if name not in unknown:
            yield Row(method, name, median, np.nan, lower, upper, specimens)
        else:
            floor = lower if name == "transition_rate" and has_rates else math.nan
            yield Row(
                method,
                name,
                lower=floor,
                specimens=specimens,
                status=NOT_IDENTIFIED,
                note="These data do not tell where the plateau starts.",
            )
