"""The levels by which evidence is judged."""

import math

SIGNIFICANCE = 0.05  # a p-value at or below this counts as more than chance
CLEAR_DIFFERENCE = 2.0  # in AIC; Lu, Danzer and Fischer


def two_sided(confidence: float) -> tuple[float, float]:
    """Return the levels of the quantiles that bound an equal-tailed interval."""
    return (1 - confidence) / 2, (1 + confidence) / 2


# A model starts to count at a chance of one in three, and counts in full from about six in seven.
_FIRST_LOG_ODDS, LOG_ODDS_TO_FULL = math.log(1 / 2), 2.5


def share_at(log_odds: float) -> float:
    """Return how far to go towards a model with these posterior odds, from 0 to 1."""
    return min(max((log_odds - _FIRST_LOG_ODDS) / LOG_ODDS_TO_FULL, 0.0), 1.0)
