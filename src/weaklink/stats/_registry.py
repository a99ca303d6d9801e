"""Which estimator fits which model."""

from weaklink.stats._estimators.en12603 import EN12603
from weaklink.stats._estimators.lognormal3_moments import LOGNORMAL3_MOMENTS
from weaklink.stats._estimators.lsq import LSQ
from weaklink.stats._estimators.mle import MLE, WEIBULL_MLE
from weaklink.stats._estimators.mle_unbiased import MLE_UNBIASED
from weaklink.stats._estimators.moments import MOMENTS
from weaklink.stats._estimators.nlsq import NLSQ
from weaklink.stats._estimators.threshold_lsq import THRESHOLD_LSQ
from weaklink.stats._estimators.threshold_mle import THRESHOLD_MLE
from weaklink.stats._estimators.weibull3_moments import WEIBULL3_MOMENTS
from weaklink.stats._models.gumbel import GUMBEL
from weaklink.stats._models.model import Model
from weaklink.stats._models.normal import LOGNORMAL, LOGNORMAL3, NORMAL
from weaklink.stats._models.weibull import WEIBULL, WEIBULL3
from weaklink.stats._problem import Estimator

_REGISTRY: list[tuple[Model, dict[str, Estimator]]] = [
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
