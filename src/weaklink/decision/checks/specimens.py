"""Checks of whether the measured strengths bear their model out."""

import math
from collections.abc import Iterator

import numpy as np

from weaklink import _format as fmt
from weaklink.decision.checks.subjects import Findings, Found, StrengthCase
from weaklink.decision.dataset import Dataset
from weaklink.decision.evidence import has_flaws_elsewhere
from weaklink.decision.fitted_populations import PopulationTest
from weaklink.decision.parts import Component
from weaklink.decision.strength_models import BriefModel
from weaklink.decision.strength_posteriors import OneOrTwoPopulations, OnePopulation
from weaklink.decision.wording import FLAW_NAMES, describe_group, size_verdict

_FEW_FAILURES = 10


def models_in_use(case: StrengthCase, *, with_guards: bool = False) -> list[BriefModel]:
    """Return the models of the strengths, on which any life rests too."""
    options = (each for design in case.designs for each in case.models.options(design.part))
    return [*dict.fromkeys(each.model for each in options if each.is_open or with_guards)]


def untested_batches(case: StrengthCase) -> Findings:
    if (count := len(case.dataset.batch_rows)) > 1 and not _batches_were_tested(case):
        yield f"The file holds {count:,} batches, which are pooled untested."


def batches(case: StrengthCase) -> Findings:
    if len(case.dataset.batch_rows) < 2 or not _batches_were_tested(case):
        return
    (both,) = (test for test in case.models.evidence.batch_tests if test.hypothesis == "both")
    chance = fmt.p_phrase(both.p_value, both.replicates)
    if both.rejected:
        yield f"The batches differ by more than chance ({chance}), so each is considered alone."
    else:
        message = f"The batches show no clear difference ({chance}), and are pooled."
        yield Found(message, is_mild=True)


def _batches_were_tested(case: StrengthCase) -> bool:
    tests = case.models.evidence.batch_tests
    return bool(tests) and not any(math.isnan(test.p_value) for test in tests)


def pooled_batches(case: StrengthCase) -> Findings:
    for other in case.dataset.pool:
        if case.models.evidence.of(other).batches_differ:
            yield f"The batches of {other.name} differ, so each is considered alone."


def flaws_elsewhere(case: StrengthCase) -> Findings:
    for other in case.dataset.pool:
        if has_flaws_elsewhere(case.dataset, other):
            yield (
                f"The specimens of {other.name} have, or may have, flaws in another place, which "
                "this dataset's models leave out, so the stresses are unproven."
            )


def origins_not_fitted(case: StrengthCase) -> Findings:
    if (origins := case.models.material.origins) and origins.fit is None:
        yield f"The fracture origins could not be fitted, and are pooled. {origins.test.note}"


def origins_lack_a_size(case: StrengthCase) -> Findings:
    if _origins_that_differ(case) and not _uses_the_origins(case):
        yield "The fracture origins are not used, since a size that one of them needs is missing."


def origins(case: StrengthCase) -> Findings:
    if (test := _origins_that_differ(case)) and _uses_the_origins(case):
        chance = f"({fmt.p_phrase(test.p_value, test.replicates)} against one Weibull distribution)"
        yield f"The fracture origins differ in their scatter {chance}."


def prior_with_origins(case: StrengthCase) -> Findings:
    name = case.settings.prior.name
    if name != "reference" and _origins_that_differ(case) and _uses_the_origins(case):
        yield f"The {name} prior is for one population, and not for several origins."


def _origins_that_differ(case: StrengthCase) -> PopulationTest | None:
    origins = case.models.material.origins
    return origins.test if origins and origins.test.supported else None


def _uses_the_origins(case: StrengthCase) -> bool:
    return all(case.models.material.by_origin(design.part) for design in case.designs)


def weaker_than_their_origins(case: StrengthCase) -> Findings:
    """No test of fit sees several sizes, but the counts of failures do."""
    material = case.models.material
    if not case.dataset.kinds_in_pool:
        return
    weaker = [material.misses(each).weaker for each in material.by_origin(Component())]
    if weaker and all(weaker):
        yield (
            f"Some specimens of {fmt.listed(weaker[0])} are weaker than their fracture origins "
            "predict, so the stresses are unproven."
        )


def fits_no_model(case: StrengthCase) -> Findings:
    def message(whose: str, p_value: float, replicates: float) -> str:
        return (
            f"The strengths{whose} do not follow one Weibull distribution, nor several "
            f"(Anderson–Darling test, {fmt.p_phrase(p_value, replicates)}), so the stresses are "
            "unproven."
        )

    material = case.models.material
    if material.origins and material.origins.test.rejected and not case.dataset.kinds_in_pool:
        yield message("", material.origins.test.ad_p, material.origins.test.ad_replicates)
    for member, _ in _not_one_weibull(case):
        is_mixed = case.models.evidence.of(member).batches_differ or member.has_several_sizes
        is_of_two = member.name in _described_by_two(case) and not is_mixed
        if is_of_two and (misfit := material.misfit(member)):
            yield message(_whose(case, member), *misfit)


def poor_fit(case: StrengthCase) -> Findings:
    yield from (message for member, message in _unexplained(case) if member is case.dataset)


def poor_fit_in_the_pool(case: StrengthCase) -> Findings:
    """A pool is no better than its members."""
    yield from (message for member, message in _unexplained(case) if member is not case.dataset)


def poor_fit_of_mixed_batches(case: StrengthCase) -> Findings:
    for member, found in _not_one_weibull(case):
        if case.models.evidence.of(member).batches_differ:
            advice = "To test the fit of each, make a dataset of each."
            yield f"{found}, which the batches may explain. {advice}"


