"""What the predictive stress may become after more specimens have been broken."""

import math

import numpy as np
import scipy

from weaklink.stats.arrays import Floats, blocks
from weaklink.stats.posterior.hazard import GammaHazard
from weaklink.stats.posterior.quadrature import WeibullPosterior

_FUTURES = 400


def future_stresses(
    posterior: WeibullPosterior, extra: int, probabilities: list[float], rng: np.random.Generator
) -> Floats:
    """Return predictive stresses of simulated futures, in the shape (probabilities, futures).

    Each future draws true parameters from today's posterior, breaks `extra` more specimens,
    and updates that posterior with them. The rate σ₀⁻ᵐ is taken as gamma-distributed at each
    modulus, which is exact unless there are intervals. With one seed, a longer future
    continues a shorter one, so that their comparison is not blurred by chance.
    """
    log_unit, shape, log_rate = posterior.gamma_approximation()
    node = np.searchsorted(np.cumsum(posterior.weight), (np.arange(_FUTURES) + 0.5) / _FUTURES)
    true_log_rate = np.log(rng.gamma(shape[node])) - log_rate[node]
    y = np.log(rng.standard_exponential((extra, _FUTURES)).T) - true_log_rate[:, None]
    y /= posterior.modulus[node, None]

    # The updated posterior is smooth on the scale of its own width, so fewer nodes will do.
    width = 1 / math.hypot(1 / posterior.log_modulus_moments()[1], 1.3 * math.sqrt(extra))
    kept = slice(None, None, max(1, int(0.6 * width / np.diff(posterior.log_modulus)[0])))
    m, shape, log_rate = posterior.modulus[kept], shape[kept], log_rate[kept]
    top = y.max(axis=1, keepdims=True)
    sums = [
        np.exp((y - top)[rows, None] * m[:, None]).sum(axis=2)
        for rows in blocks(_FUTURES, m.size * extra)
    ]
    new_log_rate = np.logaddexp(log_rate, np.log(np.vstack(sums)) + m * top)
    log_weight = (
        np.log(np.maximum(posterior.weight[kept], 1e-300))
        + extra * np.log(m)
        + m * y.sum(axis=1, keepdims=True)
        + scipy.special.gammaln(shape + extra)
        - scipy.special.gammaln(shape)
        + shape * log_rate
        - (shape + extra) * new_log_rate
    )
    weight = scipy.special.softmax(log_weight, axis=1)
    hazard, true_modulus = GammaHazard(shape + extra), posterior.modulus[node]

    def excess_risk(scaled: Floats, future: np.ndarray, target: float) -> Floats:
        exposure = np.outer(scaled / true_modulus[future], m) - new_log_rate[future]
        risk = np.vecdot(weight[future], hazard.risk(exposure))
        return np.log(np.maximum(risk, 1e-300)) - target

    from scipy.optimize import elementwise  # SciPy does not load this one on first use

    stresses = []
    for probability in probabilities:
        arguments = (np.arange(_FUTURES), math.log(probability))
        guess = math.log(-math.log1p(-probability)) - true_log_rate
        bracket = elementwise.bracket_root(excess_risk, guess - 6, guess + 3, args=arguments)
        root = elementwise.find_root(
            excess_risk, bracket.bracket, args=arguments, tolerances={"fatol": 1e-5}
        )
        stresses.append(np.exp(np.minimum(log_unit + root.x / true_modulus, 700)))
    return np.array(stresses)
