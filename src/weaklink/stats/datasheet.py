"""Published Weibull parameters, in place of the strengths."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Datasheet:
    modulus: float
    scale: float
    specimens: int | None = None
    is_from_mean: bool = False

    @classmethod
    def from_mean(cls, modulus: float, mean: float, specimens: int | None) -> "Datasheet":
        return cls(modulus, mean / math.gamma(1 + 1 / modulus), specimens, True)

    @property
    def weakest(self) -> float:
        """The stress at about which the weakest specimen broke."""
        return float(self.scale * (self.specimens or 1) ** (-1 / self.modulus))
