"""Sizes, geometries and size effects in words."""

import math
import re
from typing import Any

import pandas as pd

from weaklink.report import _format as fmt
from weaklink.report._stored import StoredResults

FLAW_NAMES = {"area": "surface flaws", "volume": "volume flaws", "length": "", "by origin": ""}
SCALING_NAMES = {
    "by_part": "one population per part",
    "within_part": "alternating within a part",
    "none": "with no size effect",
}
_GEOMETRY_NAMES = {
    "fibre": "Fibre",
    "uniform": "Uniform stress",
    "three_point": "Three-point bending",
    "four_point": "Four-point bending",
    "ring_on_ring": "Ring-on-ring",
    "window": "Circular window under pressure",
    "table": "Table of stresses",
}


def variant(row: Any, *, with_kind: bool = True) -> str:
    """The model behind a row of a table: 'Two-Weibull mixture, one population a part'."""
    parts = [
        fmt.model_title(row.model),
        SCALING_NAMES.get(row.scaling, ""),
        FLAW_NAMES.get(row.size_kind, "") if with_kind else "",
        f"batch “{row.group}”" if getattr(row, "group", "") else "",
    ]
    return ", ".join(filter(None, parts))


def describe_shape(shape: dict[str, Any]) -> str:
    """From the config's text, or from dimensions in mm."""
    units = {"area": "mm²", "cross_section": "mm²", "volume": "mm³", "poisson_ratio": ""}
    parts = []
    for key, value in shape.items():
        name = key.replace("_", " ").replace("poisson", "Poisson's")
        if isinstance(value, bool):
            parts += [name] * value
        elif isinstance(value, float):
            unit = units.get(key, "mm")
            value, unit = (value / 1000, "m") if unit == "mm" and value >= 1000 else (value, unit)
            parts.append(f"{name} {value:,.{5 if value < 1e4 else 12}g} {unit}".strip())
        elif key == "file" and value:
            parts.append(value)
        elif value is not None and key != "geometry":
            powers = re.sub(r"(?<=[a-z])(?:\^|\*\*)?([23])$", lambda m: "²³"[m[1] == "3"], value)
            parts.append(f"{name} {powers}")
    dimensions = re.sub(r"(?<=\d) ", "\N{NO-BREAK SPACE}", ", ".join(parts))
    return f"{_GEOMETRY_NAMES[shape['geometry']]}: {dimensions}"


def describe_target(results: StoredResults, target: str) -> str:
    is_specimen = target == "specimen"
    shape = results.sizing.get("shape") if is_specimen else results.settings["components"][target]
    return describe_shape(shape) if shape else "As tested; its size is not stated"


def size_verdict(tests: pd.DataFrame) -> str:
    """For one kind of size."""
    rows = tests.set_index("hypothesis")
    differ = "separate" in rows.index and rows.loc["separate", "rejected"]
    if "untested" in rows.index:
        text = f"The size effect could not be tested. {rows.loc['untested', 'note']}"
        return text + " The pooled datasets differ by more than chance." * bool(differ)
    free = rows.loc["free"]
    share = fmt.MISSING if math.isnan(free["exponent"]) else f"{free['exponent']:z.0%}"
    limits = " to ".join(
        fmt.number(v) if math.isinf(v) else f"{v:z.0%}" for v in free[["lower", "upper"]]
    )
    amount = f"The measured effect is {share} ({limits}) of what one Weibull distribution predicts."
    amount = amount.replace("-", "−")
    if math.isnan(free["exponent"]):
        amount = "The data do not fix how large the size effect is."
    conclusion = {
        (False, True): "Size matters, and as much as Weibull scaling says, within chance.",
        (True, False): "These specimens show no size effect, which contradicts Weibull scaling.",
        (True, True): "Size matters, but not as much as Weibull scaling says."
        if free["upper"] < 1
        else "Size matters more than Weibull scaling says.",
        (False, False): "The data cannot tell Weibull scaling from no size effect.",
    }[bool(rows.loc["weibull", "rejected"]), bool(rows.loc["none", "rejected"])]
    if differ and not rows.loc["weibull", "rejected"]:
        conclusion = (
            "One Weibull distribution, scaled by size, does not fit all the pooled datasets."
        )
    if free["upper"] < 0:
        conclusion = "The larger specimens are the stronger, which contradicts Weibull scaling."
    return f"{conclusion} {amount}"
