"""Maximum likelihood for the two-parameter models."""

import numpy as np

from weaklink.stats._batch import Batch
from weaklink.stats._intervals.likelihood import likelihood_intervals
from weaklink.stats._likelihood.maximum import maximise
from weaklink.stats._models.model import Estimates, Model
from weaklink.stats._problem import Estimator, Options


def solve(model: Model, batch: Batch, options: Options) -> Estimates:
    y = batch.mapped(model.transform)
    spread = None if options.modulus is None else np.full(len(y.low), 1 / options.modulus)
    best = maximise(model.standard, y, spread=spread)
    return Estimates.of(best.location, best.spread)


MLE = Estimator(solve, likelihood_intervals)
WEIBULL_MLE = Estimator(solve, likelihood_intervals, options=("modulus",))
