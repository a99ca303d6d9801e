"""`weaklink fit`: the Weibull fit of one file and its design stresses, with no study."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from weaklink import _format as fmt
from weaklink._errors import InputError, NoEstimateError
from weaklink.cli.check import facts_of
from weaklink.cli.outputs import Outputs, format_of
from weaklink.cli.reading_flags import cures_as_flags, in_flags
from weaklink.cli.text import aligned, labelled
from weaklink.decision.dataset import Component, Dataset, DatasetKind
from weaklink.decision.design import Verdict
from weaklink.decision.fast_fracture import FastFracture
from weaklink.reading.specimens import Reading
from weaklink.report.words import best_fitting
from weaklink.stats.allowable import METHODS, Allowables
from weaklink.stats.choice.comparison import score_models
from weaklink.stats.estimation import OK
from weaklink.stats.fit import Fit, fit
from weaklink.stats.posterior.prior import Prior
from weaklink.study.config.keys import Config, Settings
from weaklink.study.datasets import read_dataset
from weaklink.study.design import decide
from weaklink.study.files import replacing, write_text
from weaklink.study.inputs import Keys
from weaklink.study.verdict import as_json

_TO_A_STUDY = "Put it in a study (`weaklink init`, then `weaklink add`)"
DESIGN_KEYS = ("failure_probability", "stress", "model", "group", "unproven", "guarded_stress")


def fit_file(path: Path, flags: Keys, *, wants_json: bool, outputs: Outputs) -> tuple[str, bool]:
    """The text to print, and whether the data gave an estimate."""
    outputs.check(path)
    if outputs.contours:
        raise InputError("--contours compares groups. Name their column with --by.")
    keys = dataset_keys(path, flags)
    with cures_as_flags():
        dataset, reading = read_dataset("", keys, Path())
        require_one_sample(dataset, path)
    result, decision = fit(dataset.strengths), decide(dataset, [keys], Config().seed)
    assert isinstance(decision, FastFracture)
    found = decision.verdict([Component()], keys["failure_probabilities"])
    answer = _answer(reading, result, decision, found, keys)
    if outputs.report:
        from weaklink.study.quick_record import record_page  # loads Matplotlib

        write_text(outputs.report, record_page(path, reading, decision, found, keys))
    if outputs.plot and result.status == OK:
        _save_plot(dataset, result, keys, outputs.plot)
    text = json.dumps(as_json(answer), indent=2) if wants_json else "\n".join(_lines(answer, keys))
    return text, result.status == OK


def dataset_keys(path: Path, flags: Keys) -> dict[str, Any]:
    settings = {key: value for key, value in flags.items() if key != "simulated"}
    keys = Settings.model_validate(settings).model_dump()
    return keys | {"file": path, "simulated": flags.get("simulated", False)}


def require_one_sample(dataset: Dataset, path: Path) -> None:
    if dataset.kind == DatasetKind.CRACK_GROWTH:
        raise InputError(
            f"{path} holds tests at several stress rates or under held stresses, which one fit "
            f"would misjudge. {_TO_A_STUDY}; or choose one rate with `where: {{NAME: VALUE}}`. If "
            "the column means something else, set `crack_growth: false`."
        )
    if dataset.has_several_sizes:
        raise InputError(
            f"{path} holds specimens of several sizes, which one fit would misjudge. "
            f"{_TO_A_STUDY}; or choose one size with `where: {{NAME: VALUE}}`."
        )


def _answer(
    reading: Reading, result: Fit, decision: FastFracture, found: Verdict, keys: Keys
) -> dict[str, Any]:
    dataset, sample = decision.dataset, decision.dataset.strengths
    answer: dict[str, Any] = {
        "n": sample.n,
        "failures": sample.failures,
        "unit": dataset.unit,
        "modulus": result.parameters.get("modulus"),
        "scale": result.parameters.get("scale"),
        "status": result.status,
        "reading": dict(facts_of(reading)),
        "warnings": [in_flags(message) for message in reading.warnings],
        "notes": [result.note] if result.note else [],
        "design": [{key: getattr(each, key) for key in DESIGN_KEYS} for each in found.designs],
    }
    if result.status != OK:
        return answer
    test, asked = decision.evidence.fit, keys["replicates"]
    answer["warnings"] += [str(doubt) for doubt in found.doubts if doubt.code != "reading"]
    answer["notes"] += [note.message for note in found.notes]
    if test.test_note:
        answer["notes"].append(f"In the test of fit: {test.test_note}")
    if 0 < test.replicates < asked:
        note = f"The test of fit rests on {test.replicates:,} simulated samples, not {asked:,}."
        answer["notes"].append(note)
    return answer | {
        "confidence": keys["confidence"],
        "intervals": {
            name: {"lower": each.lower, "upper": each.upper, "method": each.method}
            for name, each in result.intervals(keys["confidence"], replicates=asked).items()
        },
        "verdict": best_fitting(score_models(sample)),
        "ad_p": test.ad_p,
        "replicates": test.replicates,
        "allowable": list(_by_each_method(decision.alone(None).source, keys)),
    }


def _by_each_method(source: Allowables, keys: Keys) -> Iterator[dict[str, Any]]:
    """For one Weibull distribution. A stress is NaN, with a note, where the data give none."""
    for probability in keys["failure_probabilities"]:
        for method in METHODS:
            try:
                stress, note = source.stress(method, probability, Prior.reference()), ""
            except NoEstimateError as error:
                stress, note = math.nan, str(error)
            yield {
                "failure_probability": probability,
                "method": method,
                "stress": stress,
                "note": note,
            }


def _lines(answer: Mapping[str, Any], keys: Keys) -> list[str]:
    remarks = [("Warning", text) for text in answer["warnings"]]
    remarks += [("Note", text) for text in answer["notes"]]
    lines, unit = [*labelled(answer["reading"].items()), ""], answer["unit"]
    if answer["status"] != OK:
        return [*lines, f"No Weibull fit: {answer['status']}.", *labelled(remarks)]
    lines.append(f"Weibull fit by maximum likelihood, {fmt.percent(keys['confidence'])} intervals")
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
    lines += [fmt.with_unit("Allowable stress for parts like the specimens", unit), *_table(answer)]
    return [*lines, *([""] if remarks else []), *labelled(remarks)]


def _table(answer: Mapping[str, Any]) -> list[str]:
    methods = ("tolerance", "mle", "lsq")
    stresses = {(row["failure_probability"], row["method"]): row for row in answer["allowable"]}
    names = map(fmt.METHOD_NAMES.__getitem__, methods)
    rows = [["Failure probability", "Design stress", "Guarded", *names]]
    for design in answer["design"]:
        p, guarded = design["failure_probability"], fmt.number(design["guarded_stress"])
        others = (fmt.number(stresses[p, method]["stress"]) for method in methods)
        stress = fmt.number(design["stress"]) + " (unproven)" * design["unproven"]
        rows.append([f"{p:g}", stress, guarded, *others])
    return [
        *aligned(rows),
        "  The design stress holds if the specimens showed every kind of flaw. The guarded one",
        "  allows for a rarer kind. The others take one Weibull distribution for granted, and",
        "  the last two take its best fit for the truth.",
    ]


def _save_plot(dataset: Dataset, result: Fit, keys: Keys, path: Path) -> None:
    from weaklink.report.figures.canvas import save_figure  # loads Matplotlib
    from weaklink.report.figures.weibull import quick_plot
    from weaklink.study.steps.curves import confidence_band, weibull_points

    sample, confidence = dataset.strengths, keys["confidence"]
    band = confidence_band(dataset, Prior.reference(), confidence)
    points = weibull_points(sample, keys["plotting_position"])
    survived = sample._stack.low[~sample._stack.failed]
    figure = quick_plot(points, survived, band, confidence, dataset.unit, **result.parameters)
    if keys["simulated"]:
        figure.axes[0].set_title("Simulated data", loc="right", fontsize="small")
    with replacing(path) as partial, partial.open("wb") as file:
        save_figure(figure, file, format_of(path))
