"""What more specimens would bring."""

from markupsafe import Markup

from weaklink.report import _format as fmt
from weaklink.report import _html as html
from weaklink.report._results import DatasetResults
from weaklink.report._sections.allowable import scope


def outlook(results: DatasetResults) -> Markup:
    table = results.table("planning")
    if table.empty:
        return Markup()
    rows = []
    for probability, futures in table.groupby("failure_probability", sort=False):
        now = fmt.quantity(results.allowable("predictive", probability)["stress"], results.unit)
        cells = [
            html.with_detail(
                fmt.quantity(row.median, results.unit), fmt.interval(row.lower, row.upper, digits=2)
            )
            for row in futures.itertuples()
        ]
        rows.append((fmt.probability(probability), now, *cells))
    grid = html.table(
        (
            "Intended risk",
            "Now",
            *(f"{extra} more" for extra in table["extra_specimens"].unique()),
        ),
        rows,
        caption="The median predictive stress if every new specimen is loaded until it "
        "breaks, and the range that holds 80% of simulated outcomes. New specimens can lower it "
        "as well as raise it.",
    )
    return html.join([html.heading("What more specimens would bring", 3), scope(results), grid])
