"""Checks of whether the measured strengths bear their model out."""

import math
from collections.abc import Iterator

import numpy as np

from weaklink import _format as fmt
from weaklink._errors import NoEstimateError
from weaklink.decision.accounts import Account
from weaklink.decision.batches import AmongBatches
from weaklink.decision.checks.subjects import AnyCase, Findings, Found, StrengthCase
from weaklink.decision.dataset import FUTURE_BATCHES, Dataset
from weaklink.decision.evidence import FitTest, has_flaws_elsewhere
from weaklink.decision.growth_models import GrowthModels
from weaklink.decision.material import Material, Misses
from weaklink.decision.parts import Component
from weaklink.decision.strength_models import StrengthModels
from weaklink.decision.wording import FLAW_NAMES, allows_for, size_verdict
from weaklink.mechanics.geometry import SizeKind
from weaklink.stats.sample import joined

_FEW_FAILURES, _FEW_BATCHES = 10, 6
_WEAKEST_SHARE = 0.2
_MOSTLY = 0.5  # of a model's share in the design


def accounts_in_use(case: AnyCase) -> list[Account]:
    """Return the accounts of the strengths, on which any life rests too."""
    models, parts = case.models, [design.part for design in case.designs]
    if isinstance(models, GrowthModels):
        kinds = [] if models.why_no_life else [k for p in parts for k in case.dataset.kinds_for(p)]
        return list(map(models.residuals.account, dict.fromkeys(kinds)))
    assert isinstance(models, StrengthModels)
    return [*dict.fromkeys(each for part in parts for each in models.accounts(part))]


def _whole(case: StrengthCase) -> Account:
    return case.models.account(case.models.kinds(Component())[0])


def batches(case: StrengthCase) -> Findings:
    """Batches that differ call for action only while they are too few to show their scatter."""
    for member in case.dataset.members:
        tests = case.models.evidence.of(member).batch_tests
        for test in (each for each in tests if each.hypothesis == "both" and each.rejected):
            count, chance = len(member.batch_rows), fmt.p_phrase(test.p_value, test.replicates)
            found = f"The {count:,} batches{_whose(case, member)} differ by more than chance"
            if case.models.parts_from != FUTURE_BATCHES:
                message = f"{found} ({chance}), and the stresses do not cover future ones."
                yield Found(message, is_mild=True)  # the user has said so
            elif count < _FEW_BATCHES:
                yield f"{found} ({chance}), and so few say little of how weak the next may be."
            else:
                yield Found(f"{found} ({chance}), and the design allows for that.", is_mild=True)


def batches_beyond_their_prior(case: AnyCase) -> Findings:
    laws = [each.law for each in accounts_in_use(case) if isinstance(each.law, AmongBatches)]
    if case.answered and any(
        law.population.is_beyond_prior for law in laws if not law.lots.are_datasets
    ):
        yield (
            "The batches differ far more than real lots of one process do, so the stresses are "
            "unproven."
        )


def flaws_elsewhere(case: StrengthCase) -> Findings:
    for other in case.dataset.pool:
        if has_flaws_elsewhere(case.dataset, other):
            yield (
                f"The specimens of {other.name} have, or may have, flaws in another place, which "
                "this dataset's models leave out, so the stresses are unproven."
            )


def _residuals(case: StrengthCase) -> Material:
    """Return the material with any differences between its batches taken out."""
    try:
        return _whole(case).residuals[0]
    except NoEstimateError:
        return case.models.material


def origins_not_fitted(case: StrengthCase) -> Findings:
    if (origins := _residuals(case).origins) and origins.fit is None:
        yield f"The fracture origins could not be fitted, and are pooled. {origins.why_no_fit}"


def lone_origins(case: StrengthCase) -> Findings:
    """One that broke a weak specimen may be the kind of flaw that decides the tail."""
    if not (names := case.models.material.lone_origins):
        return
    strengths = joined(member.at_one_size for member in case.dataset.members)
    _, high, _, count, origin = strengths.columns()
    is_weak = count[high < high[np.isin(origin, names)].min()].sum() < _WEAKEST_SHARE * strengths.n
    message = (
        f"Only one specimen broke at {'each of ' if len(names) > 1 else ''}"
        f"{fmt.listed([f'“{name}”' for name in names])}, so its origin counts as unknown."
    )
    if is_weak:
        message += " It is among the weakest, so the stresses are unproven."
    yield Found(message, is_mild=not is_weak)


def origins_lack_a_size(case: StrengthCase) -> Findings:
    if _whole(case).share_of_origins and not _uses_the_origins(case):
        yield "The fracture origins are not used, since a size that one of them needs is missing."


def origins(case: StrengthCase) -> Findings:
    if (share := _whole(case).share_of_origins) and _uses_the_origins(case):
        test = _residuals(case).test_of_origins
        found = f"The fracture origins {'differ' if share > _MOSTLY else 'may differ'} in scatter"
        if not math.isnan(test.p_value):
            found += f" ({fmt.p_phrase(test.p_value, test.replicates)} against one distribution)"
        yield f"{found}, and the design {allows_for(share, 'that')}."


def prior_with_origins(case: StrengthCase) -> Findings:
    name = case.settings.prior.name
    if name != "reference" and _whole(case).share_of_origins and _uses_the_origins(case):
        yield f"The {name} prior is for one population, and not for several origins."


def _origins_differ(case: StrengthCase) -> bool:
    return _whole(case).share_of_origins > _MOSTLY


