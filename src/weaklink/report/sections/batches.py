"""This section compares the batches of one file."""

from weaklink.report.html import Fragment, render
from weaklink.report.results import DatasetResults, rows_with


def comparison(results: DatasetResults) -> Fragment:
    if results.table("groups").empty:
        return Fragment()
    smallest = results.design["failure_probability"].min()
    rows = rows_with(results.specimen_rows, model="weibull", failure_probability=smallest)
    rows = rows_with(rows, method="predictive")
    return render(
        "batches.html",
        results,
        probability=smallest,
        stresses=rows.drop_duplicates("group").set_index("group")["stress"],
        tests=list(results.table("group_tests").dropna().itertuples()),
    )
