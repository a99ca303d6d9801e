"""Simulated crack-growth campaigns, and the growth of one crack by direct integration."""

import itertools
import math
import runpy

import numpy as np
import scipy

from helpers import ROOT
from weaklink.mechanics.crack_growth.campaign import Campaign
from weaklink.mechanics.crack_growth.likelihood import Likelihood
from weaklink.mechanics.crack_growth.material import GrowthParameters
from weaklink.mechanics.crack_growth.posterior import Space
from weaklink.mechanics.crack_growth.prior import GrowthPrior
from weaklink.reading.specimens import read_specimens
from weaklink.study.datasets import to_campaign

Glass = runpy.run_path(str(ROOT / "data/simulate.py"))["Glass"]


def campaign(stress, rate=np.inf, time=np.nan, survived=False, count=1.0):
    stress, rate, time, count = np.broadcast_arrays(*map(np.float64, (stress, rate, time, count)))
    return Campaign(stress, rate, time, np.broadcast_to(survived, stress.shape), time == 0, count)


def at_rates(glass, rates, each, seed):
    rates = np.repeat(rates, each)
    inert = glass.inert_strengths(rates.size, np.random.default_rng(seed))
    return campaign(glass.strength_at(rates, inert), rates)


def read_campaign(path, unit=None, **columns):
    return to_campaign(read_specimens(path, unit=unit, output_unit="MPa", columns=columns).arrays)


def space_of(data, exact=True, **prior):
    return Space(Likelihood(data, exact=exact), GrowthPrior(**prior))


def material_of(glass):
    values = glass.n, glass.modulus, math.log(glass.d), math.log(glass.b)
    return GrowthParameters(*(np.array([float(each)]) for each in values))


def grow(glass, inert, stress_at, end, breaks=()):
    """The time of fracture or None, and the strength left, from da/dt = A·(K/K_c)ⁿ.

    With K_c = Y = 1 the strength is a^(−1/2), and B = 2/((n − 2)·A).
    """
    speed = 2 / ((glass.n - 2) * glass.b)

    def growth(time, log_length):
        intensity = max(stress_at(time), 0) * math.exp(min(log_length[0] / 2, 50))
        return [speed * min(intensity, 1.5) ** glass.n * math.exp(-max(log_length[0], -60))]

    def fracture(time, log_length):
        return stress_at(time) * math.exp(log_length[0] / 2) - 1

    fracture.terminal = True
    state, edges = [-2 * math.log(inert)], [0, *breaks, end]
    for span in itertools.pairwise(edges):
        path = scipy.integrate.solve_ivp(
            growth, span, state, events=fracture, rtol=1e-10, atol=1e-12, max_step=np.ptp(span) / 8
        )
        if path.status != 0:  # it broke, or runs faster than a float's time can follow
            return path.t[-1], 0.0
        state = path.y[:, -1]
    return None, math.exp(-state[0] / 2)
