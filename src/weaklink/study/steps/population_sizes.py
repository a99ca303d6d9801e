"""Whether several populations, fitted at one size, predict the datasets of other sizes."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from weaklink.stats.arrays import Floats
from weaklink.stats.conventions import SIGNIFICANCE
from weaklink.study.files import write_table
from weaklink.study.inputs import Ingested, to_sample
from weaklink.study.predictors import Populations, SeveralPopulations
from weaklink.study.sizing import require_sizing
from weaklink.study.targets import Target

_DRAWS = 500
_COLUMNS = ["dataset", "size_kind", "scaling", "failures", "expected", "p_value"]


def run(
    *,
    specimens: Path,
    others: list[Path],
    populations: Path,
    table: Path,
    origins: dict[str, str],
    flaws: str | None,
) -> None:
    """Under the right model, the hazards that the specimens bore sum to a gamma variable."""
    data, several, rows = Ingested.load(specimens), Populations.load(populations), []
    for other in map(Ingested.load, others if several else []):
        assert several is not None
        few, sizing = (
            replace(several, draws=several.draws.thinned(_DRAWS)),
            require_sizing(other.sizing),
        )
        hazards: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(_DRAWS))
        for level, alike in other.in_unit(data.unit).groupby(sizing.level):
            for predictor in few.predictors(
                Target("", data.sizing, sizing.levels.part(level)), origins, flaws, 0.95
            ):
                hazards[predictor.size_kind, predictor.scaling] += _total_hazard(predictor, alike)
        failures = to_sample(other.table).failures
        for variant, hazard in hazards.items():
            # Poisson tails on both sides, which also hold where nothing broke.
            too_many = scipy.special.gammainc(failures, hazard).mean() if failures else 1.0
            too_few = scipy.special.gammaincc(failures + 1, hazard).mean()
            rows.append(
                (
                    other.name,
                    *variant,
                    failures,
                    np.median(hazard),
                    min(1, 2 * min(too_many, too_few)),
                )
            )
    checks = pd.DataFrame(rows, columns=_COLUMNS)
    checks["rejected"] = checks["p_value"] <= SIGNIFICANCE / max(1, len(others))
    # One way of scaling that predicts every dataset is enough, as the design takes the lowest.
    variants = checks.assign(
        weaker=checks["rejected"] & (checks["failures"] > checks["expected"])
    ).groupby(["size_kind", "scaling"])
    checks["contradicted"] = variants["rejected"].any().all()
    # A size that is stronger than predicted endangers nothing, if another size bears the model out.
    checks["unsafe"] = (variants["weaker"].any() | variants["rejected"].all()).all()
    write_table(table, checks, digits=4)


def _total_hazard(predictor: SeveralPopulations, specimens: pd.DataFrame) -> Floats:
    """For each posterior draw."""
    stack = to_sample(specimens)._sorted

    def up_to(stress: Floats) -> Floats:
        log_stress = np.log(np.maximum(stress.T, 1e-300))
        risk = predictor.source.draws.law.risk(log_stress, predictor.log_size, predictor.scaling)
        return -np.log1p(-np.minimum(risk, 1 - 1e-15))

    passed = 0.0 if stack.proof is None else up_to(stack.proof)
    return stack.weight[0] @ (up_to(stack.midpoints()) - passed)
