"""`weaklink fit`."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from weaklink import _format as fmt
from weaklink._errors import InputError
from weaklink.cli.check import facts_of
from weaklink.cli.reading_flags import cures_as_flags, in_flags
from weaklink.cli.text import aligned, labelled
from weaklink.stats.estimation import OK
from weaklink.study.config.reading import ReadingSettings
from weaklink.study.files import replacing
from weaklink.study.quick import DEFAULTS, QuickFit
from weaklink.study.steps.ingest import read_file

_PLOT_FORMATS = (".svg", ".png", ".pdf")
_HEADINGS = dict(reversed(fmt.METHOD_NAMES.items())) | {"predictive": "Design stress"}


def fit_file(
    path: Path, keys: Mapping[str, Any], *, as_json: bool, plot: Path | None
) -> tuple[str, bool]:
    """The text to print, and whether the data gave an estimate."""
    if plot and (plot.suffix.lower() not in _PLOT_FORMATS or plot.resolve() == path.resolve()):
        raise InputError(f"--plot needs a new file that ends in {', '.join(_PLOT_FORMATS)}.")
    with cures_as_flags():
        quick = QuickFit(path, read_file(path, ReadingSettings.model_validate(keys).model_dump()))
    answer = _answer(quick)
    if plot and quick.fit.status == OK:
        _save_plot(quick, plot)
    text = json.dumps(_finite(answer), indent=2) if as_json else "\n".join(_lines(answer))
    return text, quick.fit.status == OK


def _answer(quick: QuickFit) -> dict[str, Any]:
    answer: dict[str, Any] = {
        "n": quick.sample.n,
        "failures": quick.sample.failures,
        "unit": quick.unit,
        "modulus": quick.fit.parameters.get("modulus"),
        "scale": quick.fit.parameters.get("scale"),
        "status": quick.fit.status,
        "reading": dict(facts_of(quick.reading)),
        "warnings": [in_flags(message) for message in quick.reading.warnings],
        "notes": [quick.fit.note] if quick.fit.note else [],
    }
    if quick.fit.status != OK:
        return answer
    for finding in quick.findings():
        answer[f"{finding.severity}s"].append(finding.message)
    test = quick.test
    if test and test.note:
        answer["notes"].append(f"In the test of fit: {test.note}")
    if test and 0 < test.replicates < DEFAULTS.replicates:
        answer["notes"].append(
            f"The test of fit rests on {test.replicates:,} simulated samples, not "
            f"{DEFAULTS.replicates:,}."
        )
    return answer | {
        "confidence": DEFAULTS.confidence,
        "intervals": {
            name: {"lower": each.lower, "upper": each.upper, "method": each.method}
            for name, each in quick.intervals.items()
        },
        "verdict": quick.verdict,
        "ad_p": test.anderson_darling.p_value if test else math.nan,
        "replicates": test.replicates if test else 0,
        "allowable": quick.allowable.to_dict("records"),
    }


def _lines(answer: Mapping[str, Any]) -> list[str]:
    remarks = [("Warning", text) for text in answer["warnings"]]
    remarks += [("Note", text) for text in answer["notes"]]
    lines, unit = [*labelled(answer["reading"].items()), ""], answer["unit"]
    if answer["status"] != OK:
        return [*lines, f"No Weibull fit: {answer['status']}.", *labelled(remarks)]
    lines.append(
        f"Weibull fit by maximum likelihood, {fmt.percent(answer['confidence'])} intervals"
    )
    lines += aligned(
        [
            [
                name,
                fmt.quantity(answer[name], own, 4),
                fmt.interval(interval["lower"], interval["upper"], own),
                interval["method"],
            ]
            for name, own in (("modulus", ""), ("scale", unit))
            for interval in [answer["intervals"][name]]
        ]
    )
    judged = answer["verdict"]
    if not math.isnan(answer["ad_p"]):
        evidence = fmt.p_phrase(answer["ad_p"], answer["replicates"])
        judged += f" The Anderson–Darling test of the Weibull fit gives {evidence}."
    lines += ["", *labelled([("Verdict", judged.strip() or "the data allow no comparison.")]), ""]
    stresses = {(row["failure_probability"], row["method"]): row for row in answer["allowable"]}
    lines.append(fmt.with_unit("Allowable stress for parts like the specimens", unit))
    lines += aligned(
        [["Failure probability", *_HEADINGS.values()]]
        + [
            [f"{p:g}", *(fmt.number(stresses[p, method]["stress"]) for method in _HEADINGS)]
            for p in DEFAULTS.failure_probabilities
        ]
    )
    lines.append("  Design to the first column. The last two take the fit for the truth.")
    return [*lines, *([""] if remarks else []), *labelled(remarks)]


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _save_plot(quick: QuickFit, path: Path) -> None:
    from weaklink.report.figures.weibull import quick_plot  # loads Matplotlib

    parameters = quick.fit.parameters
    figure = quick_plot(quick.results, parameters["modulus"], parameters["scale"])
    with replacing(path) as partial:
        figure.savefig(partial, format=path.suffix[1:].lower(), dpi=200)
