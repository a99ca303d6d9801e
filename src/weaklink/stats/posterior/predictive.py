"""The stress at which a predictive risk has a given value, for any kind of posterior."""

import functools
import math
from collections.abc import Callable, Sequence

from weaklink.stats.arrays import Floats
from weaklink.stats.roots import rising_root

# The risks for which importance sampling seeks out the posterior's corners. They are the same
# whatever is asked later, so that one answer does not depend on which others were wanted. A large
# part needs the smallest.
TAIL_RISKS = (1e-3, 1e-6, 1e-9, 1e-13)

_SMALLEST_RISK = 5e-324  # the smallest float, which stands for a risk that has underflowed
_LOWEST_LOG_STRESS = -1e4


def log_stress_at(
    risk: Callable[[float], float],
    probability: float,
    start: float,
    stride: float,
    tolerance: float,
) -> float:
    """Return the ln(stress) at which `risk` equals `probability`; ±inf if no float holds it.

    `risk` maps ln(stress) to a failure probability, and must rise. The search sets out from the
    ln(stress) `start` with a step of `stride`, for which 1/modulus is a good choice. It ends
    within `tolerance` strides of the answer.
    """
    wanted = math.log(probability)

    def excess(offset: float) -> float:
        return math.log(max(risk(start + offset), _SMALLEST_RISK)) - wanted

    return start + rising_root(excess, stride, tolerance)


def parts_in_small_risks(
    weight: Floats,
    risks: Callable[[float], Floats],
    start: float,
    stride: float,
    probabilities: Sequence[float] = TAIL_RISKS,
) -> list[Floats]:
    """Return what each weighted point adds to each of these predictive risks.

    `risks` maps ln(stress) to each point's failure probability. It and `weight` have the shape
    (points,), and so has each array returned. `start` and `stride` are as for `log_stress_at`.
    """
    risks = functools.cache(risks)  # each search sets out by the same steps
    log_stresses = (
        log_stress_at(lambda y: float(weight @ risks(y)), probability, start, stride, 1e-2)
        for probability in probabilities
    )
    return [weight * risks(max(each, _LOWEST_LOG_STRESS)) for each in log_stresses]
