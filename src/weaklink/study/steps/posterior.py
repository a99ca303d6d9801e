"""PyMC draws, checked for convergence and against the quadrature."""

from pathlib import Path

from weaklink._errors import NoEstimateError
from weaklink.stats.posterior.diagnostics import Check, as_tree, check_draws
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.posterior.sampler import draw
from weaklink.stats.sample import Sample, condensed
from weaklink.stats.sizes import SizedSample
from weaklink.study.files import write_netcdf, write_records
from weaklink.study.inputs import Ingested, PriorSetting, to_prior


def run(
    *,
    specimens: Path,
    netcdf: Path,
    diagnostics: Path,
    prior: PriorSetting,
    flat_modulus_min: float,
    sampler: dict[str, int],
    seed: int,
) -> None:
    data = Ingested.load(specimens)
    sample, unit = data.specimens(), data.unit
    if isinstance(sample, Sample):
        sample = condensed(sample)
    belief = to_prior(prior, flat_modulus_min)
    attributes = {"model": "weibull", "prior": belief._name, "unit": unit}
    try:
        exact = WeibullPosterior(sample, belief)
    except NoEstimateError as error:
        draws, checks = None, []
        attributes["note"] = str(error)
    else:
        median = exact.modulus_quantile(0.5)
        draws = draw(sample, belief, near_modulus=median, seed=seed, **sampler)
        if isinstance(sample, SizedSample):  # as the sampler sees it
            exact = WeibullPosterior(sample.frozen_at(median), belief)
        checks = check_draws(draws, exact)
    write_netcdf(netcdf, as_tree(draws, attributes))
    write_records(diagnostics, Check, checks)