def _not_one_weibull(case: StrengthCase) -> Iterator[tuple[Dataset, str]]:
    """Yield each dataset whose fit is rejected, unless known origins explain that."""
    for member in case.dataset.members:
        fit = case.models.evidence.of(member).fit
        if fit.rejected and not _origins_that_differ(case):
            test = f"Anderson–Darling test, {fmt.p_phrase(fit.ad_p, fit.replicates)}"
            strengths = f"The strengths{_whose(case, member)}"
            yield member, f"{strengths} do not follow one Weibull distribution ({test})"


def _unexplained(case: StrengthCase) -> Iterator[tuple[Dataset, str]]:
    for member, found in _not_one_weibull(case):
        batches_differ = case.models.evidence.of(member).batches_differ
        if not batches_differ and member.name not in _described_by_two(case):
            yield member, f"{found}, so the stresses are unproven."


def _described_by_two(case: StrengthCase) -> set[str]:
    """Return the names of the datasets for which the averaged model is open."""
    names = [m.one.name for m in models_in_use(case) if isinstance(m, OneOrTwoPopulations)]
    if any(name.model == "weibull_pooled" for name in names):
        return {member.name for member in case.dataset.members}
    return {name.group or case.dataset.name for name in names}


def _whose(case: StrengthCase, member: Dataset) -> str:
    return "" if member is case.dataset else f" of the pooled {member.name}"


def scaling_rejected(case: StrengthCase) -> Findings:
    changes_size = case.dataset.has_several_sizes or bool(case.by_part)
    for rejected, verdict in _size_tests(case):
        if "weibull" in rejected:
            message = f"{verdict} Stresses carried to another size are unproven."
            yield Found(message, is_mild=not changes_size)


def sizes(case: StrengthCase) -> Findings:
    for rejected, verdict in _size_tests(case):
        if "weibull" not in rejected:
            yield Found(verdict, is_mild="separate" not in rejected)


def sizes_of_several_populations(case: StrengthCase) -> Findings:
    models = case.models
    for kind in filter(models.is_explained_by_several, case.dataset.kinds_in_pool):
        label = _label(case, kind)
        misses = map(models.material.misses, models.several(kind))
        if stronger := [*dict.fromkeys(name for each in misses for name in each.stronger)]:
            yield (
                f"{label}Some specimens of {fmt.listed(stronger)} are stronger than the "
                "populations predict, and none are weaker, so the scaling is only approximate."
            )
        else:
            message = "One Weibull distribution does not describe all the sizes, but several do."
            yield Found(label + message, is_mild=True)


def _size_tests(case: StrengthCase) -> Iterator[tuple[set[str], str]]:
    """Yield the rejected hypotheses and the verdict, for each kind of size that needs one."""
    for kind in case.dataset.kinds_in_pool:
        if not case.models.is_explained_by_several(kind):
            tests = [test for test in case.models.evidence.size_tests if test.size_kind == kind]
            rejected = {test.hypothesis for test in tests if test.rejected}
            yield rejected, _label(case, kind) + size_verdict(tests)


def _label(case: StrengthCase, kind: str) -> str:
    return f"For {FLAW_NAMES[kind]}: " if len(case.dataset.kinds_in_pool) > 1 else ""


def prior_conflict(case: StrengthCase) -> Findings:
    used = (m.one if isinstance(m, OneOrTwoPopulations) else m for m in models_in_use(case))
    for model in [case.models.simplest, *(m for m in used if isinstance(m, OnePopulation))]:
        own = model.modulus_against_prior
        if math.isnan(own) or case.models.material.prior_suits_the_main(model):
            continue
        whose = "these specimens"
        if model.name.group:
            whose = f"the {describe_group(model.name.group, case.pool)}"
        elif model.name.model == "weibull_pooled":
            whose = "the pooled specimens"
        yield (
            f"The stated prior (modulus {fmt.number(model.prior.moments[0])}) conflicts with "
            f"{whose} (modulus {fmt.number(own)}), so the stresses are unproven."
        )
        return


def fixed_modulus(case: StrengthCase) -> Findings:
    if (modulus := case.settings.fixed_modulus) is not None:
        yield f"The modulus is held at {modulus:g} in the Weibull fits, but not in the design."


def few_failures(case: StrengthCase) -> Findings:
    if 0 < (failures := case.dataset.strengths.failures) < _FEW_FAILURES:
        yield (
            f"Only {fmt.plural(failures, 'specimen')} broke, too few to check that the "
            "strengths follow a Weibull distribution at all."
        )


def ties(case: StrengthCase) -> Findings:
    stack = case.dataset.strengths.stack
    distinct = np.unique(stack.low[stack.exact]).size
    if 0 < distinct < _FEW_FAILURES and stack.weight[stack.exact].sum() >= 3 * distinct:
        values = fmt.plural(distinct, "different value")
        yield f"The failures take only {values}, yet are fitted as exact."


def censoring(case: StrengthCase) -> Findings:
    if not case.dataset.strengths.stack.all_exact:
        yield (
            "Some strengths are known only by limits. The likelihood uses them as such, and the "
            "stated risks and confidence levels are then close approximations, not exact."
        )


def proof_tested(case: StrengthCase) -> Findings:
    if case.dataset.strengths.stack.proof is not None:
        yield (
            "Specimens passed a proof test before they were broken, and the fits allow for that. "
            "The stresses are for parts that have not been proof-tested."
        )
