"""Which estimator fits which model."""

from weaklink.stats._estimators.lsq import LSQ
from weaklink.stats._estimators.mle import MLE
from weaklink.stats._models.model import Model
from weaklink.stats._models.weibull import WEIBULL
from weaklink.stats._problem import Estimator

_REGISTRY: list[tuple[Model, dict[str, Estimator]]] = [
    (WEIBULL, {"mle": MLE, "lsq": LSQ}),
]

MODELS = {model.name: model for model, _ in _REGISTRY}
ESTIMATORS = {model.name: estimators for model, estimators in _REGISTRY}
