"""The curve closest to the plotting positions, in probability."""

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch
from weaklink.stats._estimators.lsq import admit_ranks, explain_no_line, fit_line
from weaklink.stats._intervals.simulated import simulated_intervals
from weaklink.stats._models.model import Estimates, Model
from weaklink.stats._newton import Expansion, climb
from weaklink.stats._problem import Estimator, Options
from weaklink.stats._ranks import Ranked, rank


def solve(model: Model, batch: Batch, options: Options) -> Estimates:
    return fit_curve(
        model, Ranked(*np.broadcast_arrays(*rank(batch, options.plotting_position))), options
    )


def fit_curve(model: Model, ranked: Ranked, options: Options) -> Estimates:
    centre, width, _ = fit_line(model, ranked, options._replace(regression="probability_on_stress"))
    standard = model.standard

    def minus_half_squares(rows: np.ndarray, offset: Floats, slope: Floats) -> Expansion:
        y, weight = scaled[rows], ranked.weight[rows]
        z = np.minimum(slope[:, None] * y - offset[:, None], 40)
        residual = weight * (ranked.probability[rows] - np.exp(standard.log_cdf(z)))
        density = weight * np.exp(standard.log_pdf(z))
        first = residual * density
        second = first * standard.log_pdf_slopes(z)[0] - density**2
        sums = (-(residual**2) / 2, -first, first * y, second, -second * y, second * y * y)
        return Expansion(*(terms.sum(axis=1) for terms in sums))

    with np.errstate(all="ignore"):
        scaled = (model.transform(ranked.stress) - centre[:, None]) / width[:, None]
        offset, slope, _ = climb(
            minus_half_squares, np.isfinite(centre), free_slope=options.modulus is None
        )
    return Estimates.of(centre + width * offset / slope, width / slope)


NLSQ = Estimator(
    solve,
    simulated_intervals,
    options=("plotting_position", "modulus"),
    admit=admit_ranks,
    explain=explain_no_line,
)
