"""The top of a dataset's report: the answer, and what to beware of."""

import math
from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

from weaklink import _format as fmt
from weaklink.decision.dataset import DatasetKind
from weaklink.decision.design import Design, describe_model, load_noun
from weaklink.decision.doubts import is_useless
from weaklink.mechanics.geometry import FROM_A_FILE
from weaklink.report import html
from weaklink.report.results import DatasetResults, StoredResults
from weaklink.report.sections.meshes import hottest_spot
from weaklink.report.words import (
    AS_IN_SERVICE,
    as_sized,
    carried,
    causing,
    describe_target,
    dimension,
    is_sized,
    margin,
    named,
    own_load,
    proof_load,
)

_FOR_THE_APPENDIX = ("verdict", "prior", "cut_down")  # notes that ask nothing of one who signs


def title(results: StoredResults) -> Markup:
    counts = results.counts
    census = [results.census[0].upper() + results.census[1:]]
    if counts["survivors"]:
        census.append(f"{counts['survivors']:,} unbroken")
    if counts["intervals"]:
        census.append(f"{counts['intervals']:,} known only within an interval")
    back = html.link("All datasets", "index.html")
    unitless = "" if fmt.is_unit(results.unit) else "The data have no unit."
    return html.join(
        [
            html.paragraph(back, style="subtitle screen-only") if results.is_in_a_study else "",
            html.heading(results.title, 1),
            html.paragraph(
                ", ".join(census) + ".", results.settings["source"], unitless, style="subtitle"
            ),
        ]
    )


def answer(results: DatasetResults) -> Markup:
    if results.all_design["stress"].isna().all():
        parts = [html.paragraph("These data cannot tell what stress is safe.", style="headline")]
    else:
        targets = results.components or ["specimen"]
        parts = [part for name in targets for part in _headline(results, name)]
        parts += [_design_table(results), _basis(results)]
    return html.element("section", html.heading("Answer"), *parts, style="answer")


def warnings(results: StoredResults) -> Markup:
    box = ""
    if results.warnings:
        box = html.element(
            "section", html.heading("Warnings"), html.bullets(results.warnings), style="warnings"
        )
    return html.join([box, notes(results, in_record=True)])


def notes(results: StoredResults, *, in_record: bool) -> Markup:
    table = results.table("findings").query("severity == 'note'")
    own = list(table["message"][table["topic"].isin(_FOR_THE_APPENDIX) != in_record])
    aside = html.element("section", html.heading("Notes"), html.bullets(own), style="notes")
    return aside if own else Markup()


def subject(results: StoredResults, target: str) -> str:
    """To start a sentence with."""
    if target != "specimen":
        return f"The part “{target}”"
    return "The reference specimen" if results.has_several_sizes else "A part like these specimens"


def at_probability(probability: float) -> str:
    return f"at a failure probability of\N{NO-BREAK SPACE}{fmt.probability(probability)}."


def stress_cell(results: StoredResults, stress: float, load: float, row: Any) -> Markup:
    """With the load or the pressure that gives it, if the geometry tells that."""
    return html.with_detail(
        "cannot tell" if math.isnan(stress) else fmt.quantity(stress, results.unit),
        causing(results.any_design(row.target), load),
    )


def _headline(results: DatasetResults, target: str) -> list[Markup]:
    """A service life comes first, since it is the harder case."""
    known = [design for design in results.designs_of(target) if not math.isnan(design.stress)]
    within = _mid_sentence(subject(results, target))
    if not known:
        return [
            html.paragraph(f"These data cannot tell what {within} may carry.", style="headline")
        ]
    design = known[-1]
    if is_useless(design) and is_sized(results, target):
        none = "These data support", html.element("strong", "no useful stress"), f"for {within}"
        return [html.paragraph(*none, at_probability(design.failure_probability), style="headline")]
    if not (lasting := life_headline(results, target)):
        return [
            _claim(results, design),
            *_particulars(results, design),
            *_best_fit(results, design),
        ]
    brief = f"it may carry {named(design, carried(design, design.stress))}"
    if not is_sized(results, target):
        brief = f"the {_solved_for(design)} needed is: {dimension(design)}"
    doubt = ", which is unproven" * design.unproven
    return [*lasting, html.paragraph(f"For a brief load only, {brief}{doubt}.")]


def life_headline(results: StoredResults, target: str) -> list[Markup]:
    known = [design for design in results.for_the_longest_life(target) if design.stress > 0]
    return [_claim(results, known[-1]), *_particulars(results, known[-1])] if known else []


