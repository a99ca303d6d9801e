"""What the mixture and the competing populations have in common."""

from typing import NamedTuple, Protocol

import numpy as np

from weaklink.stats._arrays import Flags, Floats
from weaklink.stats._batch import Batch


class Data(NamedTuple):
    """Samples as y = m·ln(σ/σ₀) by their own single Weibull fits, so that no unit remains.

    `allowed` says which populations may have broken each specimen: (rows, populations, n).
    """

    y: Batch
    allowed: Flags | None = None

    def rows(self, index: np.ndarray | slice) -> "Data":
        return Data(self.y.rows(index), None if self.allowed is None else self.allowed[index])


class Family(Protocol):
    """Parameters are a row of locations, then log moduli, then a mixture's log-odds."""

    name: str

    def starts(self, data: Data) -> Floats:
        """(rows, starts, parameters)."""

    def log_likelihood(self, data: Data, theta: Floats) -> Floats:
        """ln L of y."""

    def expand(self, data: Data, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """ln L of y, its gradient and its Hessian."""

    def membership(self, data: Data, theta: Floats) -> Floats:
        """The probability that each specimen owes its result to each population."""


def split(theta: Floats) -> tuple[Floats, Floats]:
    """Locations and log moduli, shaped to broadcast over specimens."""
    count = theta.shape[1] // 2
    return theta[:, :count, None], theta[:, count : 2 * count, None]


def with_proof_rows(y: Batch) -> Batch:
    """A proof test as survivors of negative weight, which divides by the chance of passing."""
    if y.proof is None:
        return y
    proof = np.broadcast_to(y.proof, y.low.shape)
    count = np.hstack([y.weight, -y.weight * (proof > -np.inf)])
    return Batch(
        np.hstack([y.low, proof]), np.hstack([y.high, np.full(proof.shape, np.inf)]), count
    )
