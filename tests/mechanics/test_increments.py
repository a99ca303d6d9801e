"""Which increment of a step is taken, and what is said when no one instant will do."""

import lzma
import re

import numpy as np
import pytest

import weaklink
from mesh_helpers import (
    BAR,
    MESHES,
    UNITS,
    bent_beam,
    checks_of,
    designed,
    doubts_of,
    refuses,
    written_frd,
)

POINTS, NODES, BENDING = bent_beam("hexahedron", (10, 1, 4))
# Simulated bars at 1000 °C, in MPa.
HOT_BARS = """
    276.5 268.5 220.3 266.9 178.3 258.6 255.0 182.6 252.8 289.6 243.9 234.7 236.5 254.3 232.9
    216.0 250.7 260.4 244.2 273.5 202.3 222.1 198.4 167.0 237.0 246.3 271.5 240.4 210.9 144.3
"""
EVEN = np.tile([100.0, 0, 0, 0, 0, 0], (len(POINTS), 1))


def step(folder, *stresses, **keys):
    return written_frd(folder / "a.frd", POINTS, NODES, stresses, **keys)


def near(x):
    """Put 100 MPa at this place along the beam, which falls to nothing within one element."""
    return np.where(POINTS[:, :1] == x, EVEN, 0)


def risk(keys, modulus=10, flaws="volume", criterion="pia"):
    part = weaklink.geometry(keys)
    return part.effective_size(modulus, flaws, criterion) * part.peak_stress**modulus


def test_a_cooling_tube_is_worst_at_first(tmp_path):
    packed = (MESHES / "calculix/tube_cooling.frd.xz").read_bytes()
    (tmp_path / "a.frd").write_bytes(lzma.decompress(packed))
    keys = UNITS | {"file": tmp_path / "a.frd", "axisymmetric": True, "step": 4}
    assert risk(keys) == risk(keys | {"increment": 1}) > 1e6 * risk(keys | {"increment": 13})
    facts = checks_of(keys).mesh
    assert facts.instant == "step 4, increment 1 of 13, at time 624.75"
    assert f"{facts.instant} (the step's worst" in facts.read_as and facts.instant in str(facts)
    assert (
        "increment 13 of 13, at time 1200 (as" in checks_of(keys | {"increment": 13}).mesh.read_as
    )
    half = keys | {"copies": 2, "cut_planes": [{"normal": [0, 1, 0], "offset": 0}]}
    strengths = np.array(HOT_BARS.split(), float)
    answer = weaklink.design(strengths, 1e-3, half, specimen=BAR, flaws="volume")
    assert answer.probability_at_load == pytest.approx(2e-3, rel=0.1)
    assert "increment" not in {each.code for each in answer.doubts}


def test_a_ramp_and_a_hold_give_their_end_without_a_word(tmp_path):
    factors = (0, 0.3, 0.9, 1.00002, 1)
    keys = step(tmp_path, *(each * BENDING for each in factors), model_load="10 N")
    assert checks_of(keys).mesh.instant == "step 1, increment 5 of 5, at time 5"
    assert weaklink.geometry(keys).peak_stress == pytest.approx(200)
    assert not {"increment", "increment_load"} & doubts_of(keys).keys()


def test_one_state_has_no_instant(tmp_path):
    facts = checks_of(step(tmp_path, BENDING)).mesh
    assert not facts.instant and "step 1, increment 1, at time 1" in facts.read_as


def test_the_risk_decides_and_not_the_peak(tmp_path):
    keys = step(tmp_path, EVEN, 1.05 * near(10), -EVEN)
    assert weaklink.geometry(keys).peak_stress == pytest.approx(100)
    refuses(keys | {"increment": 3}, "no tension anywhere")
    refuses(keys | {"increment": 4}, "no stresses for step 1, increment 4")
    refuses(step(tmp_path, -EVEN, -2 * EVEN), "no tension anywhere")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_choice_against_each_increment_by_itself(seed, tmp_path):
    rng = np.random.default_rng(seed)
    waves = [np.sin(POINTS @ rng.normal(size=(3, 6)) / 4) * rng.uniform(80, 120) for _ in range(5)]
    keys = step(tmp_path, *waves)
    choice = checks_of(keys).increment
    for kind, flaws in (("volume", "volume"), ("area", "surface")):
        each = np.array([risk(keys | {"increment": i}, 8, flaws) for i in range(1, 6)])
        taken = risk(keys, 8, flaws)
        worst, whole = (np.exp(own["pia"][kind][1]) for own in (choice.log_worst, choice.log_step))
        assert worst == pytest.approx(each.max() / taken, rel=0.01)
        assert 0.99 * each.max() < taken * whole < 1.01 * each.sum()
        # Like states are joined for the other criteria. A warning needs a factor of 1.2.
        each = np.array([risk(keys | {"increment": i}, 8, flaws, "shetty") for i in range(1, 6)])
        worst = np.exp(choice.log_worst["shetty"][kind][1])
        assert worst == pytest.approx(each.max() / each[choice.number - 1], rel=0.05)


