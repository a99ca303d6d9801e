"""The failure probability of a part that has several populations of flaws.

Competing populations add their hazards (as in ASTM C1239). A mixture adds its populations'
probabilities, each with its weight (Mitchell and Scott, 1977).
"""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from weaklink.stats.arrays import Floats
from weaklink.stats.roots import rising_roots

# How a mixture extends to another size. Either each part belongs to one population, or the
# populations alternate within it in pieces as large as a specimen.
BY_PART, WITHIN_PART = "by_part", "within_part"


class Law(NamedTuple):
    """A row for each set of parameters, a column for each population; no weights if competing."""

    log_scale: Floats
    modulus: Floats
    weight: Floats | None

    @classmethod
    def of(cls, theta: Floats, log_unit: float = 0.0, modulus_unit: float = 1.0) -> "Law":
        """Convert parameters of y = modulus_unit·(ln σ − log_unit), of shape (sets, parameters)."""
        count, weight = theta.shape[1] // 2, None
        if theta.shape[1] % 2:
            weight = np.exp(-np.logaddexp(0, theta[:, -1:] * [-1, 1]))
        return cls(
            log_unit + theta[:, :count] / modulus_unit,
            modulus_unit * np.exp(theta[:, count : 2 * count]),
            weight,
        )

    @classmethod
    def of_parameters(cls, fit: Mapping[str, Any]) -> "Law":
        """Take the populations' `scale`, `modulus` and, in a mixture, `weight`."""
        rows = {name: np.array(values, ndmin=2) for name, values in fit.items()}
        return cls(np.log(rows["scale"]), rows["modulus"], rows.get("weight"))

    def rows(self, index: np.ndarray) -> "Law":
        weight = None if self.weight is None else self.weight[index]
        return Law(self.log_scale[index], self.modulus[index], weight)

    @property
    def scalings(self) -> tuple[str, ...]:
        return ("",) if self.weight is None else (BY_PART, WITHIN_PART)

    def contributions(
        self, log_stress: Floats | float, log_size: Floats | float = 0.0, scaling: str = BY_PART
    ) -> Floats:
        """Return each population's part of the failure probability, along the last axis."""
        z = self.modulus * (np.asarray(log_stress)[..., None] - self.log_scale)
        if self.weight is not None and scaling != WITHIN_PART:
            return self.weight * -np.expm1(-_exp(z + log_size))
        if self.weight is None:
            hazard = _exp(z + log_size)
        else:
            piece = self.weight * -np.expm1(-(each := _exp(z)))
            failed = _total(piece)
            survived = np.maximum(_total(self.weight * np.exp(-each)), 1e-300)
            per_piece = np.where(
                failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), -np.log(survived)
            )
            hazard = piece / failed * per_piece * np.exp(log_size)
        total = _total(hazard)
        return hazard / total * -np.expm1(-total)

    def risk(
        self, log_stress: Floats | float, log_size: Floats | float = 0.0, scaling: str = BY_PART
    ) -> Floats:
        return _total(self.contributions(log_stress, log_size, scaling))[..., 0]

    def flaws_above(self, stress: float) -> float:
        """Return the mean number of flaws that this stress sets off, for one set of parameters."""
        each = _exp(self.modulus * (np.log(stress) - self.log_scale))
        return float((each if self.weight is None else each * self.weight).sum())

    def log_quantile(
        self, probability: Floats, log_size: Floats | float = 0.0, scaling: str = BY_PART
    ) -> Floats:
        """Return ln(stress) in the shape of `probability`, for one set of parameters."""

        def excess(log_stress: Floats, wanted: Floats) -> Floats:
            return np.log(
                self.risk(log_stress, log_size, scaling).reshape(log_stress.shape) / wanted
            )

        reach = (700 + np.abs(log_size).max()) / self.modulus
        low, high = (self.log_scale - reach).min(), (self.log_scale + reach).max()
        # A risk of 0 or 1 is reached along a whole half-line, and so is no root.
        wanted = np.clip(probability, 1e-300, 1 - 1e-15)
        return rising_roots(excess, low, high, wanted, tolerance=1e-14)


def _total(parts: Floats) -> Floats:
    """Sum over the populations. NumPy's own sum is slow along so short an axis."""
    return functools.reduce(np.add, np.moveaxis(parts, -1, 0))[..., None]


def _exp(z: Floats) -> Floats:
    return np.exp(np.clip(z, -600, 600))
