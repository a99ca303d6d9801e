"""The reasons to distrust a design, and what else its reader should know.

Each function looks at one matter. It is given one design or all of a dataset's, and speaks of
the worst. Only `_governing` says which model a stress comes from.
"""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from weaklink import _format as fmt
from weaklink._errors import NoEstimateError
from weaklink.decision.dataset import SPECIMEN, Component, Dataset, Settings
from weaklink.decision.design import (
    FLAW_NAMES,
    Candidate,
    Design,
    Doubt,
    Note,
    Remarks,
    describe_group,
    of_target,
)
from weaklink.decision.evidence import Evidence, SizeTest, has_flaws_elsewhere
from weaklink.decision.field_doubts import of_the_stress_fields
from weaklink.decision.life_from_strengths import NO_EXPONENT, remarks_on_lives
from weaklink.decision.part_doubts import of_the_parts
from weaklink.decision.quantity_doubts import of_the_quantities
from weaklink.decision.risk import (
    NO_SIZE_EFFECT,
    Averaged,
    BestFit,
    OnePopulation,
    RiskModel,
    SeveralPopulations,
)
from weaklink.decision.rule import candidate, lowest
from weaklink.mechanics.crack_growth.estimates import require_exponent
from weaklink.stats.arrays import Floats
from weaklink.stats.posterior.importance import FEWEST_EFFECTIVE

if TYPE_CHECKING:
    from weaklink.decision.fast_fracture import FastFracture

_FEW_FAILURES = 10
_FAR_IN_STRESS, _USELESS, _FAR_IN_SIZE = 2, 1e4, 10  # ratios
_STRONG_PRIOR_EFFECT = 1.25  # a ratio of stresses
_LARGE_ERROR = 0.05

_BREAK_MORE = "Break more specimens."
_FRACTOGRAPHY = "Find the fracture origins of the weakest specimens, and add them as `origin`."
_TEST_NEAR_SIZE = "Test specimens nearer the part's size."


class _Case(NamedTuple):
    decision: "FastFracture"
    dataset: Dataset
    settings: Settings
    evidence: Evidence
    designs: Sequence[Design]

    @property
    def simplest(self) -> OnePopulation:
        """The dataset as one sample, whether or not that is open."""
        return self.decision.alone(self.dataset.kinds_for(Component())[0])

    def models(self, *, open_only: bool = True) -> list[RiskModel]:
        """Those of the strengths, on which any life rests too."""
        options = (each for d in self.designs for each in self.decision.options(d._component))
        return [*dict.fromkeys(each.model for each in options if each.is_open or not open_only)]

    @property
    def answered(self) -> list[Design]:
        return [design for design in self.designs if not math.isnan(design.stress)]

    @property
    def pool(self) -> list[str]:
        return [other.name for other in self.dataset.pool]

    @property
    def changes_size(self) -> bool:
        """Whether any of the stresses is carried from one size to another."""
        return self.dataset.has_several_sizes or any(d.target != SPECIMEN for d in self.designs)

    def stress(self, value: float) -> str:
        return fmt.quantity(value, self.dataset.unit)


def of_strengths(decision: "FastFracture", designs: Sequence[Design]) -> Remarks:
    dataset, settings = decision.dataset, decision.settings
    case = _Case(decision, dataset, settings, decision.evidence, designs)
    yield from of_the_file(dataset, settings)
    of_specimens = (_batches, _origins, _second_population, _poor_fit, _scaling, _pool)
    for source in (
        _missing_answer,
        lambda case: of_the_parts(case.dataset, case.designs),
        lambda case: of_the_stress_fields(case.dataset, case.designs),
        lambda case: of_the_quantities(case.dataset, case.settings, case.designs),
        _service_life,
        _governing,
        *((_datasheet,) if dataset.datasheet else (*of_specimens, _prior_conflict, _specimens)),
        _extrapolation,
        _far_in_size,
        _sampled_tail,
        _prior_effect,
    ):
        yield from source(case)
    yield from of_the_flaws(dataset, settings, designs)