def _uses_the_origins(case: StrengthCase) -> bool:
    return all(_residuals(case).by_origin(design.part) for design in case.designs)


def weaker_than_their_origins(case: StrengthCase) -> Findings:
    """No test of fit sees several sizes, but the counts of failures do."""
    material = _residuals(case)
    if not (case.dataset.kinds_in_pool and _origins_differ(case)):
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

    material = _residuals(case)
    can_be_tested = _origins_differ(case) and not case.dataset.kinds_in_pool
    if can_be_tested and (test := material.test_of_origins).rejected:
        yield message("", test.ad_p, test.ad_replicates)
    for member, _ in _not_one_weibull(case):
        is_of_two = _is_described_by_two(case) and not member.has_several_sizes
        if is_of_two and (misfit := material.misfit(member.name)):
            yield message(_whose(case, member), *misfit)


def poor_fit(case: StrengthCase) -> Findings:
    yield from (message for member, message in _unexplained(case) if member is case.dataset)


def poor_fit_in_the_pool(case: StrengthCase) -> Findings:
    """A pool is no better than its members."""
    yield from (message for member, message in _unexplained(case) if member is not case.dataset)


def poor_fit_of_mixed_batches(case: StrengthCase) -> Findings:
    for member in (each for each in case.dataset.members if len(each.batch_rows) > 1):
        if case.models.evidence.of(member).fit.rejected and not _fit(case, member).rejected:
            yield (
                f"Taken as one sample, the strengths{_whose(case, member)} do not follow a Weibull "
                "distribution. They do once the differences between the batches are taken out."
            )


def _fit(case: StrengthCase, member: Dataset) -> FitTest:
    """Return the test of fit. Where it rejects mixed batches, their residuals are tested."""
    fit = case.models.evidence.of(member).fit
    if fit.rejected and len(member.batch_rows) > 1:
        return _residuals(case).fit_test(member.name, int(fit.replicates))
    return fit


def _not_one_weibull(case: StrengthCase) -> Iterator[tuple[Dataset, str]]:
    """Yield each dataset whose fit is rejected, unless known origins explain that."""
    for member in case.dataset.members:
        if (fit := _fit(case, member)).rejected and not _origins_differ(case):
            test = f"Anderson–Darling test, {fmt.p_phrase(fit.ad_p, fit.replicates)}"
            strengths = f"The strengths{_whose(case, member)}"
            if len(member.batch_rows) > 1:
                strengths += " within a batch"
            yield member, f"{strengths} do not follow one Weibull distribution ({test})"


def _unexplained(case: StrengthCase) -> Iterator[tuple[Dataset, str]]:
    for member, found in _not_one_weibull(case):
        if not _is_described_by_two(case):
            yield member, f"{found}, so the stresses are unproven."


def _is_described_by_two(case: StrengthCase) -> bool:
    """Tell whether the design goes most of the way to a second population."""
    models = (m for design in case.designs for m in case.models.options(design.part).open)
    return any(m.share > _MOSTLY and not math.isnan(m.second_population_chance) for m in models)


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
    for kind in case.dataset.kinds_in_pool:
        if not is_explained_by_several(case.models, kind):
            continue
        label, misses = _label(case, kind), _misses(case.models, kind)
        if stronger := [*dict.fromkeys(name for each in misses for name in each.stronger)]:
            yield (
                f"{label}Some specimens of {fmt.listed(stronger)} are stronger than the "
                "populations predict, and none are weaker, so the scaling is only approximate."
            )
        else:
            message = "One Weibull distribution does not describe all the sizes, but several do."
            yield Found(label + message, is_mild=True)


def is_explained_by_several(models: StrengthModels, kind: SizeKind) -> bool:
    """Tell whether the design's several populations describe the sizes, where one does not."""
    evidence = models.evidence
    if kind not in evidence.scaling_rejected:
        return False  # they are of one size, so no populations can explain a difference
    if not (evidence.scaling_rejected[kind] or evidence.datasets_differ):
        return False
    misses = _misses(models, kind)
    return bool(misses) and not any(each.weaker for each in misses)


def _misses(models: StrengthModels, kind: SizeKind) -> list[Misses]:
    """Count the failures at each size, by each model of several populations that mostly counts."""
    account = models.account(kind)
    if account.share_of_origins > _MOSTLY:
        several = account.origins_for(Component())
        return list(map(account.residuals[0].misses, several))
    if account.one_or_two and models.share_of_a_second(kind) > _MOSTLY:
        return [account.residuals[0].misses(account.one_or_two)]
    return []


def _size_tests(case: StrengthCase) -> Iterator[tuple[set[str], str]]:
    """Yield the rejected hypotheses and the verdict, for each kind of size that needs one."""
    for kind in case.dataset.kinds_in_pool:
        if not is_explained_by_several(case.models, kind):
            tests = [test for test in case.models.evidence.size_tests if test.size_kind == kind]
            rejected = {test.hypothesis for test in tests if test.rejected}
            yield rejected, _label(case, kind) + size_verdict(tests)


def _label(case: StrengthCase, kind: str) -> str:
    return f"For {FLAW_NAMES[kind]}: " if len(case.dataset.kinds_in_pool) > 1 else ""


def prior_conflict(case: StrengthCase) -> Findings:
    for model in [case.models.simplest, *(each.law for each in accounts_in_use(case))]:
        if math.isnan(own := model.modulus_against_prior):
            continue
        material, one = Account(model, case.models.material).residuals
        if material.prior_suits_the_main(one):
            continue
        whose = "these specimens"
        if model.name.model == "weibull_pooled":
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
