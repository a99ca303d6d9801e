"""These sections chart and compare the batches of one file."""

from weaklink.report.figures.batches import batch_chart
from weaklink.report.html import Fragment, render
from weaklink.report.results import DatasetResults, StoredResults, rows_with

_MOST_ROWS = 25


def chart(results: StoredResults) -> Fragment:
    """Draw the batches in their order, and say whether there is a rogue or a drift."""
    if not results.has_batch_chart:
        return Fragment()
    batches = results.table("batch_chart")
    process = results.table("batch_process").set_index("quantity")
    ways = [way for way in ("weak", "scattered", "strong") if batches[way].any()]
    return render(
        "batches/chart.html",
        results,
        batches=batches,
        process=process,
        marked={way: batches[batches[way]] for way in ways},
        drawing=batch_chart(batches, process, results.unit),
    )


def comparison(results: DatasetResults) -> Fragment:
    """Of many batches, the table lists those with the lowest stresses."""
    fits = results.table("groups").set_index("group", drop=False)
    if fits.empty:
        return Fragment()
    smallest = results.design["failure_probability"].min()
    wanted = {"model": "weibull", "method": "predictive", "failure_probability": smallest}
    rows = rows_with(results.specimen_rows, **wanted).drop_duplicates("group").set_index("group")
    fits = fits.loc[results.table("specimens")["group"].unique()].assign(stress=rows["stress"])
    return render(
        "batches/comparison.html",
        results,
        probability=smallest,
        fits=fits if len(fits) <= _MOST_ROWS else fits.sort_values("stress").head(_MOST_ROWS),
        count=len(fits),
        tests=list(results.table("group_tests").dropna().itertuples()),
    )
