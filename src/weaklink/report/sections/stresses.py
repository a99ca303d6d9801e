"""The design stresses of several datasets in one table."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from markupsafe import Markup

from weaklink import _format as fmt
from weaklink.decision.design import Design
from weaklink.decision.doubts import is_useless
from weaklink.report import html
from weaklink.report.words import causing, dimension, margin

_MOST_PROBABILITIES = 4


def stress_tables(
    heads: Mapping[str, str], designs: Mapping[str, Sequence[Design]], noun: str
) -> Markup:
    """`heads` holds the first cell of each dataset's rows, and `noun` heads that column."""
    note = (
        "The peak stress that each part may carry at each failure probability. "
        "The guarded stress allows for a kind of flaw that the specimens missed. "
        f"Read a {noun.lower()}'s warnings before using its numbers."
    )
    parts = [html.small_print(note)]
    titles = {False: "For a load as brief as the test", True: "For the longest service life"}
    for lasts, title in titles.items():
        own = {n: [d for d in each if bool(d.service_life) == lasts] for n, each in designs.items()}
        if any(own.values()):
            parts += [html.heading(title, 3), _table(heads, own, noun)]
    return html.join(parts)


def _table(heads: Mapping[str, str], designs: Mapping[str, list[Design]], noun: str) -> Markup:
    cases: dict[tuple[str, ...], dict[float, Design]] = defaultdict(dict)
    for name, own in designs.items():
        for d in (each for each in own if each.service_life == own[-1].service_life):
            service = [d.load_case, d.service_life] if d.service_life else []
            cases[name, d.target, *service][d.failure_probability] = d
    smallest = {min(by_probability) for by_probability in cases.values()}
    shared = set.intersection(*map(set, cases.values()))
    probabilities = sorted(smallest | set(sorted(shared)[:_MOST_PROBABILITIES]), reverse=True)

    def cell(design: Design | None) -> str:
        if design is None:
            return fmt.MISSING
        if math.isnan(design.stress):
            return "cannot tell"
        doubts = ["unproven"] * design.unproven + ["of no use"] * is_useless(design)
        if design.stated_load > 0:
            doubts.insert(0, causing(design, design.load))
        detail = ", ".join(filter(None, doubts))
        stress = html.with_detail(fmt.quantity(design.stress, design.unit), detail)
        guarded = fmt.quantity(design.guarded_stress, design.unit)
        return html.with_detail(html.with_detail(stress, f"guarded {guarded}"), _verdict(design))

    rows, seen = [], set()
    for (name, target, *service), by_probability in cases.items():
        first = name not in seen
        seen.add(name)
        rows.append(
            (
                heads[name] if first else "",
                html.with_detail(target, ", ".join(service)),
                *(cell(by_probability.get(p)) for p in probabilities),
            )
        )
    header = (noun, "Part", *(f"at {fmt.probability(p)}" for p in probabilities))
    return html.table(header, rows, text_columns=(0, 1))


def _verdict(design: Design) -> str:
    """Of a part with a load of its own."""
    if design.solve_for:
        return f"{design.solve_for.replace('_', ' ')}: {dimension(design)}"
    return f"margin {margin(design)}" * (design.stated_load > 0)
