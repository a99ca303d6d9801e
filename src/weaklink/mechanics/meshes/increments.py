"""Find the worst increment of a step, and how much of the step's risk that instant misses."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from weaklink.mechanics import criteria
from weaklink.mechanics.checks import CHECKED_MODULI, STEP_MODULI, IncrementChoice
from weaklink.mechanics.criteria import CRITERIA, INDEPENDENT_ACTION
from weaklink.mechanics.meshes.model import NOISE, Cells, SolvedModel
from weaklink.mechanics.meshes.quadrature import MAP_MODULI, integrate
from weaklink.stats.arrays import Floats

_MODULI = np.array(STEP_MODULI)
_ROWS = np.searchsorted(MAP_MODULI, _MODULI)
_NO_RISK = -1e4  # this stands for the logarithm of zero
_TIE = 1e-4  # of increments whose stresses differ by less than this share, the later is taken
_SLIGHT = 0.05  # tension at the surface is slight below this share of the step's highest inside
_LIKE_SHAPES = 0.2  # states are joined if their principal stresses' ratios agree to about this


def worst_increment(
    numbers: Sequence[int], model_at: Callable[[int], SolvedModel], free: Sequence[Cells]
) -> IncrementChoice:
    """Choose among the increments with these numbers, which `model_at` loads one at a time.

    A place fails under its own highest stress, whenever that comes. So the step's risk is at least
    the sum over the cells of each one's highest.
    """
    totals: dict[str, list[Floats]] = {}
    highest: dict[str, Floats] = {}
    for number in numbers:
        for kind, risks in _log_risks(model_at(number), free).items():
            totals.setdefault(kind, []).append(np.logaddexp.reduce(risks, axis=-1))
            highest[kind] = np.maximum(highest.get(kind, risks), risks)
    # These are shaped (increment, criterion, modulus).
    by_kind = {kind: np.array(own) for kind, own in totals.items()}
    usual = list(CRITERIA).index(INDEPENDENT_ACTION)
    index = _never_far_off({kind: own[:, usual] for kind, own in by_kind.items()})
    steps = {kind: np.logaddexp.reduce(own, axis=-1) for kind, own in highest.items()}
    return IncrementChoice(
        numbers[index],
        numbers[-1],
        _by_criterion({k: np.array(numbers)[own.argmax(axis=0)] for k, own in by_kind.items()}),
        _by_criterion({k: own.max(axis=0) - own[index] for k, own in by_kind.items()}),
        _by_criterion({k: steps[k] - own[index] for k, own in by_kind.items()}),
    )


def _never_far_off(by_kind: dict[str, Floats]) -> int:
    """Return the index of the increment that is never far from the worst, whatever the flaws.

    Slight tension at the surface has no say. A part that is heated has its tension inside, and
    would else be judged by what little is left at the surface once it is warm throughout.
    """
    log_stress = {kind: own / _MODULI for kind, own in by_kind.items()}
    least = log_stress["volume"][:, -1].max() + np.log(_SLIGHT)
    counted = [
        own[:, : len(CHECKED_MODULI)] for own in log_stress.values() if own[:, -1].max() > least
    ]
    shortfall = np.max([own.max(axis=0) - own for own in counted], axis=(0, 2))
    return int(np.flatnonzero(shortfall <= shortfall.min() + _TIE)[-1])


def _by_criterion(by_kind: dict[str, np.ndarray]) -> dict[str, dict[str, list[Any]]]:
    return {
        criterion: {kind: own[row].tolist() for kind, own in by_kind.items()}
        for row, criterion in enumerate(CRITERIA)
    }


def _log_risks(model: SolvedModel, free: Sequence[Cells]) -> dict[str, Floats]:
    """Return ln ∫σᵐ for each kind of size, shaped (criterion, modulus, cell)."""
    ranges = [
        (principal[0].max(), -principal[-1].min(), criteria.severity(principal).max())
        for principal, _ in model.principal()
    ]
    peak, pressure, severest = np.max(ranges, axis=0).tolist()
    found = {}
    for kind, blocks in (("volume", model.cells), ("area", free)):
        if blocks and peak > max(NOISE * pressure, 0):
            integral = integrate(model, blocks, peak, severest / peak)
            risks = integral.cells.log_risk[_ROWS] + _MODULI[:, None] * np.log(peak)
            # Every cell gets the same ratio between the criteria.
            found[kind] = risks + _log_ratios(*integral.states)[:, :, None]
        elif blocks:
            found[kind] = np.full((len(CRITERIA), _MODULI.size, sum(map(len, blocks))), _NO_RISK)
    return found


def _log_ratios(principal: Floats, weight: Floats) -> Floats:
    """Return ln of the states' risk over that by independent action, as (criterion, modulus).

    That depends only on their shapes. Like ones are joined, since a step has many increments.
    """
    logs = np.zeros((len(CRITERIA), _MODULI.size))
    if not weight.size:
        return logs
    shapes = principal / principal[0]
    steps = np.round(np.arcsinh(shapes) / _LIKE_SHAPES)
    member = np.unique(steps[1] * 1e4 + steps[-1], return_inverse=True)[1]
    for column, modulus in enumerate(STEP_MODULI):
        risks = weight * (principal[0] / principal[0].max()) ** modulus + 1e-300
        total = np.bincount(member, risks)
        means = np.array([np.bincount(member, risks * each) for each in shapes]) / total
        usual = total * (np.maximum(means, 0) ** modulus).sum(axis=0)
        for row, criterion in enumerate(CRITERIA):
            ratios = criteria.over_independent_action(means, modulus, criterion)
            logs[row, column] = np.log(ratios @ usual / usual.sum())
    return logs
