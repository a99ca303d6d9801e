"""The points and curves that the report's figures draw."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.stats.conventions import two_sided
from weaklink.stats.fit import fit
from weaklink.stats.plotting_positions import before_proof_test, plot_points
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.study.files import write_table
from weaklink.study.inputs import Ingested, PriorSetting, priors_to_compare
from weaklink.study.predictors import Populations

_DEEPEST_EXTRAPOLATION = 1e4  # below this share of the weakest specimen, a plot shows nothing
_WIDEST_SCALE_RANGE = 1e3
_TAIL = 0.0003


def run(
    *,
    specimens: Path,
    populations: Path,
    points: Path,
    band: Path,
    risk: Path,
    joint: Path,
    marginals: Path,
    failure_probabilities: list[float],
    confidence: float,
    prior: PriorSetting,
    flat_modulus_min: float,
    plotting_position: str,
) -> None:
    data = Ingested.load(specimens)
    sample, unit = data.sample, data.unit
    plotted = plot_points(sample, plotting_position)
    with suppress(NoEstimateError):
        plotted = plotted._replace(
            probability=before_proof_test(plotted.probability, fit(sample)._solved())
        )
    write_table(points, pd.DataFrame(plotted._asdict()).assign(unit=unit))
    priors = priors_to_compare(prior, flat_modulus_min)
    posteriors = []
    for belief in priors:
        with suppress(NoEstimateError):
            posteriors.append(WeibullPosterior(data.specimens(), belief))
    tables = dict.fromkeys((band, risk, joint, marginals), pd.DataFrame())
    if posteriors and posteriors[0].prior == priors[0]:
        tables[band] = _band(posteriors[0], confidence, sample.n)
        tables[risk] = _risks(
            posteriors, min(failure_probabilities), float(sample._stack.high.min())
        )
        if several := Populations.load(populations):
            tables[risk] = _with_populations(tables[risk], several, min(failure_probabilities))
        tables[joint], tables[marginals] = _densities(posteriors[0])
    for path, table in tables.items():
        write_table(path, table.assign(unit=unit), digits=6)


def _band(posterior: WeibullPosterior, confidence: float, n: int) -> pd.DataFrame:
    probability = -np.expm1(-np.geomspace(0.1 / n, np.log(n) + 6, 25))
    levels = dict(zip(("lower", "upper"), two_sided(confidence), strict=True))
    limits = {
        name: [posterior.stress_quantile(p, level) for p in probability]
        for name, level in levels.items()
    }
    return pd.DataFrame({"hazard": -np.log1p(-probability), **limits})


def _risks(posteriors: list[WeibullPosterior], smallest: float, weakest: float) -> pd.DataFrame:
    lowest = max(posteriors[0].predictive_stress(smallest / 5), weakest / _DEEPEST_EXTRAPOLATION)
    highest = min(posteriors[0].predictive_stress(0.99), weakest * _DEEPEST_EXTRAPOLATION)
    return pd.DataFrame(
        {"prior": posterior.prior._name, "stress": stress, "probability": posterior.risk(stress)}
        for posterior in posteriors
        for stress in np.geomspace(min(lowest, weakest), highest, 60)
    )


def _with_populations(risks: pd.DataFrame, several: Populations, smallest: float) -> pd.DataFrame:
    low, high = np.log(risks["stress"].iloc[[0, -1]])
    low = np.clip(
        several.draws.log_stress_at(smallest / 5), high - np.log(_DEEPEST_EXTRAPOLATION**2), low
    )
    rows = [(several.model, np.exp(y), several.draws.risk(y)) for y in np.linspace(low, high, 60)]
    return pd.concat([risks, pd.DataFrame(rows, columns=risks.columns)])


def _densities(posterior: WeibullPosterior) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Densities per unit of ln σ₀ and ln m, on a grid that holds nearly all of the posterior."""
    middle = posterior.scale_quantile(0.5)
    ends = [posterior.scale_quantile(level) for level in (_TAIL, 1 - _TAIL)]
    low, high = np.clip(ends, middle / _WIDEST_SCALE_RANGE, middle * _WIDEST_SCALE_RANGE)
    scale = np.geomspace(low, high, 61)
    density = posterior.joint_density(scale)
    step = posterior.log_modulus[1] - posterior.log_modulus[0]
    ends = [posterior.modulus_quantile(level) for level in (_TAIL / 2, 1 - _TAIL / 4)]
    node = np.unique(np.searchsorted(posterior.modulus, np.linspace(ends[0], ends[1], 61)))
    modulus = posterior.modulus[node]
    joint = {
        "scale": np.repeat(scale, node.size),
        "modulus": np.tile(modulus, scale.size),
        "density": density[:, node].ravel(),
    }
    marginals = {
        "parameter": ["modulus"] * node.size + ["scale"] * scale.size,
        "value": np.r_[modulus, scale],
        "density": np.r_[posterior.weight[node] / step, density.sum(axis=1) * step],
    }
    return pd.DataFrame(joint), pd.DataFrame(marginals)
