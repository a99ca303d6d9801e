"""The points and curves that the figures of the candidate distributions draw."""

from pathlib import Path

import numpy as np
import pandas as pd

from weaklink.stats.arrays import Floats
from weaklink.stats.estimation import OK, Solution
from weaklink.stats.estimators.registry import MODELS
from weaklink.stats.fit import fit
from weaklink.stats.plotting_positions import (
    PlotPoints,
    before_proof_test,
    kaplan_meier,
    plot_points,
)
from weaklink.study.files import write_table
from weaklink.study.inputs import Ingested

_MOST_STEPS = 500
_TICKS = np.array([1e-6, 1e-4, 0.001, 0.01, 0.03, 0.1, 0.5, 0.9, 0.99, 0.9999])


def run(
    *, specimens: Path, fitted: Path, empirical: Path, papers: Path, plotting_position: str
) -> None:
    data = Ingested.load(specimens)
    sample, unit = data.sample, data.unit
    solutions = [result._solved() for name in MODELS if (result := fit(sample, name)).status == OK]
    tables = dict.fromkeys((fitted, empirical, papers), pd.DataFrame())
    if solutions:
        stress, share = kaplan_meier(sample)
        steps = np.unique(np.searchsorted(share, np.linspace(0, share[-1], _MOST_STEPS)))
        steps = np.arange(share.size) if share.size <= _MOST_STEPS else steps
        margin = 0.25 * (np.ptp(stress) or stress[0])
        grid = np.linspace(max(stress[0] - margin, stress[0] / 20), stress[-1] + margin, 150)
        points = plot_points(sample, plotting_position)
        tables[empirical] = pd.DataFrame({"stress": stress[steps], "probability": share[steps]})
        tables[fitted] = pd.concat(_curves(solution, grid) for solution in solutions)
        tables[papers] = pd.concat(_paper(solution, points) for solution in solutions)
    for path, table in tables.items():
        write_table(path, table.assign(unit=unit), digits=7)


def _curves(solution: Solution, stress: Floats) -> pd.DataFrame:
    """Among the specimens that passed the proof test, if all had one, as the data are."""
    model, estimates, proof = solution.model, solution.estimates, solution.sample._stack.proof
    lowest = np.full((1, 1), -np.inf) if proof is None else proof.min(keepdims=True)
    stress = stress[stress > lowest.item()]
    passed = model.log_survival(lowest, estimates)
    return pd.DataFrame(
        {
            "model": model.name,
            "stress": stress,
            "probability": -np.expm1(model.log_survival(stress[None], estimates) - passed)[0],
            "density": np.exp(model.log_pdf(stress[None], estimates) - passed)[0],
        }
    )


def _paper(solution: Solution, points: PlotPoints) -> pd.DataFrame:
    """The model's probability paper, on which `height` is a straight line if it fits."""
    model, estimates = solution.model, solution.estimates
    excess = points.stress - estimates.threshold
    height, ticks = (
        model.standard.from_hazard(-np.log1p(-probability))
        for probability in (before_proof_test(points.probability, solution), _TICKS)
    )
    line = model.standardise(points.stress[None, [0, -1]], estimates)[0]
    parts = {
        "point": {"stress": excess, "height": height},
        "line": {"stress": excess[[0, -1]], "height": line},
        "tick": {"height": ticks, "probability": _TICKS},
    }
    table = pd.concat(pd.DataFrame(columns).assign(part=name) for name, columns in parts.items())
    return table.assign(
        model=model.name, logarithmic=model.logarithmic, shifted=model.has_threshold
    )
