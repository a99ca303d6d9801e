"""PyMC draws, checked for convergence and against the quadrature."""

import threading
from pathlib import Path

from weaklink._errors import NoEstimateError
from weaklink.stats._posterior.diagnostics import Check, as_tree, check_draws
from weaklink.stats._posterior.quadrature import WeibullPosterior
from weaklink.stats._posterior.sampler import draw
from weaklink.study._files import replacing, write_records
from weaklink.study._inputs import PriorSetting, load_sample, to_prior

_HDF5 = threading.Lock()  # the library is not safe across threads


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
    sample, unit = load_sample(specimens)
    belief = to_prior(prior, flat_modulus_min)
    attributes = {"model": "weibull", "prior": belief._name, "unit": unit}
    try:
        exact = WeibullPosterior(sample, belief)
    except NoEstimateError as error:
        draws, checks = None, []
        attributes["note"] = str(error)
    else:
        draws = draw(sample, belief, near_modulus=exact.modulus_quantile(0.5), seed=seed, **sampler)
        checks = check_draws(draws, exact)
    with _HDF5, replacing(netcdf) as partial:
        as_tree(draws, attributes).to_netcdf(partial, engine="h5netcdf")
    write_records(diagnostics, Check, checks)
