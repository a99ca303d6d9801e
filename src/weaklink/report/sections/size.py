"""The size effect, the scale at unit size, and the sizes of the flaws."""

import math

import pandas as pd
from markupsafe import Markup

from weaklink import _format as fmt
from weaklink.decision.design import FLAW_NAMES, describe_model
from weaklink.decision.doubts import size_verdict
from weaklink.mechanics.flaws import tabulated_toughness
from weaklink.report import html
from weaklink.report.figures.size import size_plot
from weaklink.report.results import DatasetResults

_HYPOTHESES = {
    "weibull": "Weibull scaling",
    "none": "No size effect",
    "free": "Free exponent",
    "separate": "A fit for each dataset",
}


def effect(results: DatasetResults) -> Markup:
    parts: list[str] = []
    if pool := results.settings["pool_with"]:
        parts.append(html.paragraph(f"The test pools this dataset with {fmt.listed(pool)}."))
    kinds = results.table("size_effect").groupby("size_kind", sort=False)
    for kind, tests in kinds:
        label = f"For {FLAW_NAMES[str(kind)]}:" if len(kinds) > 1 else ""
        parts += [html.paragraph(label, size_verdict(tests.itertuples())), _tests(tests)]
    if (results.table("strength")["role"] == "curve").any():
        caption = (
            "Lines are the predicted median strength with its "
            f"{fmt.percent(results.settings['confidence'])} band, from this dataset alone. A "
            "measured band that runs off the plot has no limit on that side."
        )
        if flaws := FLAW_NAMES[
            results.table("strength").query("role == 'curve'")["size_kind"].iloc[0]
        ]:
            caption += f" The sizes are those for {flaws}."
        parts += [
            html.heading("Predicted and measured strength", 3) if parts else "",
            html.figure(size_plot(results), "Strength against size", caption),
            _predictions(results),
        ]
    parts = [part for part in (*parts, _population_check(results), _unit_scales(results)) if part]
    return html.join([html.heading("Size effect"), *parts] if parts else [])


def _tests(tests: pd.DataFrame) -> Markup:
    rows = [
        (
            _HYPOTHESES[row.hypothesis],
            html.with_detail(
                fmt.decimals(row.exponent, 2),
                fmt.interval(row.lower, row.upper, digits=2) if row.hypothesis == "free" else "",
            ),
            fmt.number(row.modulus),
            fmt.decimals(row.aic),
            html.strong_if(row.rejected, fmt.p_value(row.p_value)),
        )
        for row in tests.query("hypothesis != 'untested'").itertuples()
    ]
    caption = (
        "Strength goes as size to the power −exponent/m. The first two p-values test their rows "
        "against the free exponent; one in bold rejects its row."
    )
    caption *= bool((tests["hypothesis"] == "free").any())
    if (tests["hypothesis"] == "separate").any():
        caption += " The last row tests one scaled Weibull distribution against separate fits."
    return (
        html.table(("Hypothesis", "Exponent", "Modulus", "AIC", "p-value"), rows, caption=caption)
        if rows
        else Markup()
    )


def _predictions(results: DatasetResults) -> Markup:
    measured, predicted = (
        results.table("measured_strength"),
        results.table("strength").query("role == 'class'"),
    )
    if len(measured) < 2:
        return Markup()
    rows = []
    for row in measured.sort_values("size").itertuples():
        own = predicted[predicted["target"] == row.target]
        found = html.with_detail(
            fmt.quantity(row.median, row.unit), fmt.interval(row.lower, row.upper)
        )
        if math.isnan(row.median):
            found = html.with_detail(
                f"over {fmt.quantity(row.lower, row.unit)}" if row.lower > 0 else fmt.MISSING,
                "under half broke",
            )
        cells = (
            html.with_detail(fmt.quantity(p.median, p.unit), fmt.interval(p.lower, p.upper))
            for p in own.itertuples()
        )
        rows.append(
            (
                fmt.setting(row.size, row.size_unit),
                f"{row.failures} of {row.specimens}",
                found,
                *cells,
            )
        )
    models = [
        describe_model(row, with_kind=False).replace("Two-Weibull mixture", "Mixture")
        for row in predicted[predicted["target"] == measured["target"].iloc[0]].itertuples()
    ]
    caption = (
        "Median strengths at each size: as measured, with a 90% band that assumes no distribution, "
        "and as each model predicts."
    )
    return html.table(("Size", "Broke", "Measured", *models), rows, caption=caption)


