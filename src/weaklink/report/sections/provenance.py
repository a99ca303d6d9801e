"""These sections say what was read, and what computed it."""

import math
from typing import Any

from weaklink.decision.dataset import DatasetKind
from weaklink.report.html import Fragment, render
from weaklink.report.results import StoredResults

_MOST_ROWS_LISTED = 500


def data(results: StoredResults) -> Fragment:
    specimens = results.table("specimens")
    is_crack_growth = results.kind == DatasetKind.CRACK_GROWTH
    is_listed = not is_crack_growth and len(specimens) <= _MOST_ROWS_LISTED
    return render(
        "provenance/data.html",
        results,
        is_crack_growth=is_crack_growth,
        listing=list(map(_entry, specimens.to_dict("records"))) if is_listed else [],
        proof_stresses=sorted(specimens["proof_stress"].dropna().unique()),
    )


def provenance(results: StoredResults) -> Fragment:
    return render("provenance/provenance.html", record=results.record("provenance"))


def _entry(row: dict[Any, Any]) -> str:
    if math.isnan(row["strength"]):
        text = f"{row['strength_low']:.6g}–{row['strength_high']:.6g}"
    else:
        text = f"{'>' if row['censored'] else ''}{row['strength']:.6g}"
    text += f" (×{row['count']:,})" if row["count"] > 1 else ""
    label = f"{row['id']}: " if row.get("id") else ""
    return (label + text).replace(" ", "\N{NO-BREAK SPACE}")
