"""The maximum of the likelihood over a location and a spread."""

from typing import NamedTuple

import numpy as np

from weaklink.stats._arrays import Flags, Floats
from weaklink.stats._batch import Batch
from weaklink.stats._likelihood import shortcuts
from weaklink.stats._likelihood.expansion import expand
from weaklink.stats._models.standard import NORMAL, SMALLEST_EXTREME, Standard
from weaklink.stats._newton import climb


class Maximum(NamedTuple):
    location: Floats
    spread: Floats
    log_likelihood: Floats


def is_bounded(y: Batch, *, fixed_spread: bool = False) -> Flags:
    """False where ln L keeps rising as the location runs off or the spread shrinks to 0."""
    highest_low, lowest_high = y.low.max(axis=1), y.high.min(axis=1)
    bounded: Flags = highest_low > lowest_high
    if fixed_spread:
        bounded = (highest_low > -np.inf) & (lowest_high < np.inf)
    return bounded


def maximise(
    standard: Standard, y: Batch, *, location: Floats | None = None, spread: Floats | None = None
) -> Maximum:
    """The maximum of ln L for each row, with the location or the spread held where given.

    `y` is already on the model's axis. Rows with no finite maximum give NaN.
    """
    with np.errstate(all="ignore"):
        plain = location is None and y.proof is None and not y.has_intervals
        if plain and standard is NORMAL and spread is None and y.all_exact:
            return Maximum(*shortcuts.normal(y))
        if not (plain and standard is SMALLEST_EXTREME):
            return _by_newton(standard, y, location, spread)
        best = shortcuts.smallest_extreme(y, spread)
        if (unsolved := np.isnan(best[2])).any():
            held = None if spread is None else spread[unsolved]
            best[:, unsolved] = _by_newton(standard, y.rows(unsolved), None, held)
        return Maximum(*best)


def _by_newton(
    standard: Standard, y: Batch, location: Floats | None, spread: Floats | None
) -> Maximum:
    centre, width = _starting_point(standard, y, location, spread)
    scaled = y.mapped(lambda values: (values - centre[:, None]) / width[:, None])
    offset, slope, value = climb(
        lambda rows, a, b: expand(
            standard, scaled if len(rows) == len(y.low) else scaled.rows(rows), a, b
        ),
        is_bounded(y, fixed_spread=location is not None or spread is not None),
        free_offset=location is None,
        free_slope=spread is None,
    )
    exact_count = (y.weight * y.exact).sum(axis=1)
    return Maximum(
        centre + width * offset / slope, width / slope, value - exact_count * np.log(width)
    )


def _starting_point(
    standard: Standard, y: Batch, location: Floats | None, spread: Floats | None
) -> tuple[Floats, Floats]:
    """A location and spread from the moments, wide enough that no term overflows."""
    points = y.midpoints()
    weight = y.weight * np.isfinite(points)
    points = np.where(weight > 0, points, 0.0)
    total = weight.sum(axis=1)
    mean = np.vecdot(points, weight) / total
    centre = mean if location is None else location
    deviation = np.where(weight > 0, points - centre[:, None], 0.0)
    furthest = deviation.max(axis=1)
    if spread is not None:
        safe = np.maximum(centre, centre + furthest - 2 * spread)
        return (safe if location is None else location), spread
    width = np.sqrt(np.vecdot(deviation**2, weight) / total) / standard.sd
    width = np.maximum(width, np.abs(deviation).max(axis=1) / 4)
    return (mean - standard.mean * width if location is None else location), width