def of_the_file(dataset: Dataset, settings: Settings) -> Remarks:
    if settings.simulated:
        yield Doubt("simulated", "These data are simulated.", "Design nothing from them.")
    yield from (ending_in_its_cure("reading", message) for message in dataset.warnings)
    for other in dataset.pool:
        for message in other.warnings:
            yield ending_in_its_cure("reading", f"In the pooled {other.name}: {message}")


def ending_in_its_cure(code: str, text: str) -> Doubt:
    """From the text of a warning or an error, whose last sentence says what to do."""
    *found, cure = re.split(r"(?<=[.?]) (?=[A-Z])", text)
    return Doubt(code, " ".join(found), cure) if found else Doubt(code, text, "")


def _has_no_size(design: Design) -> bool:
    """Because no value of the dimension will do, which has a doubt of its own."""
    return not design._component.is_sized and design.considered[-1].stress > 0


def _missing_answer(case: _Case) -> Remarks:
    """Once for each reason, however many parts it bears on."""
    missing = defaultdict(list)
    for design in (d for d in case.designs if math.isnan(d.stress) and not _has_no_size(d)):
        lacking = design.considered[0 if design._component.is_sized else -1]
        missing[lacking.group, lacking.note].append(design)
    for (group, reason), designs in missing.items():
        targets = [*dict.fromkeys(design.target for design in designs)]
        parts = of_target(targets[0]) if len(targets) == 1 else ""
        if 1 < len(targets) < len({design.target for design in case.designs}):
            parts = f" of {fmt.listed(list(map(_name, targets)))}"
        message = f"These data cannot tell the design stress{parts} at {_at(designs)}"
        whose = f", since the {describe_group(group, case.pool)} has no answer of its own"
        yield Doubt("no_answer", f"{message}{whose * bool(group)}.", reason)


def _name(target: str) -> str:
    return "the specimen" if target == SPECIMEN else f"“{target}”"


def _service_life(case: _Case) -> Remarks:
    exponent, brief = (
        case.decision.exponent,
        "The stresses hold only for a load as brief as the test.",
    )
    if not isinstance(exponent, str):
        if lasting := [design for design in case.answered if design.service_life]:
            yield from remarks_on_lives(case.dataset, exponent, lasting)
    elif case.settings.has_exponent and case.dataset.test_rate:
        return  # the lives are a question of their own
    elif case.dataset.campaign:
        try:
            require_exponent(case.dataset.campaign)
        except NoEstimateError as error:
            yield Doubt("no_exponent", brief, str(error))
    elif case.settings.asks_for_life:
        yield Doubt("no_service_life", f"The service settings are not used. {brief}", NO_EXPONENT)


def _datasheet(case: _Case) -> Remarks:
    sheet = case.dataset.datasheet
    assert sheet is not None
    message = (
        "A datasheet cannot show whether its strengths followed one Weibull distribution. Its "
        "figures are taken for maximum-likelihood estimates, from specimens that all broke."
    )
    yield Doubt("datasheet", message, "Ask for the strengths, and check that the finish is yours.")
    if sheet.specimens is None:
        probability, stresses = min(each.failure_probability for each in case.designs), []
        for name, part in {d.target: d._component for d in case.designs}.items():
            best = map(BestFit, case.decision.open_models(part))
            if part.is_sized and (stress := lowest(best, probability, part).stress) > 0:
                stresses.append(f"{case.stress(stress)} for {_name(name)}")
        if stresses:
            message = (
                f"Taken for the truth, the datasheet gives {fmt.listed(stresses)} at "
                f"{fmt.probability(probability)}, which may carry hundreds of times that risk."
            )
            yield Doubt("plug_in", message, "Do not design to it.")
    if sheet.is_from_mean:
        yield Note(
            "datasheet", "The scale follows from the mean, so the stated risk is approximate."
        )
    if case.settings.prior.name != "reference":
        yield Doubt("prior", "A datasheet takes no prior.", "Remove the `prior`.")


