"""Tables of fitted parameters and of the sampler's checks."""

from markupsafe import Markup

from weaklink.report import _format as fmt
from weaklink.report import _html as html
from weaklink.report._results import DatasetResults

_CHECK_NAMES = {
    "divergences": ("Divergent steps", "at most"),
    "r_hat": ("R-hat", "at most"),
    "ess_bulk": ("Effective draws, bulk", "at least"),
    "ess_tail": ("Effective draws, tails", "at least"),
    "quadrature_gap": ("Gap to the quadrature, in standard errors", "at most"),
}


def estimates(results: DatasetResults) -> Markup:
    rows, notes = [], []
    for estimator, fit in results.table("fits").groupby("estimator", sort=False):
        name = fmt.ESTIMATOR_NAMES[str(estimator)]
        notes += [f"{name}: {note}" for note in fit["note"].unique() if note]
        for index, row in enumerate(fit.itertuples()):
            rows.append(
                (
                    "" if index else name,
                    row.parameter,
                    fmt.quantity(row.estimate, row.unit, 4),
                    fmt.quantity(row.std_error, row.unit, 2),
                    fmt.interval(row.lower, row.upper, row.unit),
                    "" if index else row.interval_method if row.status == "ok" else row.status,
                )
            )
    level = fmt.percent(results.settings["confidence"])
    grid = html.table(
        (
            "Estimator",
            "Parameter",
            "Estimate",
            "Standard error",
            f"{level} interval",
            "Interval method",
        ),
        rows,
        text_columns=(0, 1, 5),
        group_size=2,
        caption=" ".join(notes),
    )
    return html.join([html.heading("Fitted parameters"), grid])


def sampler_checks(results: DatasetResults) -> Markup:
    checks = results.table("diagnostics")
    if checks.empty:
        return Markup()
    rows = []
    for check, (name, side) in _CHECK_NAMES.items():
        group = checks[checks["check"] == check]
        values = group["value"]
        worst = values.max(skipna=False) if side == "at most" else values.min(skipna=False)
        text = fmt.number(worst, {"r_hat": 4, "quadrature_gap": 2}.get(check, 1))
        verdict = "passed" if group["passed"].all() else html.element("strong", "FAILED")
        rows.append((name, text, f"{side} {group['limit'].iloc[0]:g}", verdict))
    sampler = results.settings["sampler"]
    grid = html.table(
        ("Check", "Worst value", "Required", "Result"),
        rows,
        caption=f"{sampler['chains']} chains of {sampler['draws']:,} draws, "
        "by NUTS (PyMC with nutpie).",
    )
    return html.join([html.heading("Checks of the posterior", 3), grid])
