"""Mitchell and Scott's silica fibres."""

import math

import numpy as np

from weaklink.report._results import DatasetResults
from weaklink.stats._fit import fit
from weaklink.stats._models.model import Estimates
from weaklink.stats._populations.law import BY_PART, WITHIN_PART, Law
from weaklink.stats._populations.mitchell_scott import Split, assign, separate
from weaklink.stats._sample import Sample
from weaklink.study._inputs import Ingested
from weaklink.study._papers import Values

_GAUGE, _LENGTHS = 1.06, (8.33, 11.96, 1000)  # m
# The paper's own fits, from which it goes on.
_PARTIAL = Estimates.of(np.log([1005, 1916]), 1 / np.array([4.71, 2.14]))
_MIXTURE = Law(np.log([[1029, 1942]]), np.array([[4.79, 2.05]]), np.array([[2 / 3, 1 / 3]]))
_SINGLE = Law(np.log([[1359]]), np.array([[2.03]]), None)


def values(results: DatasetResults, data: Ingested) -> Values:
    batch = data.sample._batch
    midpoints = Sample(batch.midpoints()[0], count=batch.weight[0])
    single = results.table("comparison").set_index("model")["log_likelihood"]["weibull"]
    yield "Maximum likelihood, classes at their midpoints", fit(midpoints).parameters
    yield "Maximum likelihood, with intervals", results.estimates("mle") | {"ln L": single}
    yield "Linear least squares", results.estimates("lsq")
    yield "Nonlinear least squares", results.estimates("nlsq")

    sets = results.table("separation").set_index(["stage", "estimator", "set"]).sort_index()
    forty = separate(data.sample, "mean", Split(80, 40, 30))
    location, spread = forty.partial_fits.location[0], forty.partial_fits.spread[0]
    yield (
        "Partial fit, lower set, from 40 points",
        {"modulus": 1 / spread, "scale": math.exp(location)},
    )
    ordered, is_lower = np.sort(np.concatenate(forty.sets)), assign(_PARTIAL, 80, 119, "mean")
    for name, members in (("lower", is_lower), ("upper", ~is_lower)):
        yield f"Partial fit, {name} set", dict(sets.loc[("partial", "nlsq", name)])
        yield f"Reassigned, {name} set", dict(sets.loc[("reassigned", "mle", name)])
        yield (
            f"Reassigned by the paper's partial fits, {name} set",
            fit(ordered[members]).parameters,
        )

    tests = results.table("population_tests").set_index("model")
    mixture = results.table("populations").query("model == 'weibull_mixture'")
    named = dict(
        zip(mixture["parameter"] + " " + mixture["population"], mixture["estimate"], strict=True)
    )
    yield "Mixture", named | {"ln L": tests["log_likelihood"]["weibull_mixture"]}
    yield (
        "Concurrent populations",
        {"fits identified": float(tests["status"]["weibull_competing"] == "ok")},
    )

    for name, law, scaling in (
        ("one Weibull", _SINGLE, BY_PART),
        ("one population a fibre", _MIXTURE, BY_PART),
        ("populations alternating", _MIXTURE, WITHIN_PART),
    ):
        medians = {
            f"{length:g} m": math.exp(
                law.log_quantile(np.array([0.5]), math.log(length / _GAUGE), scaling).item()
            )
            for length in _LENGTHS
        }
        yield f"Median from the paper's parameters, {name}", medians


def long_fibres(results: DatasetResults, data: Ingested) -> Values:
    strength, longer = data.table["strength"], data.table["length_mm"] > 10_000
    yield "Measured mean", {"8.33 m": strength[~longer].mean(), "11.96 m": strength[longer].mean()}
