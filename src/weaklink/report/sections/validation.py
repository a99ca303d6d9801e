"""The validation report."""

import math
import re
from typing import Any

import pandas as pd
from markupsafe import Markup

from weaklink import _format as fmt
from weaklink.report import html
from weaklink.report.words import tally

_HEADER = ("Quantity", "", "Paper", "Expected", "Computed", "Result")


def validation_page(rows: pd.DataFrame, file: str) -> Markup:
    missed = (rows["result"] == "MISS").any()
    lead = html.element(
        "section",
        html.paragraph(tally(rows), style="headline"),
        html.paragraph(
            "“Computed” comes from this run. “Expected” was worked out from the same measurements "
            "by an independent script, or is the paper's value where it prints no data. Where the "
            "paper differs, a note gives the reason. ± is the tolerance. Stresses are in MPa "
            f"unless stated. The expected values are in {file}."
        ),
        style="warnings" if missed else "answer",
    )
    back = html.paragraph(html.link("All datasets", "index.html"), style="subtitle screen-only")
    parts = [back, html.heading("Validation", 1), lead]
    for source, own in rows.groupby("source", sort=False):
        reasons = [reason for reason in own["reason"].unique() if reason]
        first = ~own.duplicated(["dataset", "quantity"])
        cells = [
            _cells(row, reasons, new)
            for row, new in zip(own.to_dict("records"), first, strict=True)
        ]
        parts += [
            html.heading(str(source)),
            html.table(_HEADER, cells, text_columns=(0, 1)),
            html.element("ol", *(html.element("li", each) for each in reasons), style="notes"),
        ]
    return html.join(parts)


def _cells(row: dict[Any, Any], reasons: list[str], first: bool) -> list[str]:
    digits = len((row["expected"] or row["paper"]).partition("e")[0].replace(".", "").lstrip("-0"))
    computed = (
        fmt.MISSING if math.isnan(row["computed"]) else f"{row['computed']:#.{max(digits + 1, 3)}g}"
    )
    if "e" in row["expected"] and not math.isnan(row["computed"]):
        computed = f"{row['computed']:.{digits}e}".replace("e-0", "e-")
    note = f"note {reasons.index(row['reason']) + 1}" if row["reason"] else ""
    return [
        row["quantity"] if first else "",
        _typeset(fmt.MODEL_NAMES.get(row["part"], row["part"].replace("_", " "))),
        html.with_detail(_typeset(row["paper"]) or fmt.MISSING, note),
        html.with_detail(
            _typeset(row["expected"]) or fmt.MISSING,
            row["tolerance"] and _typeset(f"± {_short(row['tolerance'])}"),
        ),
        _typeset(computed),
        html.strong_if(row["result"] == "MISS", row["result"]),
    ]


def _short(number: str) -> str:
    zeros = re.fullmatch(r"0\.(0{4,})(\d)", number)
    return f"{zeros[2]}e-{len(zeros[1]) + 1}" if zeros else number


def _typeset(text: str) -> str:
    """With powers of ten and minus signs, but the digits as they were printed."""

    def power(number: re.Match[str]) -> str:
        ten = fmt.scientific(10.0 ** int(number[2]), 1)
        return ten if number[1] == "1" else f"{number[1]} × {ten}"

    text = re.sub(r"\b(\d[\d.]*)e([+-]?\d{1,2})\b", power, text)
    return re.sub(r" (?=\d)", "\N{NO-BREAK SPACE}", re.sub(r"^-", "−", text))
