"""The worst increment of a step, and how much of the step's risk that one instant misses."""

from collections.abc import Callable, Sequence

import numpy as np

from weaklink.mechanics.checks import CHECKED_MODULI, IncrementChoice
from weaklink.mechanics.meshes.model import NOISE, Cells, Model
from weaklink.mechanics.meshes.quadrature import MAP_MODULI, integrate
from weaklink.stats.arrays import Floats

_MODULI = np.array(CHECKED_MODULI)
_ROWS = np.searchsorted(MAP_MODULI, _MODULI)
_NO_RISK = -1e4  # as a logarithm
_TIE = 1e-4  # of the stress: within the solver's rounding, the later increment is taken


def worst_increment(
    numbers: Sequence[int], model_at: Callable[[int], Model], free: Sequence[Cells]
) -> IncrementChoice:
    """The modulus and the kind of flaw are not yet known, so the one that is never far off.

    A place fails under its own highest stress, whenever that comes. So the step's risk is at least
    the sum over the cells of each one's highest.
    """
    totals: dict[str, list[Floats]] = {}
    highest: dict[str, Floats] = {}
    for number in numbers:
        for kind, risks in _log_risks(model_at(number), free).items():
            totals.setdefault(kind, []).append(np.logaddexp.reduce(risks, axis=1))
            highest[kind] = np.maximum(highest.get(kind, risks), risks)
    by_kind = {kind: np.array(own) for kind, own in totals.items()}  # (increment, modulus)
    shortfall = np.max([(own.max(axis=0) - own) / _MODULI for own in by_kind.values()], axis=(0, 2))
    index = np.flatnonzero(shortfall <= shortfall.min() + _TIE)[-1]
    return IncrementChoice(
        numbers[index],
        numbers[-1],
        {kind: [numbers[i] for i in own.argmax(axis=0)] for kind, own in by_kind.items()},
        {kind: (own.max(axis=0) - own[index]).tolist() for kind, own in by_kind.items()},
        {
            kind: (np.logaddexp.reduce(highest[kind], axis=1) - own[index]).tolist()
            for kind, own in by_kind.items()
        },
    )


def _log_risks(model: Model, free: Sequence[Cells]) -> dict[str, Floats]:
    """ln ∫σᵐ by independent action, with the axes (modulus, cell)."""
    ranges = [(principal[0].max(), -principal[-1].min()) for principal, _ in model.principal()]
    peak, pressure = np.max(ranges, axis=0).tolist()
    found = {}
    for kind, blocks in (("volume", model.cells), ("area", free)):
        if blocks and peak > max(NOISE * pressure, 0):
            risks = integrate(model, blocks, peak, 1.0).cells.log_risk[_ROWS]
            found[kind] = risks + _MODULI[:, None] * np.log(peak)
        elif blocks:
            found[kind] = np.full((_MODULI.size, sum(map(len, blocks))), _NO_RISK)
    return found