def _claim(results: StoredResults, design: Design) -> Markup:
    name, life = subject(results, design.target), design.service_life
    factor = f"with a safety factor of {design.safety_factor:g}," * (design.safety_factor != 1)
    if is_sized(results, design.target):
        quantity = f"{load_noun(design)} of" if design.stated_load > 0 else _peak_stress(design)
        kind = f"{'a constant' if life else 'a' * bool(quantity)} {quantity}"
        value = html.element("strong", carried(design, design.stress))
        words = [f"{name} may carry {kind}".strip(), value, f"for {life}," * bool(life)]
    else:
        lead = f"For {life or 'a brief load'}, the {_solved_for(design)} of {_mid_sentence(name)}"
        words = [f"{lead} must be:", html.element("strong", dimension(design)) + ","]
    end = at_probability(design.failure_probability)
    return html.paragraph(*words, factor, end, style="headline")


def _peak_stress(design: Design) -> str:
    """Said where a figure in MPa could be taken for the pressure on a window."""
    is_like_a_pressure = math.isnan(design.stated_load) and design.load_unit == design.unit
    return "peak stress of" if is_like_a_pressure or design.load_is_peak_stress else ""


def _mid_sentence(text: str) -> str:
    return text[0].lower() + text[1:]


def _solved_for(design: Design) -> str:
    return design.solve_for.replace("_", " ")


def _best_fit(results: DatasetResults, design: Design) -> Iterator[Markup]:
    keys = ["target", "failure_probability", "model", "group", "size_kind", "scaling"]
    values, table = vars(design) | vars(design.considered[0]), results.table("allowable")
    own = table[(table[[*keys, "method"]] == [*map(values.get, keys), "mle"]).all(axis=1)]
    for line in own.itertuples() if math.isnan(design.stated_load) else ():
        if (ratio := line.predictive_probability / design.failure_probability) > 1.5:
            yield html.paragraph(
                f"The best fit would allow {carried(design, line.stress)}, but that carries "
                f"{fmt.times(ratio)} the intended risk."
            )


def _particulars(results: StoredResults, design: Design) -> list[Markup]:
    text = "This figure is unproven: the model behind it is in doubt."
    doubt = [html.paragraph(html.element("strong", text), "See the warnings.")] * design.unproven
    if results.settings["components"].get(design.target, {}).get("geometry") in FROM_A_FILE:
        text = "That holds only if all of the model's stresses scale together; see the warnings."
        doubt.append(html.paragraph(text))
    return [*doubt, *_under_its_load(results, design), *_hidden_flaws(results, design)]


def _under_its_load(results: StoredResults, design: Design) -> list[Markup]:
    if math.isnan(design.probability_at_load) or not is_sized(results, design.target):
        return []
    load, risk = own_load(design), design.at_load
    verdict = "It meets the target," if design.margin >= 1 else "It misses the target,"
    above = "; rare bad cases lift the mean above it" * (risk.probability > risk.upper_bound)
    sentences: list[str] = [
        html.element("strong", verdict) + f" with a margin of {margin(design)} where 1 is needed.",
        f"Under {load} it fails with a probability of {fmt.probability(risk.probability)} "
        f"(best fit {fmt.probability(risk.best_fit)}, 95% upper bound "
        f"{fmt.probability(risk.upper_bound)}{above}).",
    ]
    if design.solve_for:
        needed = html.element("strong", dimension(design))
        sentences.append(f"The {_solved_for(design)} that just meets the target: " + needed + ".")
    return [html.paragraph(*sentences)]


def _hidden_flaws(results: StoredResults, design: Design) -> list[Markup]:
    """The stress without and with a rarer kind of flaw, and the way to remove the doubt."""
    chance = design.second_population_chance
    if math.isnan(chance) or math.isnan(design.tested.stress):
        return []
    if design.tested.is_averaged and design.guarded_stress == design.tested.stress:
        sentences: list[str] = [
            "The tests suggest a second kind of flaw, and this figure allows for it."
        ]
    elif results.is_guarded:
        tested = carried(design, design.tested.stress)
        sentences = [
            "That allows for a rarer kind of flaw than the tests showed. If theirs are the only "
            f"kinds, it may carry {tested}."
        ]
    else:
        sentences = ["That holds if the flaws in the tests are the only kinds."]
        sentences += _guarded(results, design)
    before = fmt.percent(results.settings["hidden_flaw_chance"])
    belief = f"was {before} before the tests and is {fmt.chance(chance)} after them"
    if results.kind == DatasetKind.DATASHEET:
        belief = f"is taken as {before}, since a datasheet cannot test it"
    sentences.append(
        "That assumes a second kind with up to about four times the scatter, whose chance "
        f"{belief}."
    )
    return [html.paragraph(*sentences), *_way_out(design)]


