"""The levels by which evidence is judged."""

SIGNIFICANCE = 0.05  # a p-value at or below this counts as more than chance
CLEAR_DIFFERENCE = 2.0  # in AIC; Lu, Danzer and Fischer


def two_sided(confidence: float) -> tuple[float, float]:
    """Return the levels of the quantiles that bound an equal-tailed interval."""
    return (1 - confidence) / 2, (1 + confidence) / 2