def _governing(case: _Case) -> Remarks:
    """Nothing, if the dataset as one Weibull sample is all that its specimens leave open."""
    considered = [each for design in case.designs for each in design.considered]
    if case.settings.design_to_hidden_flaws:  # its guards are no finding
        considered = [replace(c, model=c.model.removesuffix("_averaged")) for c in considered]
    if all(map(is_one_sample, considered)):
        return
    by_target: dict[str, dict[str, list[Design]]] = defaultdict(lambda: defaultdict(list))
    for design in case.answered:
        by_target[design.target][_source(design.considered[0], case.pool)].append(design)
    uses = {
        target: ", and ".join(
            source + f" at {_at(own)}" * (len(sources) > 1) for source, own in sources.items()
        )
        for target, sources in by_target.items()
    }
    whose = {t: " of the specimen" if t == SPECIMEN else of_target(t) for t in uses}
    if len(set(uses.values())) == 1:
        uses, whose = dict.fromkeys([SPECIMEN], *set(uses.values())), {SPECIMEN: ""}
    for target, text in uses.items():
        message = f"Of the models that the data leave open, the design{whose[target]} uses"
        yield Note("governing", f"{message} {text}.")


def is_one_sample(answer: Candidate) -> bool:
    return answer.model == "weibull" and not answer.group and answer.scaling != NO_SIZE_EFFECT


def _source(answer: Candidate, pool: list[str]) -> str:
    if answer.group:
        source = f"the {describe_group(answer.group, pool)} alone"
    elif answer.model == "weibull_competing":
        source = "a population for each fracture origin"
    elif answer.model.startswith("weibull_pooled"):
        source = f"these specimens pooled with {fmt.listed(pool)}"
    else:
        source = "these specimens" + " as one Weibull sample" * (not answer.is_averaged)
    source += " with no size effect" * (answer.scaling == NO_SIZE_EFFECT)
    return source + " (one and two populations averaged)" * answer.is_averaged


def _batches(case: _Case) -> Remarks:
    tests, count = case.evidence.batch_tests, len(case.dataset.batch_rows)
    if count < 2:
        return
    if not tests or any(math.isnan(test.p_value) for test in tests):
        message = f"The file holds {count:,} batches, which are pooled untested."
        yield Doubt(
            "groups", message, "Break more specimens of each, so that they can be compared."
        )
        return
    (both,) = (test for test in tests if test.hypothesis == "both")
    chance = fmt.p_phrase(both.p_value, both.replicates)
    if both.rejected:
        message = f"The batches differ by more than chance ({chance}), so each is considered alone."
        yield Doubt("groups", message, "Test every new batch: it may be weaker still.")
    else:
        yield Note("groups", f"The batches show no clear difference ({chance}), and are pooled.")


def _origins(case: _Case) -> Remarks:
    if (origins := case.decision.material.origins) is None:
        return
    test, parts = origins.test, dict.fromkeys(design._component for design in case.designs)
    if origins.fit is None:
        message = f"The fracture origins could not be fitted, and are pooled. {test.note}"
        yield Doubt("origins_unused", message, "Join rare origins, or break more specimens.", True)
    elif test.supported and not all(map(case.decision.material.by_origin, parts)):
        message = (
            "The fracture origins are not used, since a size that one of them needs is missing."
        )
        cure = "Give every specimen and part all its dimensions."
        yield Doubt("origins_unused", message, cure, True)
    elif test.supported:
        chance = f"({fmt.p_phrase(test.p_value, test.replicates)} against one Weibull distribution)"
        message = f"The fracture origins differ in their scatter {chance}."
        yield Doubt("populations", message, "Check that the part has the same kinds of flaw.")
        if (name := case.settings.prior.name) != "reference":
            message = f"The {name} prior is for one population, and not for several origins."
            yield Doubt("prior", message, "Remove it, or expect no effect on their stresses.")


def _second_population(case: _Case) -> Remarks:
    averaged = [each for each in case.models(open_only=False) if isinstance(each, Averaged)]
    return of_a_second_population(case.answered, averaged, case.pool)


