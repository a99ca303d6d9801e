"""Kittl, León and Camilo's glass cylinders. Their scales are for 1 cm³."""

import math
from collections.abc import Mapping

import numpy as np

from weaklink.reading._quantities import stress_in
from weaklink.report._results import DatasetResults
from weaklink.stats._choice.goodness import goodness_of_fit
from weaklink.stats._fit import fit
from weaklink.stats._intervals.information import expected_covariance, observed_covariance
from weaklink.study._inputs import Ingested
from weaklink.study._papers import Values

_KG_PER_CM2 = 0.09807  # in MPa, as the paper rounds it
_PRINTED_MODULUS = {"glass_cylinders_7mm": 2.19, "glass_cylinders_5mm": 1.47}


def values(results: DatasetResults, data: Ingested) -> Values:
    volume = float(results.table("unit_scale")["effective_size"].iloc[0])

    def at_unit_volume(found: Mapping[str, float]) -> dict[str, float]:
        return {**found, "scale": found["scale"] * volume ** (1 / found["modulus"])}

    best = at_unit_volume(results.estimates("mle", "weibull3"))
    yield "Maximum likelihood", best
    yield "Best correlation", at_unit_volume(results.estimates("lsq", "weibull3"))
    moments = fit(data.sample, "weibull3", "moments", modulus=_PRINTED_MODULUS[data.name])
    yield "Moments at the printed modulus", at_unit_volume(moments.parameters)

    if best["modulus"] > 2:
        m, scale = best["modulus"], best["scale"]
        # From (ln scale, 1/m, threshold) to (m, scale at 1 cm³, threshold).
        jacobian = np.array([[0, -(m**2), 0], [scale, scale * math.log(volume), 0], [0, 0, 1]])
        solution = fit(data.sample, "weibull3")._solved()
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
    shifted = goodness_of_fit(data.sample, "lognormal3", 19, estimator="moments", bins=edges)
    stored = dict(results.table("comparison").set_index("model")["chi_square"])
    yield "χ²", stored | {"lognormal3": shifted.chi_square.statistic}