def _guarded(results: StoredResults, design: Design) -> list[str]:
    needed = html.element("strong", dimension(design, guarded=True)) if design.solve_for else ""
    if not is_sized(results, design.target):
        return [f"Allowing for a rarer kind, the {_solved_for(design)} must be: " + needed + "."]
    value = carried(design, design.guarded_stress) if design.guarded_stress > 0 else "unknown"
    load = html.element("strong", value)
    sentences: list[str] = ["Allowing for a rarer kind, it may carry " + load + "."]
    if needed:
        sentences.append(f"The {_solved_for(design)} that then meets the target: " + needed + ".")
    return sentences


def _way_out(design: Design) -> list[Markup]:
    if design.no_proof_will_do:
        return [html.paragraph("No proof test would bring the survivors' risk down to the target.")]
    if not design.proof_stress > 0:
        return []
    gain = "The others have carried that, and can carry it again for a brief load."
    if design.service_life:
        load = named(design, carried(design, design.proved_stress))
        gain = f"The others then meet the target under {load}, even with the rarer kind."
    keep = f"keep the {as_sized(design)}, and " * bool(design.solve_for)
    return [
        html.paragraph(
            f"To remove the doubt, {keep}load every part once to",
            f"a {_peak_stress(design)}" * bool(_peak_stress(design)),
            html.element("strong", proof_load(design)) + ".",
            f"The test must {AS_IN_SERVICE}.",
            f"About {fmt.one_in(design.proof_breaks)} will break.",
            gain,
        )
    ]


def _design_table(results: DatasetResults) -> Markup:
    """For the longest life, if there is one."""
    targets = dict.fromkeys(design.target for design in results.brief_designs)
    designs = [d for name in targets for d in results.for_the_longest_life(name)]
    life, rows = designs[0].service_life if designs else "", []
    designs = designs if {d.target for d in designs} == set(targets) else results.brief_designs
    for design, before in zip(designs, [None, *designs], strict=False):
        above = design.stress > results.highest_carried
        guarded = stress_cell(results, design.guarded_stress, design.guarded_load, design)
        cells = [
            fmt.probability(design.failure_probability),
            stress_cell(results, design.stress, design.load, design),
            *[guarded] * (not results.is_guarded),
            "above every test" if above else _distance(design.extrapolation_factor),
        ]
        name = "" if before and before.target == design.target else design.target
        if design.solve_for and not is_sized(results, design.target):
            name = html.with_detail(name, as_sized(design))
        rows.append([name, *cells] if results.components else cells)
    header = ["Part"] * bool(results.components) + ["Failure probability", "Design stress"]
    header += ["Guarded stress"] * (not results.is_guarded) + ["Against the weakest specimen"]
    scope = (
        "The peak stress, for the specimens' material and finish"
        if results.components
        else "For the size, finish and loading of this specimen"
    )
    load = (
        f"a constant load for {life}" if designs[0].service_life else "a load as brief as the test"
    )
    whose = "design" if results.is_guarded else "guarded"
    return html.table(
        header,
        rows,
        caption=f"{scope}, and for {load}. A larger part, or a longer load, fails at less. The "
        f"stresses include no safety factor. The {whose} stress allows for a kind of flaw that the "
        "specimens missed.",
        style="stacked" if results.components else "",
    )


def _basis(results: DatasetResults) -> Markup:
    """What each part is, and the model that its design stresses come from."""

    def models(target: str) -> str:
        governing = (design.considered[0] for design in results.designs_of(target))
        names = (describe_model(each, results.settings["pool_with"]) for each in governing)
        return f"Model: {'; or '.join(dict.fromkeys(names))}. {hottest_spot(results, target)}"

    if not results.components:
        return html.paragraph(models("specimen").strip(), style="caption")
    return html.facts(
        (name, html.with_detail(describe_target(results, name), models(name).strip()))
        for name in results.components
    )


def _distance(factor: float) -> str:
    if math.isnan(factor):
        return fmt.MISSING
    if factor < 1.05:
        return "just below" if factor > 1 else "within the data"
    return f"{fmt.times(factor)} lower"
