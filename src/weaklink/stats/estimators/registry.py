"""Which estimator fits which model."""

from weaklink.stats.estimation import Estimator
from weaklink.stats.estimators.least_squares import EN12603, LSQ, NLSQ, THRESHOLD_LSQ
from weaklink.stats.estimators.maximum_likelihood import (
    MLE,
    MLE_UNBIASED,
    THRESHOLD_MLE,
    WEIBULL_MLE,
)
from weaklink.stats.estimators.moments import LOGNORMAL3_MOMENTS, MOMENTS, WEIBULL3_MOMENTS
from weaklink.stats.models import (
    GUMBEL,
    LOGNORMAL,
    LOGNORMAL3,
    NORMAL,
    WEIBULL,
    WEIBULL3,
    Distribution,
)

_REGISTRY: list[tuple[Distribution, dict[str, Estimator]]] = [
    (
        WEIBULL,
        {
            "mle": WEIBULL_MLE,
            "mle_unbiased": MLE_UNBIASED,
            "lsq": LSQ,
            "nlsq": NLSQ,
            "moments": MOMENTS,
            "en12603": EN12603,
        },
    ),
    (WEIBULL3, {"mle": THRESHOLD_MLE, "lsq": THRESHOLD_LSQ, "moments": WEIBULL3_MOMENTS}),
    (NORMAL, {"mle": MLE}),
    (LOGNORMAL, {"mle": MLE}),
    (LOGNORMAL3, {"mle": THRESHOLD_MLE, "moments": LOGNORMAL3_MOMENTS}),
    (GUMBEL, {"mle": MLE}),
]

MODELS = {model.name: model for model, _ in _REGISTRY}
ESTIMATORS = {model.name: estimators for model, estimators in _REGISTRY}