def _population_check(results: DatasetResults) -> Markup:
    rows = [
        (
            html.with_detail(row.dataset, describe_model(row)),
            f"{row.failures:,}",
            fmt.number(row.expected),
            html.strong_if(row.rejected, fmt.p_value(row.p_value)),
        )
        for row in results.table("population_sizes")
        .assign(model=results.population_model)
        .itertuples()
    ]
    caption = (
        "How many specimens of the other sizes broke, and how many the populations expect to break "
        "under the stresses that they bore."
    )
    header = ("Dataset", "Failures", "Expected", "p-value")
    grid = html.table(header, rows, caption=caption, style="stacked")
    return html.join([html.heading("The populations at other sizes", 3), grid] if rows else [])


def _unit_scales(results: DatasetResults) -> Markup:
    rows = [
        (
            ", ".join(filter(None, [fmt.model_title(row.model), FLAW_NAMES[row.size_kind]])),
            fmt.setting(row.effective_size, row.size_unit),
            f"1 {row.size_unit}",
            html.with_detail(
                fmt.quantity(row.scale, row.unit, 4),
                "" if math.isnan(row.lower) else fmt.interval(row.lower, row.upper),
            ),
        )
        for row in results.table("unit_scale").itertuples()
    ]
    caption = (
        "The scale that a uniformly stressed piece of unit size would have, by maximum likelihood."
    )
    if "weibull3" in set(results.table("unit_scale")["model"]):
        caption += " With three parameters, it counts from the threshold."
    header = ("Model", "Specimen's effective size", "Unit size", "Scale at that size")
    grid = html.table(header, rows, caption=caption, style="stacked")
    return html.join([html.heading("The scale at unit size", 3), grid] if rows else [])


def sizes(results: DatasetResults) -> Markup:
    densities, depths = results.table("flaw_density"), results.table("flaws")["flaw_um"].dropna()
    if not results.settings["toughness"]:
        return Markup()
    toughness = results.settings["toughness"]
    if known := tabulated_toughness(toughness):
        toughness = f"{known:g} MPa·√m, a tabulated value for {toughness}"
    text = [
        f"A stress σ breaks a flaw of depth a where {results.settings['crack_shape_factor']:.3g}"
        f"·σ·√a reaches the toughness, {toughness}."
    ]
    if not depths.empty:
        text.append(
            f"The specimens broke from flaws of {fmt.interval(depths.min(), depths.max(), 'µm')}; "
            f"flaws.csv lists each."
        )
    rows = [
        (
            "median specimen"
            if target == "typical specimen"
            else f"{target} at {fmt.probability(p)}",
            fmt.quantity(group["stress"].iloc[0], results.unit),
            _depth(group["flaw_um"].iloc[0]),
            ", ".join(f"{fmt.number(row.density, 2)} per {row.per}" for row in group.itertuples()),
        )
        for (target, p), group in densities.groupby(["target", "failure_probability"], sort=False)
    ]
    caption = (
        "The rows after the first are the design stresses. The density is that implied by the best "
        "fit, for flaws at least this deep. A flaw as large as the part shows that the "
        "extrapolation has left the physics, on the safe side."
    )
    grid = (
        html.table(
            ("Case", "Stress", "Critical flaw", "Density"), rows, caption=caption, style="stacked"
        )
        if rows
        else ""
    )
    return html.join([html.heading("Flaw sizes"), html.paragraph(*text), grid])


def _depth(micrometres: float) -> str:
    unit, size = next(
        (each for each in (("m", 1e6), ("mm", 1e3)) if micrometres >= each[1]), ("µm", 1)
    )
    return fmt.quantity(micrometres / size, unit)
