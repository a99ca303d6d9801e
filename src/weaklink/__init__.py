"""Calibrated allowable stresses for brittle materials.

The names in `__all__` are the public interface. Everything in the subpackages is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from weaklink._errors import InputError, NoEstimateError
    from weaklink.decision.design import Design, Doubt
    from weaklink.stats.allowable import allowable_stress
    from weaklink.stats.choice.goodness import GoodnessOfFit, goodness_of_fit
    from weaklink.stats.estimation import Interval
    from weaklink.stats.fit import Fit, fit
    from weaklink.stats.posterior.prior import Prior
    from weaklink.stats.sample import Sample
    from weaklink.study.analysis import Analysis
    from weaklink.study.bundled import snakefile
    from weaklink.study.interface import analyse, design
    from weaklink.study.part import geometry

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "Design",
    "Doubt",
    "Fit",
    "GoodnessOfFit",
    "InputError",
    "Interval",
    "NoEstimateError",
    "Prior",
    "Sample",
    "allowable_stress",
    "analyse",
    "design",
    "fit",
    "geometry",
    "goodness_of_fit",
    "snakefile",
]

# Loaded on first use, so that `weaklink --help` and the report's notebooks need no SciPy.
_HOMES = {
    "Analysis": "study.analysis",
    "Design": "decision.design",
    "Doubt": "decision.design",
    "Fit": "stats.fit",
    "GoodnessOfFit": "stats.choice.goodness",
    "InputError": "_errors",
    "Interval": "stats.estimation",
    "NoEstimateError": "_errors",
    "Prior": "stats.posterior.prior",
    "Sample": "stats.sample",
    "allowable_stress": "stats.allowable",
    "analyse": "study.interface",
    "design": "study.interface",
    "fit": "stats.fit",
    "geometry": "study.part",
    "goodness_of_fit": "stats.choice.goodness",
    "snakefile": "study.bundled",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'weaklink' has no attribute {name!r}")
    globals()[name] = getattr(_import_module(f"weaklink.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