def of_a_second_population(
    designs: Sequence[Design], models: Iterable[Averaged | None], pool: Collection[str]
) -> Remarks:
    """`models` are all that a design or a guarded stress may come from."""
    likely = [d.tested for d in designs if d.tested.is_averaged]
    if answer := max(likely, key=lambda each: each.second_population_chance, default=None):
        whose = f" of the {describe_group(answer.group, pool)}" * bool(answer.group)
        message = (
            f"The strengths{whose} suggest a second population of flaws (chance "
            f"{fmt.chance(answer.second_population_chance)}), and the design allows for it."
        )
        yield Doubt("populations", message, _FRACTOGRAPHY)
    # Known origins have a prior of their own.
    governs = any(design.tested.model != "weibull_competing" for design in designs)
    for model in filter(None, models):
        if governs and model.two.is_beyond_prior(model.chance):
            message = (
                "The weakest specimens are too weak even for a second population, as its prior has "
                "it, so the stresses are unproven."
            )
            cure = "Check those results. If they are right, proof-test the parts."
            yield Doubt("prior_limit", message, cure, True)
            return
        if doubts := list(of_the_weights(model.two.weight * model.chance)):
            yield from doubts
            return


def _poor_fit(case: _Case) -> Remarks:
    """Of each dataset, since a pool is no better than its members."""
    material, several = case.decision.material, _described_by_several(case)
    origins = material.origins.test if material.origins else None
    if origins and origins.rejected and not case.dataset.kinds_in_pool:
        yield _fits_no_model("", origins.ad_p, origins.ad_replicates)
    elif case.dataset.kinds_in_pool:  # no test of fit sees several sizes, but the counts do
        weaker = [material.misses(each).weaker for each in material.by_origin(Component())]
        if weaker and all(weaker):
            message = (
                f"Some specimens of {fmt.listed(weaker[0])} are weaker than their fracture origins "
                "predict, so the stresses are unproven."
            )
            yield Doubt("poor_fit", message, "Check that all are of one material and finish.", True)
    for member in case.dataset.members:
        evidence = case.evidence.of(member)
        whose = "" if member is case.dataset else f" of the pooled {member.name}"
        if not evidence.fit.rejected or (origins and origins.supported):
            continue
        test = f"Anderson–Darling test, {fmt.p_phrase(evidence.fit.ad_p, evidence.fit.replicates)}"
        message = f"The strengths{whose} do not follow one Weibull distribution ({test})"
        if evidence.batches_differ:
            cure = "To test the fit of each, make a dataset of each."
            yield Note("groups", f"{message}, which the batches may explain. {cure}")
        elif member.name not in several:
            cure = "Look for a second kind of flaw, mixed batches, or a fault in the test."
            code = "mixed_pool" if whose else "poor_fit"
            yield Doubt(code, f"{message}, so the stresses are unproven.", cure, True)
        elif not member.has_several_sizes and (misfit := material.misfit(member)):
            yield _fits_no_model(whose, *misfit)


def _described_by_several(case: _Case) -> set[str]:
    """The datasets for which the averaged model is open."""
    names = [model.one.name for model in case.models() if isinstance(model, Averaged)]
    if any(name.model == "weibull_pooled" for name in names):
        return {member.name for member in case.dataset.members}
    return {name.group or case.dataset.name for name in names}


def _fits_no_model(whose: str, p_value: float, replicates: float) -> Doubt:
    message = (
        f"The strengths{whose} do not follow one Weibull distribution, nor several "
        f"(Anderson–Darling test, {fmt.p_phrase(p_value, replicates)}), so the stresses are "
        "unproven."
    )
    return Doubt("poor_fit", message, "Look for mixed batches, or a fault in the test.", True)


def _scaling(case: _Case) -> Remarks:
    decision, kinds = case.decision, case.dataset.kinds_in_pool
    for kind in kinds:
        tests = [test for test in case.evidence.size_tests if test.size_kind == kind]
        label = f"For {FLAW_NAMES[kind]}: " * (len(kinds) > 1)
        text, rejected = label + size_verdict(tests), {t.hypothesis for t in tests if t.rejected}
        if decision.needs_explaining(kind) and decision.holds_together(kind):
            misses = map(decision.material.misses, decision.several(kind))
            yield _scaling_of_several(label, [name for each in misses for name in each.stronger])
        elif "weibull" in rejected:
            text += " Stresses carried to another size are unproven."
            yield Doubt("size_effect", text, _TEST_NEAR_SIZE, case.changes_size)
        elif "separate" in rejected:
            yield Doubt("size_effect", text, "Check that they are of one material and finish.")
        else:
            yield Note("size_effect", text)


