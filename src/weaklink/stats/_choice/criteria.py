"""Information criteria of the candidate models, and how they move without the extreme values."""

import math
from dataclasses import dataclass, replace

import numpy as np

from weaklink.stats._fit import fit
from weaklink.stats._problem import OK
from weaklink.stats._registry import MODELS
from weaklink.stats._sample import Sample

# How many of the weakest and of the strongest failures each variant leaves out.
OMISSIONS = ((0, 0), (1, 0), (2, 0), (0, 1), (1, 1))


@dataclass(frozen=True)
class Score:
    """Numbers are NaN for a model without an estimate."""

    model: str
    parameters: int
    log_likelihood: float
    aic: float
    aicc: float
    bic: float
    delta_aic: float
    akaike_weight: float
    status: str
    note: str


def score_models(sample: Sample) -> list[Score]:
    fits, n = [fit(sample, name) for name in MODELS], sample.n
    k = np.array([len(model.parameters) for model in MODELS.values()])
    log_likelihood = np.array([f.log_likelihood if f.status == OK else math.nan for f in fits])
    aic = 2 * k - 2 * log_likelihood
    aicc = aic + 2 * k * (k + 1) / np.where(n > k + 1, n - k - 1, np.nan)
    delta = aic - np.fmin.reduce(aic)
    weight = np.exp(-delta / 2)
    weight /= max(1.0, np.nansum(weight))
    numbers = np.stack(
        [log_likelihood, aic, aicc, k * math.log(n) - 2 * log_likelihood, delta, weight]
    )
    return [
        Score(f.model, int(count), row[0], row[1], row[2], row[3], row[4], row[5], f.status, f.note)
        for f, count, row in zip(fits, k, numbers.T, strict=True)
    ]


def without_extremes(sample: Sample, weakest: int, strongest: int) -> Sample | None:
    """The sample less its weakest and strongest failures; None if too few would be left."""
    if sample.failures - weakest - strongest < 3:
        return None
    batch = sample._sorted
    failed = np.flatnonzero(batch.failed[0])
    failed = failed[np.argsort(batch.midpoints()[0, failed], kind="stable")]
    count = batch.weight[0].copy()
    up_to = np.clip(np.cumsum(count[failed]), weakest, sample.failures - strongest)
    count[failed] = np.diff(up_to, prepend=weakest)
    return Sample._from_batch(replace(batch, count=count[None]))
