"""The table of checks as a whole. What each check finds is tested with its topic."""

from weaklink.decision.checks.subjects import Found, always
from weaklink.decision.checks.table import CHECKS, NOTE, UNPROVEN, WARNING, Check
from weaklink.decision.design import Doubt, Note

# The codes cross_check and sampler are faults of a run, which report/findings.py adds.
RELEASED = """
assumption censoring coarse_mesh coarse_table criterion cut_plane cyclic datasheet
deflection environment extrapolation few_failures fixed_modulus flaws governing groups
loading_rate mesh mesh_border mesh_unit mixed_pool monte_carlo no_answer no_dimension no_exponent
no_service_life origins_unused overload plug_in poor_fit populations prior prior_conflict
prior_effect prior_limit proof_test reading reversal short_life simulated singular_peak
size size_effect size_extrapolation test_rate thick_plate ties time_extrapolation two_conditions
"""


def test_every_released_code_stays():
    assert set(RELEASED.split()) <= {check.code for check in CHECKS}


def test_every_warning_says_what_to_do_and_no_note_needs_to():
    assert [c.code for c in CHECKS if bool(c.remedy) == (c.severity is NOTE)] == []


def test_a_mild_finding_is_one_step_less_severe():
    def find(_):
        yield from (
            "Plain {}.",
            Found("Mild.", is_mild=True, detail="{0}"),
            Found("", remedy="Own."),
        )

    assert list(Check("code", UNPROVEN, find, always, "Do {}.").run(None)) == [
        Doubt("code", "Plain {}.", "Do .", True),
        Doubt("code", "Mild.", "Do {0}.", False),
        Doubt("code", "", "Own.", True),
    ]
    assert list(Check("code", WARNING, find, always).run(None))[1] == Note("code", "Mild.")