def _scaling_of_several(label: str, stronger: list[str]) -> Doubt | Note:
    if not stronger:
        text = "One Weibull distribution does not describe all the sizes, but several do."
        return Note("size_effect", label + text)
    message = (
        f"{label}Some specimens of {fmt.listed([*dict.fromkeys(stronger)])} are stronger than the "
        "populations predict, and none are weaker, so the scaling is only approximate."
    )
    return Doubt("size_effect", message, _TEST_NEAR_SIZE)


def size_verdict(tests: Iterable[SizeTest]) -> str:
    """For one kind of size."""
    of = {test.hypothesis: test for test in tests}
    differ = "separate" in of and of["separate"].rejected
    if "untested" in of:
        text = f"The size effect could not be tested. {of['untested'].note}"
        return text + " The pooled datasets differ by more than chance." * bool(differ)
    free = of["free"]
    if free.upper < 0:
        conclusion = "The larger specimens are the stronger, which contradicts Weibull scaling."
    elif not of["weibull"].rejected:
        conclusion = "The data cannot tell Weibull scaling from no size effect."
        if differ:
            conclusion = (
                "One Weibull distribution, scaled by size, does not fit all the pooled datasets."
            )
        elif of["none"].rejected:
            conclusion = "Size matters, and as much as Weibull scaling says, within chance."
    elif not of["none"].rejected:
        conclusion = "These specimens show no size effect, which contradicts Weibull scaling."
    elif free.upper < 1:
        conclusion = "Size matters, but not as much as Weibull scaling says."
    else:
        conclusion = "Size matters more than Weibull scaling says."
    if math.isnan(free.exponent):
        return f"{conclusion} The data do not fix how large the size effect is."
    share, low, high = (
        f"{v:z.0%}".replace("-", "−") for v in (free.exponent, free.lower, free.upper)
    )
    amount = f"{share} ({low} to {high}) of what one Weibull distribution predicts"
    return f"{conclusion} The measured effect is {amount}."


def _pool(case: _Case) -> Remarks:
    for other in case.dataset.pool:
        if case.evidence.of(other).batches_differ:
            message = f"The batches of {other.name} differ, so each is considered alone."
            yield Doubt("groups", message, "Find out which batch the parts are like.")
        if has_flaws_elsewhere(case.dataset, other):
            message = (
                f"The specimens of {other.name} have, or may have, flaws in another place, which "
                "this dataset's models leave out, so the stresses are unproven."
            )
            cure = "Give both the same `flaws`; or, if it is another material, do not pool it."
            yield Doubt("mixed_pool", message, cure, True)


def _prior_conflict(case: _Case) -> Remarks:
    material = case.decision.material
    models = [each.one if isinstance(each, Averaged) else each for each in case.models()]
    for model in [case.simplest, *(each for each in models if isinstance(each, OnePopulation))]:
        if not (math.isnan(model.modulus_against_prior) or material.prior_suits_the_main(model)):
            whose = "the pooled specimens" if model.name.model == "weibull_pooled" else ""
            if model.name.group:
                whose = f"the {describe_group(model.name.group, case.pool)}"
            stated, own = map(fmt.number, (model.prior.moments[0], model.modulus_against_prior))
            message = (
                f"The stated prior (modulus {stated}) conflicts with {whose or 'these specimens'} "
                f"(modulus {own}), so the stresses are unproven."
            )
            cure = (
                "Check that the earlier campaign had the same material and finish, or use the "
                "reference prior."
            )
            yield Doubt("prior_conflict", message, cure, True)
            return


def _specimens(case: _Case) -> Remarks:
    sample = case.dataset.strengths
    stack = sample.stack
    if (modulus := case.settings.fixed_modulus) is not None:
        message = f"The modulus is held at {modulus:g} in the Weibull fits, but not in the design."
        yield Doubt("fixed_modulus", message, "To design with it, state it as a `prior`.")
    if 0 < sample.failures < _FEW_FAILURES:
        message = (
            f"Only {fmt.plural(sample.failures, 'specimen')} broke, too few to check that the "
            "strengths follow a Weibull distribution at all."
        )
        yield Doubt("few_failures", message, _BREAK_MORE)
    distinct = np.unique(stack.low[stack.exact]).size
    if 0 < distinct < _FEW_FAILURES and stack.weight[stack.exact].sum() >= 3 * distinct:
        message = (
            f"The failures take only {fmt.plural(distinct, 'different value')}, yet are fitted as "
            "exact."
        )
        cure = "If they are classes or load steps, give them as strength_low and strength_high."
        yield Doubt("ties", message, cure)
    if not stack.all_exact:
        yield Note(
            "censoring",
            "Some strengths are known only by limits. The likelihood uses them as such, and the "
            "stated risks and confidence levels are then close approximations, not exact.",
        )
    if stack.proof is not None:
        yield Note(
            "proof_test",
            "Specimens passed a proof test before they were broken, and the fits allow for that. "
            "The stresses are for parts that have not been proof-tested.",
        )


