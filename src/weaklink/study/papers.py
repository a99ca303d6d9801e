"""The papers' values as this study computes them, named as in config/published_values.csv."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from weaklink.decision.dataset import Dataset
from weaklink.reading.units import stress_in
from weaklink.report.results import DatasetResults, StoredResults
from weaklink.stats.choice.comparison import score_models
from weaklink.stats.choice.goodness import goodness_of_fit
from weaklink.stats.fit import fit, solution_of
from weaklink.stats.intervals.likelihood import expected_covariance, observed_covariance
from weaklink.stats.models import Estimates
from weaklink.stats.populations.law import BY_PART, WITHIN_PART, Law
from weaklink.stats.populations.mitchell_scott import Split, assign, separate
from weaklink.stats.sample import Strengths

Values = Iterator[tuple[str, Mapping[str, float]]]  # a quantity, and its parts by name
Source = Callable[[Any, Dataset], Values]  # takes the results of its own kind of dataset
_KG_PER_CM2 = 0.09807  # in MPa, as the paper rounds it
_PRINTED_MODULUS = {"glass_cylinders_7mm": 2.19, "glass_cylinders_5mm": 1.47}
_GAUGE, _LENGTHS = 1.06, (8.33, 11.96, 1000)  # m
# The paper's own fits, from which it goes on.
_PARTIAL = Estimates.of(np.log([1005, 1916]), 1 / np.array([4.71, 2.14]))
_MIXTURE = Law(np.log([[1029, 1942]]), np.array([[4.79, 2.05]]), np.array([[2 / 3, 1 / 3]]))
_SINGLE = Law(np.log([[1359]]), np.array([[2.03]]), None)
_PRINTED_SD = {
    "simulated_si3n4": ("silicon nitride", 80.49),
    "simulated_sic": ("silicon carbide", 42.62),
    "simulated_zno": ("zinc oxide", 5.17),
}


def salamin(results: DatasetResults, data: Dataset) -> Values:
    yield "Least squares", results.estimates("lsq")
    yield "Maximum likelihood", results.estimates("mle")
    table = results.table("allowable_by_prior")
    for name, prior, method, column in (
        ("Least-squares stress", "flat", "lsq", "stress"),
        ("Maximum-likelihood stress", "flat", "mle", "stress"),
        ("Predictive stress, flat prior", "flat", "predictive", "stress"),
        ("Predictive stress, reference prior", "reference", "predictive", "stress"),
        ("95% tolerance bound", "reference", "tolerance", "stress"),
        ("Risk at the least-squares stress", "flat", "lsq", "predictive_probability"),
        ("Risk at the maximum-likelihood stress", "flat", "mle", "predictive_probability"),
    ):
        rows = table[(table["prior"] == prior) & (table["method"] == method)]
        labels = (f"at {p:.0e}".replace("e-0", "e-") for p in rows["failure_probability"])
        yield name, dict(zip(labels, rows[column], strict=True))


def kittl(results: DatasetResults, data: Dataset) -> Values:
    volume = float(results.table("unit_scale")["effective_size"].iloc[0])

    def at_unit_volume(found: Mapping[str, float]) -> dict[str, float]:
        return {**found, "scale": found["scale"] * volume ** (1 / found["modulus"])}

    best = at_unit_volume(results.estimates("mle", "weibull3"))
    yield "Maximum likelihood", best
    yield "Best correlation", at_unit_volume(results.estimates("lsq", "weibull3"))
    moments = fit(data.strengths, "weibull3", "moments", modulus=_PRINTED_MODULUS[data.name])
    yield "Moments at the printed modulus", at_unit_volume(moments.parameters)

    if best["modulus"] > 2:
        m, scale = best["modulus"], best["scale"]
        # From (ln scale, 1/m, threshold) to (m, scale at 1 cm³, threshold).
        jacobian = np.array([[0, -(m**2), 0], [scale, scale * math.log(volume), 0], [0, 0, 1]])
        solution = solution_of(fit(data.strengths, "weibull3"))
        for name, covariance in (
            ("expected", expected_covariance),
            ("observed", observed_covariance),
        ):
            errors = np.sqrt(np.diag(jacobian @ covariance(solution) @ jacobian.T))
            yield f"Standard errors, {name} information", dict(zip(best, errors, strict=True))
    else:
        errors = results.fit("mle", "weibull3")["std_error"]
        yield "Standard errors, simulated", dict(errors.drop("scale"))

    yield "Normal", results.estimates("mle", "normal")
    for name, estimator, model in (
        ("Lognormal", "mle", "lognormal"),
        ("Shifted lognormal", "moments", "lognormal3"),
    ):
        found = results.estimates(estimator, model)
        found["log_mean"] -= math.log(_KG_PER_CM2)
        yield f"{name}, in kg/cm²", found | {"threshold": found.get("threshold", 0) / _KG_PER_CM2}

    edges = [
        _KG_PER_CM2 * stress_in(edge, "kgf/cm²") for edge in results.settings["chi_square_bins"]
    ]
    shifted = goodness_of_fit(data.strengths, "lognormal3", 19, estimator="moments", bins=edges)
    stored = dict(results.table("comparison").set_index("model")["chi_square"])
    yield "χ²", stored | {"lognormal3": shifted.chi_square.statistic}


def mitchell_scott(results: DatasetResults, data: Dataset) -> Values:
    stack = data.strengths.stack
    midpoints = Strengths(stack.midpoints()[0], count=stack.weight[0])
    single = results.table("comparison").set_index("model")["log_likelihood"]["weibull"]
    yield "Maximum likelihood, classes at their midpoints", fit(midpoints).parameters
    yield "Maximum likelihood, with intervals", results.estimates("mle") | {"ln L": single}
    yield "Linear least squares", results.estimates("lsq")
    yield "Nonlinear least squares", results.estimates("nlsq")

    sets = results.table("separation").set_index(["stage", "estimator", "set"]).sort_index()
    forty = separate(data.strengths, "mean", Split(80, 40, 30))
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


def long_fibres(results: DatasetResults, data: Dataset) -> Values:
    table = results.table("specimens")
    strength, longer = table["strength"], table["length_mm"] > 10_000
    yield "Measured mean", {"8.33 m": strength[~longer].mean(), "11.96 m": strength[longer].mean()}


def lu(results: StoredResults, data: Dataset) -> Values:
    """A normal fit's AIC depends only on the size and the deviation, so the paper's can be set."""
    strength = data.strengths.stack.low[0]
    material, sd = _PRINTED_SD[data.name]
    stretched = np.mean(strength) + sd * (strength - np.mean(strength)) / np.std(strength)
    scores = {score.model: score.aic for score in score_models(Strengths(stretched))}
    yield f"Normal fit at the printed deviation, {material}", {"AIC": scores["normal"]}


def pfingsten(results: StoredResults, data: Dataset) -> Values:
    table = results.table("crack_growth").set_index(["method", "parameter"])["estimate"]
    yield "Bayesian analysis", dict(table["bayes"])
    yield "Least squares over maximum likelihood", {"D": table["idm", "D"] / table["mle", "D"]}


SOURCES: dict[str, Source] = {
    "zns_disks": salamin,
    **dict.fromkeys(_PRINTED_MODULUS, kittl),
    "silica_fibres_1m": mitchell_scott,
    "silica_fibres_long": long_fibres,
    **dict.fromkeys(_PRINTED_SD, lu),
    **dict.fromkeys(("simulated_rates_plateau", "simulated_rates_no_plateau"), pfingsten),
}
