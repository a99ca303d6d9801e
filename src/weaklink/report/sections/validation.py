"""The validation report sets each published value beside the computed one."""

import math
import re
from typing import Any

import pandas as pd

from weaklink import _format as fmt
from weaklink.report.html import Fragment, render, split_before
from weaklink.report.words import tally


def validation_page(rows: pd.DataFrame, file: str) -> Fragment:
    sources = {}
    for source, own in rows.groupby("source", sort=False):
        records = own.assign(is_new=~own.duplicated(["dataset", "quantity"])).to_dict("records")
        groups = split_before(map(_printed, records), lambda row: row["is_new"])
        sources[source] = groups, [reason for reason in own["reason"].unique() if reason]
    missed = (rows["result"] == "MISS").any()
    return render(
        "validation.html", sources=sources, tally=tally(rows), has_missed=missed, file=file
    )


def _printed(row: dict[Any, Any]) -> dict[str, Any]:
    """Typeset a row. Its computed value gets one digit more than the expected one has."""
    digits = len((row["expected"] or row["paper"]).partition("e")[0].replace(".", "").lstrip("-0"))
    computed = (
        fmt.MISSING if math.isnan(row["computed"]) else f"{row['computed']:#.{max(digits + 1, 3)}g}"
    )
    if "e" in row["expected"] and not math.isnan(row["computed"]):
        computed = f"{row['computed']:.{digits}e}".replace("e-0", "e-")
    return row | {
        "part": _typeset(fmt.MODEL_NAMES.get(row["part"], row["part"].replace("_", " "))),
        "paper": _typeset(row["paper"]),
        "expected": _typeset(row["expected"]),
        "tolerance": _typeset(f"± {_short(row['tolerance'])}") if row["tolerance"] else "",
        "computed": _typeset(computed),
    }


def _short(number: str) -> str:
    zeros = re.fullmatch(r"0\.(0{4,})(\d)", number)
    return f"{zeros[2]}e-{len(zeros[1]) + 1}" if zeros else number


def _typeset(text: str) -> str:
    """Set powers of ten and minus signs, but keep the digits as they were printed."""

    def power(number: re.Match[str]) -> str:
        ten = fmt.scientific(10.0 ** int(number[2]), 1)
        return ten if number[1] == "1" else f"{number[1]} × {ten}"

    text = re.sub(r"\b(\d[\d.]*)e([+-]?\d{1,2})\b", power, text)
    return re.sub(r" (?=\d)", "\N{NO-BREAK SPACE}", re.sub(r"^-", "−", text))