def is_useless(design: Design) -> bool:
    """So far below the specimens that only the model speaks."""
    return design.extrapolation_factor > _USELESS


def _extrapolation(case: _Case) -> Remarks:
    brief = [design for design in case.answered if not design.service_life]
    farthest = max(brief, key=lambda design: design.extrapolation_factor, default=None)
    if farthest and farthest.extrapolation_factor >= _FAR_IN_STRESS:
        lead = "Even for a brief load, the" if case.settings.has_exponent else "The"
        message = (
            f"{lead} design stress{of_target(farthest.target)} at {_at([farthest])} is "
            f"{fmt.times(farthest.extrapolation_factor)} lower than the weakest specimen "
            f"{'is likely to have been ' * bool(case.dataset.datasheet)}"
            f"({case.stress(case.dataset.weakest)})."
        )
        cure = "Only the model speaks for so low a stress: where it matters, proof-test the parts."
        if is_useless(farthest):
            cure = "That is no useful stress: break more specimens, or proof-test the parts."
        yield Doubt("extrapolation", message, cure)
    highest = case.dataset.highest_carried
    if above := [design for design in case.answered if design.stress > highest]:
        message = (
            f"The design stress at {_at(above)} is higher than any specimen was shown to carry "
            f"({case.stress(highest)})."
        )
        yield Doubt("extrapolation", message, "Test to a higher stress.")


def _far_in_size(case: _Case) -> Remarks:
    if case.dataset.has_several_sizes:
        yield from _far_reference(case)
    ratios: dict[str, float] = defaultdict(float)
    for design in case.answered:
        for ratio in (each.size_ratio for each in design.considered):
            ratios[design.target] = max(ratios[design.target], ratio)
    if far := [name for name, ratio in ratios.items() if round(ratio, 6) > _FAR_IN_SIZE]:
        first, *others = far
        rest = "".join(f", and “{name}” {fmt.times(ratios[name])}" for name in others)
        message = (
            f"The part “{first}” is effectively {fmt.times(ratios[first])} the specimen's size"
            f"{rest}."
        )
        tested = case.evidence.scaling_rejected
        cure = _TEST_NEAR_SIZE if tested else "Test a second size, to confirm the scaling."
        yield Doubt("size_extrapolation", message, cure)


def _far_reference(case: _Case) -> Remarks:
    """A configured reference specimen may lie far from the sizes that were tested."""
    dataset = case.dataset
    tested = dataset.sized(dataset.members, dataset.kinds_in_pool[0])
    try:
        modulus = case.simplest.source.posterior(case.settings.prior).modulus_quantile(0.5)
    except NoEstimateError:
        return
    sizes = np.exp(tested.log_sizes(np.array([modulus])))
    for ratio, word in ((1 / sizes.max(), "larger"), (sizes.min(), "smaller")):
        if ratio > 2:
            message = (
                f"The reference specimen is {fmt.times(ratio)} {word} than any that was tested."
            )
            yield Doubt("size_extrapolation", message, "Test that size, or set a tested one.")


