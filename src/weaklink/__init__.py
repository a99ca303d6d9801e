"""Calibrated allowable stresses for brittle materials.

The names in `__all__` are the public interface. Everything in the subpackages is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from weaklink._errors import InputError, NoEstimateError
    from weaklink.stats._allowable import allowable_stress
    from weaklink.stats._choice.goodness import GoodnessOfFit, goodness_of_fit
    from weaklink.stats._fit import Fit, fit
    from weaklink.stats._posterior.prior import Prior
    from weaklink.stats._problem import Interval
    from weaklink.stats._sample import Sample
    from weaklink.study._bundled import snakefile

__version__ = "0.1.0"

__all__ = [
    "Fit",
    "GoodnessOfFit",
    "InputError",
    "Interval",
    "NoEstimateError",
    "Prior",
    "Sample",
    "allowable_stress",
    "fit",
    "goodness_of_fit",
    "snakefile",
]

# Loaded on first use, so that `weaklink --help` and the report's notebooks need no SciPy.
_HOMES = {
    "Fit": "stats._fit",
    "GoodnessOfFit": "stats._choice.goodness",
    "InputError": "_errors",
    "Interval": "stats._problem",
    "NoEstimateError": "_errors",
    "Prior": "stats._posterior.prior",
    "Sample": "stats._sample",
    "allowable_stress": "stats._allowable",
    "fit": "stats._fit",
    "goodness_of_fit": "stats._choice.goodness",
    "snakefile": "study._bundled",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'weaklink' has no attribute {name!r}")
    globals()[name] = getattr(_import_module(f"weaklink.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