def test_only_the_element_set_counts(tmp_path):
    keys = step(tmp_path, near(4), 3 * near(16))
    text = (tmp_path / "a.frd").read_text()
    for number in np.flatnonzero(POINTS[NODES, 0].mean(axis=1) > 10) + 1:
        text = text.replace(f" -1{number:10}    1    0    1", f" -1{number:10}    1    0    2")
    (tmp_path / "a.frd").write_text(text)
    for name, number in (("1", 1), ("2", 2), ("all", 2)):
        assert checks_of(keys | {"element_set": name}).increment.number == number


def test_increments_without_numbers_and_one_without_values(tmp_path):
    keys, path = step(tmp_path, 2 * EVEN, EVEN), tmp_path / "a.frd"
    path.write_text(re.sub(r".*1PSTEP.*\n", "", path.read_text()))
    assert weaklink.geometry(keys).peak_stress == pytest.approx(200)
    refuses(step(tmp_path, np.nan * EVEN, EVEN), "in step 1, increment 1 of 2.*values are missing")


@pytest.mark.parametrize(
    ("stresses", "factor"), [([BENDING, -BENDING], 2), ([near(4), near(10), near(16)], 3)]
)
def test_tension_that_changes_place(stresses, factor, tmp_path):
    keys = step(tmp_path, *stresses)
    doubt = doubts_of(keys)["increment"]
    assert doubt.unproven and "changes place" in doubt.message
    assert f"`increment: {factor}`, and aim at a failure probability {factor}.0 times" in doubt.cure
    assert "increment" not in doubts_of(keys | {"increment": factor})


def test_an_order_that_depends_on_the_modulus(tmp_path):
    keys = step(tmp_path, EVEN, 1.3 * near(10))
    assert checks_of(keys).increment.number == 1
    assert "increment" not in doubts_of(keys, 5)
    doubt = doubts_of(keys, 30)["increment"]
    assert doubt.unproven and doubt.cure == "Set `increment: 2`."
    assert risk(keys | {"increment": 2}, 30) > 10 * risk(keys, 30)


def test_a_model_load_is_that_of_the_instant_taken(tmp_path):
    keys = step(tmp_path, BENDING, 0.5 * BENDING)
    assert "increment_load" not in doubts_of(keys)
    keys |= {"model_load": "10 N"}
    assert "`increment: 1`" in doubts_of(keys)["increment_load"].cure
    assert "increment_load" not in doubts_of(keys | {"increment": 1})
    assert designed(keys).load == designed(keys | {"increment": 1}).load


def answer_for(keys, **settings):
    sheet = {"modulus": 10, "scale": "600 MPa", "specimens": 2000}
    answer = weaklink.design(sheet, 1e-4, keys, specimen=BAR, hidden_flaw_chance=0, **settings)
    return answer, {each.code: each for each in answer.doubts}.get("increment")


@pytest.mark.parametrize("criterion", ["energy_release", "shetty"])
def test_an_order_that_depends_on_the_criterion(criterion, tmp_path):
    keys = step(tmp_path, EVEN, np.tile([70.0, -300, 0, 0, 0, 0], (len(POINTS), 1)))
    assert answer_for(keys, flaws="volume")[1] is None
    doubt = answer_for(keys, flaws="volume", criterion=criterion)[1]
    assert doubt.unproven and doubt.cure == "Set `increment: 2`."
    ratio = risk(keys | {"increment": 2}, criterion=criterion) / risk(keys, criterion=criterion)
    said = float(re.search(r"at least ([\d.]+) times", doubt.message)[1])
    assert said == pytest.approx(ratio, rel=0.1)


def test_an_order_that_turns_at_a_high_modulus(tmp_path):
    keys = step(tmp_path, EVEN, 1.15 * near(10))
    assert risk(keys | {"increment": 2}, 60) > 10 * risk(keys, 60)
    doubt = doubts_of(keys, 60)["increment"]
    assert doubt.unproven and doubt.cure == "Set `increment: 2`."


def in_the_core(folder, *stresses):
    """Each increment has one stress at the inner nodes and one at the surface."""
    points, nodes, _ = bent_beam("hexahedron", (6, 4, 4))
    is_inner = (np.abs(points - [10, 0, 0]) < [9.9, 1.9, 1.4]).all(axis=1)
    fields = [np.outer(np.where(is_inner, *each), EVEN[0] / 100) for each in stresses]
    return written_frd(folder / "a.frd", points, nodes, fields)


def test_a_heated_part_is_not_judged_by_what_is_left_at_its_surface(tmp_path):
    keys = in_the_core(tmp_path, (300, -150), (150, -75), (-3, 1.5))
    assert checks_of(keys).increment.number == 1
    assert answer_for(keys)[1] is None


def test_a_kind_of_flaw_that_does_not_govern_leads_to_no_milder_increment(tmp_path):
    keys = in_the_core(tmp_path, (400, 50), (80, 80))
    assert checks_of(keys).increment.number == 1
    assert answer_for(keys)[1] is None
    assert answer_for(keys, flaws="surface")[1].cure == "Set `increment: 2`."


def test_a_kind_of_flaw_that_governs_at_another_increment(tmp_path):
    keys = in_the_core(tmp_path, (300, -150), (-200, 100))
    answer, doubt = answer_for(keys)
    assert doubt.unproven and doubt.cure.startswith("Also try `increment: 1`, and keep the worse")
    other = answer_for(keys | {"increment": 1})[0]
    assert other.probability_at_load > 100 * answer.probability_at_load