def _sampled_tail(case: _Case) -> Remarks:
    """Of the stresses that come from several populations."""
    for model in (each for each in case.models() if isinstance(each, SeveralPopulations)):
        yield from of_the_weights(model.source.draws.weight)
    for name, answers in (
        ("design", [design.considered[0] for design in case.answered]),
        ("guarded", [design.guarded for design in case.answered]),
    ):
        errors = [each.monte_carlo_error / each.stress for each in answers]
        if (error := max((e for e in errors if not math.isnan(e)), default=0)) > _LARGE_ERROR:
            message = f"The {name} stresses have a Monte Carlo error of up to {error:.0%}."
            yield Doubt(
                "monte_carlo", message, "Rely on their order of magnitude, not their digits."
            )
            break
    sampled = [(d, d.considered[0]) for d in case.answered if d.model == "weibull_competing"]
    if not sampled:
        return
    design, answer = min(sampled, key=lambda pair: pair[1].stress_wider_prior / pair[1].stress)
    strong = answer.stress > _STRONG_PRIOR_EFFECT * answer.stress_wider_prior
    message = (
        f"The design stress{of_target(design.target)} at {_at([design])} depends "
        f"{'strongly' if strong else 'little'} on the prior: a wider one for the moduli gives "
        f"{case.stress(answer.stress_wider_prior)} in place of {case.stress(answer.stress)}."
    )
    yield Doubt("prior", message, _BREAK_MORE) if strong else Note("prior", message)


def _prior_effect(case: _Case) -> Remarks:
    """On the specimen's stress by the simplest model, which stands for those of one population."""
    governed = [d for d in case.answered if isinstance(d._models[0], OnePopulation)]
    if not governed or case.dataset.datasheet:
        return
    smallest = min(design.failure_probability for design in governed)
    stresses: dict[str, float] = {}
    for prior in case.settings.priors:
        stress = candidate(replace(case.simplest, prior=prior), smallest, Component()).stress
        stresses |= {} if math.isnan(stress) else {prior.name: stress}
    if (name := case.settings.prior.name) != "reference" and "reference" not in stresses:
        message = f"The design stress rests on the {name} prior: without it there is none."
        yield Doubt("prior", message, _BREAK_MORE)
    elif len(stresses) > 1:
        own = [design for design in governed if design.target == SPECIMEN]
        is_design = own and all(d._models[0].name == case.simplest.name for d in own)
        subject = "specimen's " * (len(own) < len(governed))
        subject += "design stress" if is_design else "stress by the simplest model"
        strong = max(stresses.values()) > _STRONG_PRIOR_EFFECT * min(stresses.values())
        message = (
            f"The {subject} at {fmt.probability(smallest)} depends "
            f"{'noticeably' if strong else 'little'} on the prior: "
            f"{', '.join(f'{case.stress(s)} ({name})' for name, s in stresses.items())}."
        )
        cure = "Break more specimens, to narrow the gap."
        yield Doubt("prior", message, cure) if strong else Note("prior", message)


def of_the_flaws(dataset: Dataset, settings: Settings, designs: Sequence[Design]) -> Remarks:
    """Where it is not known whether they lie in the surface or the volume."""
    if dataset.sizing is None or settings.flaws or len(dataset.sizing.wanted) == 1:
        return
    parts = {d.target: d._component for d in designs if d._component.sizes}
    by_kinds = defaultdict(list)
    for name, part in parts.items():
        by_kinds[dataset.kinds_for(part)].append(_name(name))
    for kinds, names in by_kinds.items():
        if len(kinds) > 1:
            yield Note(
                "flaws",
                f"For {fmt.listed(names)}, flaws in the surface and in the volume are both tried, "
                "and the lower stress is used. Set `flaws` if you know where they are.",
            )
        elif flaws := FLAW_NAMES[str(kinds[0])]:
            message = f"For {fmt.listed(names)}, the dimensions allow only {flaws} to be tried."
            yield Doubt("flaws", message, "Confirm that with `flaws`, or give the missing sizes.")


def of_the_weights(weight: Floats) -> Remarks:
    """A few heavy points give a wrong stress, and a small Monte Carlo error with it.

    Weights that sum to less than 1 are those of a model that counts for only so much.
    """
    if (size := 1 / max(float(weight @ weight), 1e-300)) < FEWEST_EFFECTIVE:
        message = f"The posterior has only {size:.0f} effective points, so it is unproven."
        cure = "If many strengths are tied, give them as intervals; or change a study's `seed`."
        yield Doubt("monte_carlo", message, cure, True)


def _at(designs: Iterable[Design]) -> str:
    return fmt.listed([*dict.fromkeys(fmt.probability(d.failure_probability) for d in designs)])
