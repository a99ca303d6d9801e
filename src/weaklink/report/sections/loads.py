"""Each part that has a load of its own: its risk, its margin and the dimension that it needs."""

from collections.abc import Sequence

from markupsafe import Markup

from weaklink import _format as fmt
from weaklink.decision.design import Design, load_noun
from weaklink.report import html
from weaklink.report.figures.dimension import dimension_plot
from weaklink.report.results import StoredResults
from weaklink.report.words import (
    carried,
    describe_service,
    describe_target,
    dimension,
    is_sized,
    margin,
)


def parts(results: StoredResults) -> Markup:
    loaded = dict.fromkeys(d.target for d in results.verdict.designs if d.stated_load > 0)
    return html.join(_part(results, name) for name in loaded)


def _part(results: StoredResults, name: str) -> Markup:
    designs = [design for design in results.verdict.designs if design.target == name]
    sized, key = is_sized(results, name), designs[0].solve_for.replace("_", " ")
    content = [
        html.heading(f"Under its load: {name}"),
        html.paragraph(f"{describe_target(results, name)}."),
        _risks(designs) if sized else "",
        _targets(designs, key, sized=sized),
    ]
    if key and any(design.considered[-1].stress > 0 for design in designs):
        caption = (
            f"The failure probability under the load and its safety factor, against the {key}. "
            "Dashed curves allow for a kind of flaw that the specimens missed."
        )
        drawing = dimension_plot(results, designs)
        content.append(html.figure(drawing, f"Risk against {key}, {name}", caption))
    return html.join(content)


def _risks(designs: Sequence[Design]) -> Markup:
    risks = {describe_service(design): design.at_load for design in designs}
    rows = [
        (name, *map(fmt.probability, (r.probability, r.guarded, r.best_fit, r.upper_bound)))
        for name, r in risks.items()
    ]
    first = designs[0]
    load = fmt.setting(first.stated_load, first.load_unit)
    under = f"Under {load} times a safety factor of {first.safety_factor:g}, a peak stress of"
    if first.load_is_peak_stress:
        under = f"With a safety factor of {first.safety_factor:g}, the peak stress is"
    return html.table(
        ("Service", "Failure probability", "Guarded", "Best fit", "95% upper bound"),
        rows,
        caption=f"{under} {fmt.quantity(first.at_load.stress, first.unit)}. "
        "The first figure is the mean over what the data allow, by the design's models. The bound "
        "is by the same models, and rare bad cases can lift the mean above it. The best fit takes "
        "one population for granted.",
    )


def _targets(designs: Sequence[Design], key: str, *, sized: bool) -> Markup:
    rows, services = [], ["", *map(describe_service, designs)]
    for design, before, service in zip(designs, services, services[1:], strict=False):
        row = [service * (service != before), fmt.probability(design.failure_probability)]
        if sized:
            guarded = f"guarded {carried(design, design.guarded_stress)}"
            row.append(html.with_detail(carried(design, design.stress), guarded))
            row.append(html.strong_if(design.margin < 1, margin(design)))
        if key:
            guarded = f"guarded {dimension(design, guarded=True)}"
            row.append(html.with_detail(dimension(design), guarded))
        rows.append(row)
    noun = load_noun(designs[0])
    header = ["Service", "Target", *([f"Allowable {noun}", "Margin"] * sized)]
    caption = (
        f"The allowable {noun} is already divided by the safety factor. The margin is that over "
        "the part's own, and must be 1 or more."
    )
    header += [f"{key.capitalize()} needed"] * bool(key)
    return html.table(header, rows, text_columns=(0, 1), caption=caption * sized)
