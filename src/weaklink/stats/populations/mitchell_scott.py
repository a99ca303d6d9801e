"""Mitchell and Scott's separation of two populations by their ranks."""

from typing import NamedTuple

import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.stats.arrays import Flags, Floats
from weaklink.stats.estimation import OK, FitOptions
from weaklink.stats.estimators.least_squares import admit_ranked_and_complete, fit_curve
from weaklink.stats.models import WEIBULL, Estimates
from weaklink.stats.plotting_positions import Ranked, position_of, rank
from weaklink.stats.sample import Strengths

_SMALLEST_SET = 6


class Split(NamedTuple):
    """The size of the weaker set, and how many points at each end belong to one set alone."""

    lower: int
    lower_points: int
    upper_points: int

    @classmethod
    def of(
        cls, n: int, lower: int, lower_points: int | None = None, upper_points: int | None = None
    ) -> "Split":
        """Default to the shares of the paper: 40 of 80 points, and 30 of 39."""
        return cls(lower, lower_points or lower // 2, upper_points or round((n - lower) * 30 / 39))


class Separation(NamedTuple):
    split: Split
    partial_fits: Estimates  # a row for each set
    sets: tuple[Floats, Floats]


def separate(sample: Strengths, plotting_position: str, split: Split | None = None) -> Separation:
    """With no split given, take the one whose partial fits come closest to the whole sample."""
    if (status := admit_ranked_and_complete(sample)).code != OK:
        raise NoEstimateError(status.note)
    ranked, n = rank(sample.distinct, plotting_position), sample.n
    if n < 2 * _SMALLEST_SET:
        raise NoEstimateError(f"It needs at least {2 * _SMALLEST_SET} specimens.")
    stress = ranked.stress[0]
    if split is None:
        sizes = np.unique(np.linspace(_SMALLEST_SET, n - _SMALLEST_SET, 41).round().astype(int))
        split = min(
            (Split.of(n, int(size)) for size in sizes),
            key=lambda s: _misfit(ranked, s, plotting_position),
        )
    elif not (
        2 <= split.lower_points <= split.lower and 2 <= split.upper_points <= n - split.lower
    ):
        raise NoEstimateError(
            f"The split does not fit {n} specimens: each set needs 2 points or more, and cannot "
            f"have more points than members."
        )
    fits = _partial_fits(stress, split, plotting_position)
    if np.isnan(fits.spread).any():
        raise NoEstimateError("The points at one end are too alike to fit.")
    is_lower = assign(fits, split.lower, n, plotting_position)
    return Separation(split, fits, (stress[is_lower], stress[~is_lower]))


def assign(fits: Estimates, lower: int, n: int, plotting_position: str) -> Flags:
    """Tell which ranks the weaker set takes when ideal samples of both fits are merged."""
    ideal = [
        WEIBULL.quantile(
            position_of(np.arange(1.0, size + 1), size, plotting_position),
            fits.rows(slice(row, row + 1)),
        )[0]
        for row, size in enumerate((lower, n - lower))
    ]
    return np.argsort(np.concatenate(ideal), kind="stable") < lower


def _partial_fits(stress: Floats, split: Split, plotting_position: str) -> Estimates:
    """Each end is ranked within its own set, and fitted by nonlinear least squares."""
    upper = stress.size - split.lower
    ends = (
        (stress[: split.lower_points], np.arange(split.lower_points) + 1.0, split.lower),
        (stress[-split.upper_points :], np.arange(upper - split.upper_points, upper) + 1.0, upper),
    )
    fits = [
        fit_curve(
            WEIBULL,
            Ranked(
                x[None], position_of(ranks, size, plotting_position)[None], np.ones((1, x.size))
            ),
            FitOptions(),
        )
        for x, ranks, size in ends
    ]
    return Estimates(*np.hstack([np.stack(each) for each in fits]))


def _misfit(ranked: Ranked, split: Split, plotting_position: str) -> float:
    share = split.lower / ranked.stress.size
    curves = WEIBULL.cdf(ranked.stress, _partial_fits(ranked.stress[0], split, plotting_position))
    squares = float(((np.array([share, 1 - share]) @ curves - ranked.probability) ** 2).sum())
    return squares if np.isfinite(squares) else np.inf
