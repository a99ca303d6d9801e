"""The models that give stresses for a target, each behind the same three questions."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

import h5py
import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.stats.allowable import Allowables, usable
from weaklink.stats.arrays import Floats, as_stress
from weaklink.stats.populations.law import Law
from weaklink.stats.populations.posterior import WeightedDraws
from weaklink.stats.posterior.prior import Prior
from weaklink.stats.sizes import SizeRatio, log_ratio
from weaklink.study.targets import Target


class Predictor(Protocol):
    """Its methods raise NoEstimateError where the data cannot tell."""

    @property
    def labels(self) -> dict[str, str]:
        """Its `model`, `group`, `size_kind`, `scaling` and `prior`, for the tables."""

    def stress(self, method: str, probability: float) -> float: ...

    def risk(self, stress: float) -> float: ...

    def stress_quantile(self, probability: float, level: float) -> float: ...

    def details(self, method: str, probability: float, stress: float) -> dict[str, float]:
        """Further columns for a row that has a stress."""


@dataclass(frozen=True)
class OnePopulation:
    source: Allowables
    prior: Prior
    size_ratio: SizeRatio = 1.0
    model: str = "weibull"
    size_kind: str = ""
    group: str = ""
    scaling: str = ""

    @property
    def labels(self) -> dict[str, str]:
        names = ("model", "group", "size_kind", "scaling")
        return {name: getattr(self, name) for name in names} | {"prior": self.prior._name}

    def stress(self, method: str, probability: float) -> float:
        if self.model in ("weibull", "weibull_pooled"):
            return self.source.stress(method, probability, self.prior, self.size_ratio)
        return self.source.plug_in(self.model, method, probability)

    def risk(self, stress: float) -> float:
        return self.source.posterior(self.prior).risk(stress, self.size_ratio)

    def stress_quantile(self, probability: float, level: float) -> float:
        return self.source.posterior(self.prior).stress_quantile(
            probability, level, self.size_ratio
        )

    def details(self, method: str, probability: float, stress: float) -> dict[str, float]:
        modulus = np.array([self.source.posterior(self.prior).modulus_quantile(0.5)])
        return {"size_ratio": math.exp(log_ratio(self.size_ratio, modulus)[0])}

    def modulus_against_prior(self) -> float:
        """The specimens' own modulus if they contradict a stated prior, and else NaN."""
        with suppress(NoEstimateError):
            if self.prior._name == "stated":
                own = self.source.posterior(Prior.reference())
                if self.prior._conflicts_with(*own.log_modulus_moments()):
                    return own.modulus_quantile(0.5)
        return math.nan


@dataclass(frozen=True, eq=False)
class Populations:
    """The supported model of several populations, as its sampling job stored it."""

    model: str
    names: tuple[str, ...]
    best: Law
    draws: WeightedDraws

    @classmethod
    def load(cls, path: Path) -> "Populations | None":
        with h5py.File(path) as file:
            if "weighted" not in file:
                return None
            group, units = (
                file["weighted"],
                [float(np.ravel(file.attrs[key])[0]) for key in ("log_unit", "modulus_unit")],
            )
            names = tuple(group["population"].asstr()[:])
            draws = WeightedDraws(group["theta"][:], group["weight"][:], units[0], units[1])
            model = file.attrs["model"]
            model = model.decode() if isinstance(model, bytes) else str(model)
            return cls(model, names, Law.of(group["estimate"][:][None], units[0], units[1]), draws)

    def predictors(
        self, target: Target, origins: Mapping[str, str], flaws: str | None, confidence: float
    ) -> Iterator["SeveralPopulations"]:
        scalings = self.best.scalings if target.sizes else ("",)
        for size_kind, kinds in target.kinds_by_population(self.names, origins, flaws).items():
            sizes = [target.log_sizes(kinds, law.modulus) for law in (self.best, self.draws.law)]
            for scaling in scalings:
                yield SeveralPopulations(self, sizes[0], sizes[1], size_kind, scaling, confidence)


@dataclass(frozen=True, eq=False)
class SeveralPopulations:
    source: Populations
    best_log_size: Floats
    log_size: Floats
    size_kind: str
    scaling: str
    confidence: float

    @property
    def labels(self) -> dict[str, str]:
        return {
            "model": self.source.model,
            "group": "",
            "size_kind": self.size_kind,
            "scaling": self.scaling,
            "prior": "weak",
        }

    def stress(self, method: str, probability: float) -> float:
        if method == "tolerance":
            return usable(self.stress_quantile(probability, 1 - self.confidence))
        if method == "mle":
            y = self.source.best.log_quantile(
                np.array([probability]), self.best_log_size, self.scaling
            ).item()
        else:
            y = self.source.draws.log_stress_at(probability, self.log_size, self.scaling)
        return usable(as_stress(y))

    def risk(self, stress: float) -> float:
        return self.source.draws.risk(math.log(stress), self.log_size, self.scaling)

    def stress_quantile(self, probability: float, level: float) -> float:
        return as_stress(
            self.source.draws.log_stress_quantile(probability, level, self.log_size, self.scaling)
        )

    def shares(self, probability: float) -> Floats:
        """Of the failures up to this probability, how many each population causes, by the fit."""
        parts = self.source.best.contributions(
            math.log(self.stress("mle", probability)), self.best_log_size, self.scaling
        )[0]
        return parts / parts.sum()

    @cached_property
    def _wider(self) -> WeightedDraws:
        return self.source.draws.with_wider_prior()

    def details(self, method: str, probability: float, stress: float) -> dict[str, float]:
        details = {"size_ratio": math.exp(self.best_log_size.max())}
        if method == "predictive":
            error = self.source.draws.relative_error(math.log(stress), self.log_size, self.scaling)
            wider = as_stress(self._wider.log_stress_at(probability, self.log_size, self.scaling))
            details |= {"monte_carlo_error": error * stress, "stress_wider_prior": wider}
        return details
