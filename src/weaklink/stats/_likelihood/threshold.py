"""The likelihood as a function of the threshold, at its best over the other two parameters."""

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch
from weaklink.stats._likelihood.maximum import maximise
from weaklink.stats._models.model import Model
from weaklink.stats._threshold_search import in_blocks, search_range


class ThresholdProfile:
    def __init__(self, model: Model, batch: Batch) -> None:
        self._model, self._batch = model, batch
        self.limits = search_range(model, batch, batch.high.min(axis=1))

    def shifted(self, log_gap: Floats, rows: np.ndarray) -> tuple[Batch, Floats]:
        """The rows on the model's axis, and what to add to their ln L to get that of stresses."""
        weakest, gap = self.limits.weakest[rows, None], np.exp(log_gap)[:, None]
        y = self._batch.rows(rows).mapped(lambda x: self._model.transform(x - weakest + gap))
        return y, -np.vecdot(y.low if y.all_exact else np.where(y.exact, y.low, 0.0), y.weight)

    def best(self, log_gap: Floats, rows: np.ndarray) -> Floats:
        """The location, the spread and ln L at each gap."""

        def block(log_gap: Floats, rows: np.ndarray) -> Floats:
            y, jacobian = self.shifted(log_gap, rows)
            location, spread, log_likelihood = maximise(self._model.standard, y)
            return np.stack([location, spread, log_likelihood + jacobian])

        return in_blocks(block, self._batch.low.shape[1])(log_gap, rows).reshape(3, -1)

    def log_likelihood(self, log_gap: Floats, rows: np.ndarray) -> Floats:
        return self.best(log_gap, rows)[2]
