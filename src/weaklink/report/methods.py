"""The paragraph for a paper's methods says only what was done to these data."""

import re
from collections.abc import Iterator

from weaklink import _format as fmt
from weaklink.report.compared import Comparison, name_groups
from weaklink.report.words import describe_shape
from weaklink.stats.conventions import SIGNIFICANCE

_REFERENCES = {
    "weibull": "Weibull W. A statistical distribution function of wide applicability. Journal of "
    "Applied Mechanics 18 (1951) 293–297.",
    "lawless": "Lawless JF. Confidence interval estimation for the Weibull and extreme value "
    "distributions. Technometrics 20 (1978) 355–364.",
    "hannig": "Hannig J, Iyer H, Patterson P. Fiducial generalized confidence intervals. Journal "
    "of the American Statistical Association 101 (2006) 254–269.",
    "besag": "Besag J, Green P, Higdon D, Mengersen K. Bayesian computation and stochastic "
    "systems (with discussion). Statistical Science 10 (1995) 3–66.",
    "piepho": "Piepho HP. An algorithm for a letter-based representation of all-pairwise "
    "comparisons. Journal of Computational and Graphical Statistics 13 (2004) 456–466.",
    "anderson": "Anderson TW, Darling DA. A test of goodness of fit. Journal of the American "
    "Statistical Association 49 (1954) 765–769.",
}
_TESTS = {
    "three_point": "three-point bending",
    "four_point": "four-point bending",
    "ring_on_ring": "the ring-on-ring test",
    "piston_on_three_balls": "the piston-on-three-balls test",
    "ball_on_three_balls": "the ball-on-three-balls test",
    "c_ring": "the C-ring test",
}


def methods(comparison: Comparison) -> tuple[str, list[str]]:
    """Return the paragraph and its references, numbered in the order in which it cites them."""
    if comparison.fitted.empty:
        return "", []
    references: list[str] = []

    def cite(key: str) -> str:
        references.append(f"[{len(references) + 1}] {_REFERENCES[key]}")
        return f"[{len(references)}]"

    record, level = comparison.record, comparison.level
    sentences = [
        *_data(comparison),
        f"A two-parameter Weibull distribution {cite('weibull')} was fitted to each group by "
        "maximum likelihood, with no correction for bias.",
        *_likelihood(comparison),
        "B5 and B10 are the stresses at which it gives 5% and 10% of failures.",
        _intervals(comparison, cite("lawless")),
    ]
    if source := comparison.source_of_b_values:
        sentences.append(
            f"B5 and B10 are for parts from {source}. Where batches enter, they are instead "
            "posterior medians with credible intervals, from a model in which the logarithms of "
            "each batch's modulus and characteristic strength scatter normally about the "
            "material's."
        )
    if len(comparison.ratios):
        sentences += [
            "All pairs of groups were compared in modulus, and in characteristic strength without "
            "assuming equal moduli, by generalised confidence intervals for their ratios "
            f"{cite('hannig')}, from {record['draws']:,} draws. The intervals of these ratios are "
            f"simultaneous {cite('besag')} at {level}, and the family-wise error rate of the tests "
            "was set to "
            f"{fmt.percent(SIGNIFICANCE)} for each of the two parameters. Groups that share no "
            f"letter differ significantly {cite('piepho')}."
        ]
    if len(tested := comparison.table.dropna(subset="ad_p")):
        rejected = tested.loc[tested["ad_p"] <= SIGNIFICANCE, "group"]
        scope = (
            "any group" if len(tested) == len(comparison.table) else "any group that it could test"
        )
        verb = "rejected" if len(rejected) else "did not reject"
        sentences.append(
            f"The Anderson–Darling test {cite('anderson')}, with simulated p-values, {verb} the "
            f"distribution at the {fmt.percent(SIGNIFICANCE)} level for "
            f"{name_groups(rejected, len(comparison.table)) or scope}."
        )
    formula = fmt.PLOTTING_POSITION_FORMULAS[record["plotting_position"]]
    adjusted = ", adjusted for the unbroken specimens" if comparison.survivors else ""
    sentences.append(
        f"The Weibull plot shows the i-th of n strengths at the probability {formula}{adjusted}."
    )
    if len(comparison.contours):
        sentences.append(
            f"The contours are those of the likelihood that enclose {level} of the joint "
            "confidence distribution."
        )
    sentences.append(
        f"The analysis used weaklink {record['weaklink']}, with the seed {record['seed']}."
    )
    return " ".join(sentences), references


def _data(comparison: Comparison) -> Iterator[str]:
    record, counts = comparison.record, comparison.table["n"]
    if comparison.simulated:
        simulated = comparison.table.loc[comparison.table["simulated"], "group"]
        yield f"The strengths of {name_groups(simulated, len(counts))} were simulated."
    size = f"{counts.min():,} to {counts.max():,}" if counts.nunique() > 1 else f"{counts.min():,}"
    columns = [re.sub(r"^[A-Z][a-z]+$", lambda m: m[0].lower(), c) for c in record["compare_by"]]
    by = f", by {fmt.listed(columns)}" if columns else ""
    yield f"The specimens formed {fmt.plural(len(counts), 'group')} of {size}{by}."
    if count := record["excluded"]:
        verb = "was" if count == 1 else "were"
        yield f"In addition, {fmt.plural(count, 'specimen')} {verb} excluded."
    if test := _TESTS.get(record["loads_in"]):
        if fixture := describe_shape(record["fixture"]).partition(": ")[2]:
            test += f" ({fixture})"
        yield f"Strengths were calculated from the breaking loads in {test}."
    if record["has_batches"]:
        yield "The batches within a group were fitted as one sample."


def _likelihood(comparison: Comparison) -> Iterator[str]:
    record, table = comparison.record, comparison.table
    if comparison.survivors:
        yield f"Unbroken specimens ({comparison.survivors:,} in all) entered as right-censored."
    if record["has_intervals"]:
        yield "Strengths known only within limits entered as interval-censored."
    if record["has_proof_test"]:
        yield "The likelihood was conditioned on survival of the proof test."
    if record["has_several_sizes"]:
        yield "Specimens of several sizes within a group were joined by weakest-link scaling."
    if len(untested := table.loc[table["note"] != "", "group"]):
        yield f"The data of {name_groups(untested, len(table))} allowed no comparison."


def _intervals(comparison: Comparison, reference: str) -> str:
    fitted = comparison.fitted
    text = (
        f"The {comparison.level} intervals and bands are conditional confidence limits {reference}"
    )
    inexact = fitted[~fitted["interval_method"].isin(["exact (conditional)"])]
    if inexact.empty:
        return f"{text}."
    profiled = inexact.loc[inexact["interval_method"] == "profile likelihood", "group"]
    names = name_groups(inexact["group"], len(comparison.table))
    text += f", which are approximate for {names}."
    if len(profiled):
        whose = "there" if len(profiled) == len(inexact) else f"for {name_groups(profiled, 0)}"
        text += (
            " The intervals of the modulus and the characteristic strength come from the profile "
            f"likelihood {whose}."
        )
    return text
