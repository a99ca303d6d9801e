"""Whether a labelled number is the statistic that its label names."""

import math
import re
from collections.abc import Sequence

import numpy as np


def is_statistic(label: str, value: float, strengths: Sequence[float]) -> bool:
    """Loosely, since a lab may have computed it without a specimen or two."""
    x = np.array([each for each in strengths if 0 < each < 1e30])
    if math.isnan(value) or x.size < 2:
        return math.isnan(value)
    mean, sd = x.mean(), x.std(ddof=1)
    meanings = (
        (r"mean|average|avg|mittel\w*|durchschnitt|mw|x", [mean], 0.03),
        (r"median", [np.median(x)], 0.01),
        (r"s|s\.?d|st\w*|stabw", [sd], 0.25),
        (r"[vν]k?|c\.?o?\.?v|coef\w*", [sd / mean, 100 * sd / mean], 0.25),
        (r"n|count|anzahl|number", [x.size], 0.2),
        (r"min(imum)?", [x.min()], 0.002),
        (r"max(imum)?", [x.max()], 0.002),
        (r"range|spannweite", [np.ptp(x)], 0.01),
        (r"sum(me)?|total|gesamt", [x.sum(), x.size], 0.01),
    )
    return any(
        math.isclose(value, expected, rel_tol=tolerance)
        for name, candidates, tolerance in meanings
        if re.match(rf"(?:{name})\b", label, re.IGNORECASE)
        for expected in candidates
    )
