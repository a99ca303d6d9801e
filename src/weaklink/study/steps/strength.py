"""Median strengths: predicted for each component and each measured size, and as measured."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.mechanics.geometry import Kind
from weaklink.mechanics.scaling import UNIT_SIZES
from weaklink.stats.allowable import Allowables
from weaklink.stats.conventions import two_sided
from weaklink.study.files import write_table
from weaklink.study.inputs import Ingested, PriorSetting, to_prior
from weaklink.study.predictors import OnePopulation, Populations, Predictor, SeveralPopulations
from weaklink.study.size_axis import MEASURED_COLUMNS, SizeAxis
from weaklink.study.targets import Target, load_targets

_DRAWS = 4000
_PREDICTED = "role target size size_unit model size_kind scaling median lower upper unit".split()
_GOVERNING = (
    "role target size size_unit size_kind scaling failure_probability population share".split()
)


def run(
    *,
    specimens: Path,
    others: list[Path],
    components: Path,
    populations: Path,
    predicted: Path,
    measured: Path,
    governing: Path,
    points: Path,
    failure_probabilities: list[float],
    confidence: float,
    prior: PriorSetting,
    flat_modulus_min: float,
    origins: dict[str, str],
    flaws: str | None,
) -> None:
    data, pool = Ingested.load(specimens), [Ingested.load(path) for path in others]
    belief, several = to_prior(prior, flat_modulus_min), Populations.load(populations)
    several = several and replace(several, draws=several.draws.thinned(_DRAWS))
    parts = load_targets(components, data.sizing)
    kind = next(
        iter(data.kinds_in_pool(pool) or [k for part in parts[1:] for k in part.kinds]), None
    )
    sources = {
        k: Allowables(data.specimens(k), confidence)
        for k in {kind, *(k for part in parts for k in part.kinds)}
    }

    def predictors(target: Target, only: Kind | None) -> Iterator[Predictor]:
        for each in [only] if only else target.kinds:
            yield OnePopulation(
                sources[each], belief, target.size_ratio(each), size_kind=each or ""
            )
        for predictor in several.predictors(target, origins, flaws, confidence) if several else ():
            if only is None or predictor.size_kind in (only, "by origin"):
                yield predictor

    places: list[tuple[str, Target, Kind | None, float]]
    places = [("part", part, None, math.nan) for part in parts]
    classes, scatter = (
        pd.DataFrame(columns=MEASURED_COLUMNS),
        pd.DataFrame(columns=["size", "strength", "censored"]),
    )
    with suppress(NoEstimateError):
        if data.sizing and kind:
            modulus = sources[kind].posterior(belief).modulus_quantile(0.5)
            axis = SizeAxis(data.sizing, kind, modulus)
            places = [
                ("part", part, None, axis.size_of(part.sizes or data.sizing.reference))
                for part in parts
            ]
            classes, scatter, by_class = axis.classes([data, *pool], data.unit)
            places += [("class", target, kind, size) for target, size in by_class]
            places += [
                ("curve", target, kind, size)
                for target, size in axis.curve([place[3] for place in places])
            ]

    medians, shares = [], []
    levels = dict(zip(("median", "lower", "upper"), (0.5, *two_sided(confidence)), strict=True))
    size_unit = UNIT_SIZES[kind][0] if kind else ""
    for role, target, only, size in places:
        for predictor in predictors(target, only):
            place = {
                "role": role,
                "target": target.name,
                "size": size,
                "size_unit": size_unit,
                **predictor.labels,
            }
            with suppress(NoEstimateError):
                medians.append(
                    place
                    | {key: predictor.stress_quantile(0.5, level) for key, level in levels.items()}
                )
                if isinstance(predictor, SeveralPopulations) and role != "curve":
                    shares += _share_rows(predictor, place, (0.5, min(failure_probabilities)))
    write_table(
        predicted, pd.DataFrame(medians, columns=_PREDICTED).assign(unit=data.unit), digits=6
    )
    write_table(governing, pd.DataFrame(shares, columns=_GOVERNING), digits=4)
    write_table(measured, classes, digits=6)
    write_table(points, scatter, digits=6)


def _share_rows(
    predictor: SeveralPopulations, place: Mapping[str, Any], probabilities: Sequence[float]
) -> list[dict[str, Any]]:
    return [
        {**place, "failure_probability": p, "population": name, "share": share}
        for p in probabilities
        for name, share in zip(predictor.source.names, predictor.shares(p), strict=True)
    ]
