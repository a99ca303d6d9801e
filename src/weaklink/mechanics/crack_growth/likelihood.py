"""The likelihood of a campaign, for many sets of parameters at once.

Stresses and times are in units of the campaign's typical ones. A set θ holds the slope
1/(n+1), ln m, ln D and τ. With J = (n+1)∫σⁿdt, a specimen's hazard is (G/D^(n+1))^(m/(n+1)):

- by the exact law, G = J + σ^(n−2)·e^(−τ), where e^(−τ) = (n+1)·B;
- by Pfingsten and Glien's two lines, G = J, and every rate above e^τ counts as e^τ.
"""

import math

import numpy as np
import scipy

from weaklink.mechanics.crack_growth.campaign import Campaign
from weaklink.mechanics.crack_growth.material import Material
from weaklink.stats.arrays import Floats, blocks
from weaklink.stats.models import SMALLEST_EXTREME

NO_PLATEAU = 150.0  # a τ beyond every rate


class Likelihood:
    def __init__(self, campaign: Campaign, *, exact: bool) -> None:
        self.campaign, self.exact = campaign, exact
        self.log_stress_unit = math.log(campaign.typical_stress)
        self.log_time_unit = math.log(campaign.typical_time)
        self.log_rate_unit = self.log_stress_unit - self.log_time_unit
        self.stress = campaign.stress / campaign.typical_stress
        self.ramp = campaign.stress / campaign.rate / campaign.typical_time
        self.hold = np.nan_to_num(campaign.time) / campaign.typical_time
        # Without its rate, or by the lines, a failure during loading says nothing of the inert
        # strength. It only precedes the first failure that was timed.
        timed = self.hold[self.hold > 0]
        untimed = (campaign.time == 0) & (np.isinf(campaign.rate) | (not exact))
        self.hold = np.where(untimed, timed.min() if timed.size else 1.0, self.hold)
        self.failed = campaign.count * campaign.exact
        self.exposed = campaign.count * ~campaign.broke_before
        self._held, self._y = campaign.held, np.log(self.stress)

    def __call__(self, theta: Floats) -> Floats:
        """ln L, up to a constant, of each row of θ."""
        return self._in_blocks(theta, None)[0]

    def at_total_hazard(self, theta: Floats, log_total: Floats) -> tuple[Floats, Floats]:
        """ln L and θ, with D set so that the specimens' hazards add up to this total.

        The total is nearly independent of the other parameters, which D is not.
        """
        return self._in_blocks(theta, log_total)

    def log_hazards(self, theta: Floats) -> Floats:
        """Of each row, for one set. If the model holds, hazards are standard exponential."""
        return self._exposure(theta[None])[0][0] - math.exp(theta[1]) * theta[2]

    def material(self, theta: Floats) -> Material:
        slope, log_modulus, log_d, tau = np.atleast_2d(theta).T
        log_b = np.log(slope) - tau + (0 if self.exact else 3 * (log_d + slope * tau))
        return Material(
            1 / slope - 1,
            np.exp(log_modulus),
            log_d + self.log_stress_unit - slope * self.log_rate_unit,
            log_b + 2 * self.log_stress_unit + self.log_time_unit,
        )

    def _in_blocks(self, theta: Floats, log_total: Floats | None) -> tuple[Floats, Floats]:
        theta, total = theta.copy(), np.empty(len(theta))
        before = self.campaign.broke_before
        with np.errstate(all="ignore"):
            for part in blocks(len(theta), self.stress.size):
                exposure, log_growth = self._exposure(theta[part])
                modulus = np.exp(theta[part, 1])
                log_sum = _log_sum(exposure[:, ~before], self.exposed[~before])
                if log_total is not None:
                    theta[part, 2] = (log_sum - log_total[part]) / modulus
                shift = modulus * theta[part, 2]
                log_hazard = exposure - shift[:, None]
                total[part] = (log_hazard + log_growth) @ self.failed - np.exp(log_sum - shift)
                total[part] += (
                    SMALLEST_EXTREME.log_cdf(log_hazard[:, before]) @ self.campaign.count[before]
                )
        return np.where(np.isnan(total), -np.inf, total), theta

    def _exposure(self, theta: Floats) -> tuple[Floats, Floats]:
        """ln(G^shape), and the log of its derivative by ln σ on a ramp or by time in a hold."""
        slope, log_modulus, _, tau = theta.T[:, :, None]
        n, shape = 1 / slope - 1, slope * np.exp(log_modulus)
        if self.exact:
            ramp, sudden = self.ramp, np.exp(-tau) / self.stress**2
        else:
            ramp, sudden = np.maximum(self.ramp, np.exp(-tau) * self.stress * ~self._held), 0.0
        duration = ramp + (n + 1) * self.hold + sudden
        growth = np.where(self._held, n + 1, (n + 1) * ramp + (n - 2) * sudden) / duration
        return shape * (n * self._y + np.log(duration)), np.log(shape * growth)


def _log_sum(terms: Floats, weights: Floats) -> Floats:
    largest = terms.max(axis=1)
    return largest + np.log(np.exp(terms - largest[:, None]) @ weights)


def between(coordinate: Floats, low: float, high: float) -> Floats:
    """Maps the real line onto a range."""
    return low + (high - low) * scipy.special.expit(coordinate)


def coordinate_of(value: Floats | float, low: float, high: float) -> Floats:
    return scipy.special.logit(np.clip((value - low) / (high - low), 1e-9, 1 - 1e-9))
