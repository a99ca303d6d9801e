"""Checks of the scalar arguments of public functions."""

import math
from collections.abc import Collection
from numbers import Integral, Real

from weaklink._errors import InputError

# The quadrature neglects a posterior mass of about 1e-22, so it is accurate well past this.
SMALLEST_PROBABILITY = 1e-12


def require_between(name: str, value: float, low: float, high: float = math.inf) -> None:
    """Raise unless `value` is a number strictly between the limits."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low < value < high:
        wanted = f"above {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{name} must be a number {wanted}, not {value!r}.")


def require_probability(value: float) -> None:
    require_between("failure_probability", value, 0, 1)
    if value < SMALLEST_PROBABILITY:
        raise InputError(f"failure_probability must be at least {SMALLEST_PROBABILITY:g}.")


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}.")


def require_replicates(value: int) -> None:
    if not isinstance(value, Integral) or value < 19:
        raise InputError(f"replicates must be a whole number, 19 or more; not {value!r}.")
