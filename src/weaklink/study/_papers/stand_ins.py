"""Two papers print no data: Lu, Danzer and Fischer, and Pfingsten and Glien."""

import numpy as np
import scipy

from weaklink.report._stored import StoredResults
from weaklink.stats._choice.criteria import score_models
from weaklink.stats._sample import Sample
from weaklink.study._inputs import Ingested
from weaklink.study._papers import Values

_PRINTED_SD = {
    "simulated_si3n4": ("silicon nitride", 80.49),
    "simulated_sic": ("silicon carbide", 42.62),
    "simulated_zno": ("zinc oxide", 5.17),
}


def lu(results: StoredResults, data: Ingested) -> Values:
    """A normal fit's AIC depends only on the size and the deviation, so the paper's can be set."""
    strength = data.table["strength"].to_numpy()
    material, sd = _PRINTED_SD[data.name]
    stretched = np.mean(strength) + sd * scipy.stats.zscore(strength)
    scores = {score.model: score.aic for score in score_models(Sample(stretched))}
    yield f"Normal fit at the printed deviation, {material}", {"AIC": scores["normal"]}


def pfingsten(results: StoredResults, data: Ingested) -> Values:
    table = results.table("crack_growth").set_index(["method", "parameter"])["estimate"]
    yield "Bayesian analysis", dict(table["bayes"])
    yield "Least squares over maximum likelihood", {"D": table["idm", "D"] / table["mle", "D"]}
