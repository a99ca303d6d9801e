"""Findings about going from one size to another."""

from collections.abc import Iterator

from weaklink import _format as fmt
from weaklink.report.findings.finding import Finding
from weaklink.report.results import DatasetResults, StoredResults
from weaklink.report.words import FLAW_NAMES, describe_shape, size_verdict

_FAR_IN_SIZE = 10
_DOUBTS = {
    "populations": "The specimens of {} show several populations of flaws",
    "origins": "The specimens of {} broke from several kinds of flaw",
    "flaws": "The specimens of {} have, or may have, flaws in another place",
    "fit": "The strengths of {} depart from one Weibull distribution",
}


def several_sizes(results: DatasetResults) -> Iterator[Finding]:
    if results.has_several_sizes:
        yield Finding(
            "note",
            "several_sizes",
            "The specimens differ in size, and share one likelihood. Stresses are for the "
            f"reference specimen ({describe_shape(results.sizing['shape'])}). Plots and tests of "
            "fit use the strengths reduced to that size, so their p-values are approximate.",
        )


def scaling(results: DatasetResults) -> Iterator[Finding]:
    """The tests of Weibull scaling assume one population; several have a check of their own."""
    return _population_scaling(results) if results.population_model else _weibull_scaling(results)


def _weibull_scaling(results: DatasetResults) -> Iterator[Finding]:
    kinds = results.table("size_effect").groupby("size_kind", sort=False)
    for kind, tests in kinds:
        rejected = tests.query("hypothesis == 'weibull'")["rejected"].any()
        text = (f"For {FLAW_NAMES[str(kind)]}: " if len(kinds) > 1 else "") + size_verdict(tests)
        differ = tests.query("hypothesis == 'separate'")["rejected"].any()
        if rejected:
            text += " Stresses carried to another size are unproven."
        elif differ:
            text += " The design takes the lowest of the pool and of each dataset alone."
        yield Finding("warning" if rejected or differ else "note", "size_effect", text)


def _population_scaling(results: DatasetResults) -> Iterator[Finding]:
    checks = results.table("population_sizes")
    if checks["unsafe"].any():
        yield Finding(
            "warning",
            "size_effect",
            "The populations do not predict the strengths measured at other sizes. Stresses "
            "carried to another size are unproven, and the lowest of all models is given.",
        )
    elif checks["contradicted"].any():
        stronger = checks[checks["rejected"] & (checks["failures"] < checks["expected"])]
        yield Finding(
            "warning",
            "size_effect",
            f"The specimens of {fmt.listed(list(stronger['dataset'].unique()))} are stronger than "
            "the populations predict, so their scaling is only approximate. No size is weaker "
            "than predicted.",
        )
    elif not checks.empty:
        yield Finding(
            "note", "size_effect", "The populations predict the strengths measured at other sizes."
        )


def untested_size(results: DatasetResults) -> Iterator[Finding]:
    """A configured reference specimen may lie far from the sizes in the file."""
    tested, own = (
        results.table("measured_strength")["size"],
        results.table("strength").query("target == 'specimen'")["size"],
    )
    if (
        results.has_several_sizes
        and (ratio := max(own.max() / tested.max(), tested.min() / own.max())) > 2
    ):
        message = (
            f"The reference specimen is {fmt.times(ratio)} "
            f"{'larger' if own.max() > tested.max() else 'smaller'} than any that was tested."
        )
        yield Finding("warning", "size_extrapolation", message)


def pooled_design(results: DatasetResults) -> Iterator[Finding]:
    if (results.all_design["model"] == "weibull_pooled").any():
        others = fmt.listed(results.settings["pool_with"])
        yield Finding(
            "note", "pooled", f"The design pools these specimens with {others}, as one material."
        )


def mixed_pool(results: DatasetResults) -> Iterator[Finding]:
    for name, doubt in results.table("pool").itertuples(index=False):
        if doubt == "batches":
            message = (
                f"The batches of {name} differ, so the design is also limited by each of them."
            )
            yield Finding("warning", "groups", message)
        elif doubt == "flaws" or not results.population_model:
            message = (
                f"{_DOUBTS[doubt].format(name)}, which this dataset's model leaves out. If it is "
                f"the same material, these stresses are unproven. Compare those of {name}."
            )
            yield Finding("warning", "mixed_pool", message)


def components(results: DatasetResults) -> Iterator[Finding]:
    table = results.table("allowable")
    for name in results.components:
        rows = table[(table["target"] == name) & (table["scaling"] != "none")]
        ratio = rows["size_ratio"].max()
        if ratio > _FAR_IN_SIZE:
            untested = results.table("size_effect").query("hypothesis == 'weibull'").empty
            message = f"The part “{name}” is effectively {fmt.times(ratio)} the specimen's size."
            advice = " No second size was tested to confirm the scaling." if untested else ""
            yield Finding("warning", "size_extrapolation", message + advice)


def kinds_of_flaw(results: StoredResults) -> Iterator[Finding]:
    for name in results.components:
        sizes = results.record("components")[name]["sizes"], results.sizing["reference"]
        known = set.intersection(*(set(each["log_size"]) for each in sizes)) - {"length"}
        kinds = set(results.sizing["wanted"]) or known
        if results.settings["flaws"] or len(results.sizing["wanted"]) == 1 or not known:
            continue
        if len(kinds) > 1:
            message = (
                f"For “{name}”, flaws in the surface and in the volume are both tried, and the "
                f"lower stress is used. Set `flaws` if you know where they are."
            )
            yield Finding("note", "flaws", message)
        else:
            message = (
                f"For “{name}”, the dimensions allow only {FLAW_NAMES[kinds.pop()]} to be tried. "
                f"Confirm that with `flaws`, or give the missing sizes."
            )
            yield Finding("warning", "flaws", message)
