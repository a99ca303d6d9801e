"""The closed forms, against direct integration of the crack-growth law and against simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest
import scipy

from crack_helpers import Glass, campaign, grow, material_of
from weaklink.mechanics.crack_growth import material as curves
from weaklink.mechanics.crack_growth.lifetime import PartInService, bent_bar
from weaklink.mechanics.crack_growth.likelihood import Likelihood
from weaklink.mechanics.crack_growth.loads import Load
from weaklink.mechanics.crack_growth.proof import ProofCycle, least_proof, outcome
from weaklink.stats.newton import maximise_numerically
from weaklink.stats.posterior.predictive import log_stress_at

GLASS = Glass(n=16, d=80, modulus=7, transition_rate=300)
MATERIAL, INERT, ONE = material_of(GLASS), 95.0, np.ones(1)
INERT_MODULUS = 7 * 14 / 17
HAZARD = (INERT / GLASS.inert_scale) ** INERT_MODULUS


def theta_for(likelihood):
    slope = 1 / 17
    log_d = math.log(80) + slope * likelihood.log_rate_unit - likelihood.log_stress_unit
    log_b = math.log(GLASS.b) - 2 * likelihood.log_stress_unit - likelihood.log_time_unit
    return np.array([slope, math.log(7), log_d, math.log(slope) - log_b])


def test_every_kind_of_test_maps_back_to_the_inert_strength():
    rates = [0.01, 10, 1e3, 1e6]
    strengths = [r * grow(GLASS, INERT, lambda t, r=r: r * t, 200 / r)[0] for r in rates]
    held = grow(GLASS, INERT, lambda t: 50, 1e5)[0]
    ramped = grow(GLASS, INERT, lambda t: min(2 * t, 60), 1e5, [30])[0] - 30
    data = campaign(
        [*strengths, INERT, 50, 60], [*rates, np.inf, np.inf, 2], [*[np.nan] * 5, held, ramped]
    )
    likelihood = Likelihood(data, exact=True)
    assert np.exp(likelihood.log_hazards(theta_for(likelihood))) == pytest.approx(HAZARD, rel=1e-5)
    assert GLASS.strength_at(np.array(rates), np.full(4, INERT)) == pytest.approx(strengths)
    assert GLASS.life_at(60, 2, INERT) == pytest.approx(ramped, rel=1e-5)
    found = likelihood.material(theta_for(likelihood)).named()
    assert found["transition_rate"] == pytest.approx(300) and found["D"] == pytest.approx(80)
    assert found["inert_strength"] == pytest.approx(GLASS.inert_scale)


@pytest.mark.parametrize("exact", [True, False])
def test_the_likelihood_is_the_density_of_the_hazards(exact):
    stress, rate = np.array([70, 90, 110, 50, 55, 60.0]), [1, 1e4, np.inf, 5, 5, 5]
    time, count = np.array([*[np.nan] * 3, 400, 900, 0]), [1, 2, 1, 3, 4, 2]
    survived = np.arange(6) == 4
    likelihood = Likelihood(campaign(stress, rate, time, survived, count), exact=exact)

    def by_differences(theta):
        def risks(factor):
            moved, tests = Likelihood(likelihood.campaign, exact=exact), likelihood.tests
            on_ramps = np.where(np.isnan(time), factor, 1)
            moved._each_test = tests._replace(
                y=tests.y + np.log(on_ramps), ramp=tests.ramp * on_ramps, hold=tests.hold * factor
            )
            return -np.expm1(-np.exp(moved.log_hazards(theta)))

        terms = np.r_[(risks(1 + 1e-6) - risks(1 - 1e-6))[:4], 1 - risks(1)[4], risks(1)[5]]
        return np.log(terms) @ count

    first = theta_for(likelihood)
    second = first + np.array([0.01, -0.2, 0.05, 0.7])
    gain = np.diff(likelihood(np.array([first, second])))
    assert gain == pytest.approx(by_differences(second) - by_differences(first), abs=1e-5)


TABLE = np.array([0, 1, 3, 3.5, 6, 10]), np.array([-0.4, 1, 0.9, -0.5, 0.95, -0.4])


@pytest.mark.parametrize(
    ("load", "course"),
    [
        (Load.wave("constant"), lambda t: 1),
        (Load.wave("sine", 0.2), lambda t: 0.6 + 0.4 * math.sin(0.2 * math.pi * t)),
        (Load.wave("sine", -1), lambda t: math.sin(0.2 * math.pi * t)),
        (Load.wave("triangle", -0.5), lambda t: np.interp(t % 10, [0, 5, 10], [-0.5, 1, -0.5])),
        (Load.wave("square", 0.9), lambda t: 1 if t % 10 < 5 else 0.9),
        (Load.history(*TABLE), lambda t: np.interp(t % 10, *TABLE)),
    ],
)
def test_the_allowed_stress_uses_up_a_crack_in_just_the_service_life(load, course):
    part = PartInService(MATERIAL, ONE, load=load)
    stress = math.exp(log_stress_of(part, -math.expm1(-HAZARD), 50))
    left = grow(GLASS, INERT * 1.01, lambda t: stress * course(t), 50, np.arange(0.5, 50, 0.5))[1]
    assert left**14 - stress**14 == pytest.approx((1.01**14 - 1) * INERT**14, rel=1e-3)


def log_stress_of(part, probability, life):
    return log_stress_at(lambda y: part.weight @ part.risks(y, life), probability, 0, 1, 1e-10)


def test_a_table_counts_whole_even_if_the_life_is_shorter():
    part = PartInService(MATERIAL, ONE, load=Load.history(*TABLE))
    risk = {life: part.risks(math.log(60), life).item() for life in (1, 10, 11, 20)}
    assert risk[1] == risk[10] < risk[11] == risk[20]


@pytest.mark.parametrize(("life", "error"), [(1e-9, 1e-4), (0.03, 2e-3), (1e7, 1e-4)])
def test_size_and_time_together_match_the_sum_over_a_stress_field(life, error):
    """A bar whose stress falls linearly to 0 has the effective size 1/(m + 1)."""
    part = PartInService(MATERIAL, ONE, lambda m: np.log(50 / (m + 1)))
    stress = math.exp(log_stress_of(part, 1e-4, life))

    def hazard(share):
        needed = share * stress * (1 + (share * stress) ** 2 * life / GLASS.b) ** (1 / 14)
        return 50 * (needed / GLASS.inert_scale) ** INERT_MODULUS

    assert scipy.integrate.quad(hazard, 0, 1)[0] == pytest.approx(1e-4, rel=error)


def test_the_curves_pass_through_the_specimen_of_scale_strength():
    rates, scale = np.array([0.1, 300, 1e7]), np.full(3, GLASS.inert_scale)
    expected = GLASS.strength_at(rates, scale)
    assert curves.scale_at_rates(MATERIAL, rates)[:, 0] == pytest.approx(expected)
    lines = curves.scale_by_two_lines(MATERIAL, rates)[:, 0]
    assert lines == pytest.approx([80 * 0.1 ** (1 / 17), *scale[:2]])
    life = GLASS.life_at(np.array([40.0, 100]), np.inf, scale[:2])
    assert curves.scale_at_times(MATERIAL, life)[:, 0] == pytest.approx([40, 100])


@pytest.mark.parametrize("unloading", [0.01, 1])
def test_the_weakest_survivor_of_a_proof_cycle_has_just_the_assured_strength(unloading):
    cycle, edges = ProofCycle(2, 0.5, unloading), [0, 2, 2.5, 2.5 + unloading]
    assured = cycle.log_assured(MATERIAL, math.log(90))[0]
    passing = np.logaddexp(assured, cycle.log_damage(MATERIAL.n, math.log(90))[0])

    def through(capacity):
        inert = (capacity / GLASS.b) ** (1 / 14)
        return grow(
            GLASS, inert, lambda t: np.interp(t, edges, [0, 90, 90, 0]), edges[3], edges[1:3]
        )

    margin = 0.02 * math.exp(assured)
    left = through(math.exp(passing) + margin)[1]
    assert GLASS.b * left**14 == pytest.approx(1.02 * math.exp(assured), rel=5e-3)
    assert cycle.log_proof_for(MATERIAL, np.array([assured])) == pytest.approx(math.log(90))
    # The integrator would step over so slight a touch, so the strength is followed in closed form.
    falling = np.linspace(0, 90, 90_001)
    lost = (90.0**17 - falling**17) / 17 * unloading / 90
    start = math.exp(assured) + lost[0]
    assert (start - lost - GLASS.b * falling**14).min() == pytest.approx(
        0, abs=1e-6 * math.exp(assured) + 1e-14 * start
    )


def test_a_proof_test_against_simulated_parts():
    inert = GLASS.inert_strengths(400_000, np.random.default_rng(1))
    passed = inert[inert > 90]
    failing = GLASS.life_at(40.0, np.inf, passed) < 1e5
    part = PartInService(MATERIAL, ONE)
    result = outcome(part, ProofCycle(), 90, 40, 1e5)
    assert result.broken == pytest.approx(1 - passed.size / inert.size, abs=2e-3)
    assert result.survivor_risk == pytest.approx(failing.mean(), abs=3e-3) and failing.mean() > 0.05
    needed = math.exp(ProofCycle().log_proof_for(MATERIAL, part.log_demand(math.log(40), 1e5))[0])
    assert grow(GLASS, needed, lambda t: 40, 1e6)[0] == pytest.approx(1e5, rel=1e-5)
    assert outcome(part, ProofCycle(), needed * 1.0001, 40, 1e5).survivor_risk == 0


def test_a_proof_test_from_bent_specimens_against_the_pointwise_truth():
    """GLASS is the material at a point; the specimen's parameters follow from its two limits."""
    shape = INERT_MODULUS / 14
    sudden, slow = (math.exp(bent_bar(m) / shape) for m in (INERT_MODULUS, shape * 16))
    log_d = MATERIAL.log_d - math.log(slow) / 17
    fitted = replace(MATERIAL, log_d=log_d, log_b=MATERIAL.log_b + math.log(sudden / slow))
    uniform = PartInService(fitted, ONE, lambda m: -bent_bar(m), specimen_size=bent_bar)
    truth, cycle = PartInService(MATERIAL, ONE), ProofCycle(1, 0, 0.01)
    assert uniform.risks(math.log(30), 1e6) == pytest.approx(truth.risks(math.log(30), 1e6))
    proof = least_proof(lambda each: outcome(uniform, cycle, each, 30, 1e6), 1e-6, 30)
    assert outcome(truth, cycle, proof, 30, 1e6).survivor_risk == pytest.approx(1e-6, rel=0.05)


