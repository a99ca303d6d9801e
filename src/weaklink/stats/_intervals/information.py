"""Standard errors of maximum-likelihood estimates, from the Fisher information."""

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch
from weaklink.stats._likelihood import expand
from weaklink.stats._problem import Solution


def standard_errors(solution: Solution) -> tuple[dict[str, float], str]:
    """From the expected information for complete samples, else from the observed."""
    model, estimates, batch = solution.model, solution.estimates, solution.sample._sorted
    complete = batch.all_exact and batch.proof is None
    if complete:
        z = np.linspace(-40, 12, 521)[None]
        density = np.exp(model.standard.log_pdf(z))
        standardised = Batch(z, z, density * solution.sample.n / density.sum())
    else:
        standardised = batch.mapped(lambda stress: model.standardise(stress, estimates))
    with np.errstate(all="ignore"):
        at = expand(model.standard, standardised, np.zeros(1), np.ones(1))
    # On standardised data, location = offset·spread and spread ∝ 1/slope, to first order.
    information = -np.array([[at.aa[0], at.ab[0]], [at.ab[0], at.bb[0]]])
    free = len(solution.free_parameters)
    errors: Floats = np.sqrt(np.diag(np.linalg.inv(information[:free, :free]))) * estimates.spread
    by_source = dict(zip(("location", "spread"), errors, strict=False))
    return {
        p.name: float(by_source[p.source] * p.slope(getattr(estimates, p.source))[0])
        for p in solution.free_parameters
    }, "expected information" if complete else "observed information"