def many_tests(kind, size=20_000):
    rng = np.random.default_rng(4)
    inert = GLASS.inert_strengths(size, rng)
    if kind == "held":  # some break during loading, and some outlast the test
        stress = rng.choice([45.0, 55, 65, 80], size) * rng.normal(1, 0.01, size)
        life = GLASS.life_at(stress, 5, inert)
        stress = np.where(life > 0, stress, GLASS.strength_at(np.full(size, 5.0), inert))
        return campaign(stress, 5, np.clip(life, 0, 1e4), life > 1e4)
    rate = 10.0 ** (rng.uniform(-2, 4, size) if kind == "spread" else rng.integers(-2, 5, size))
    rate *= rng.normal(1, 0.03 * (kind == "scattered"), size)
    rate[:500] = np.inf
    stress = np.r_[inert[:500], GLASS.strength_at(rate[500:], inert[500:])]
    return campaign(np.minimum(stress, 130), rate, survived=stress > 130, count=1 + inert // 120)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("kind", ["levels", "scattered", "spread", "held"])
def test_classes_give_the_fit_of_every_row(kind, exact):
    few, every = (Likelihood(many_tests(kind), exact=exact) for _ in range(2))
    every.tests = every._each_test
    assert few.tests.y.size < every.tests.y.size / (4 if exact else 1)
    assert np.sum(few.tests[-3:], axis=1) == pytest.approx(np.sum(every.tests[-3:], axis=1))
    free = (0, 1, 2, 3) if exact or kind != "held" else (0, 1, 2)
    ours, theirs = (maximise_numerically(each, theta_for(few), free) for each in (few, every))
    shift = (ours.point - theirs.point)[list(free)]
    assert math.sqrt(shift @ theirs.curvature @ shift) < 0.1  # standard errors
    if exact:  # the two lines have a kink, and so no curvature to compare
        assert np.diag(ours.curvature) == pytest.approx(np.diag(theirs.curvature), rel=0.01)
