"""Median strengths: predicted for each component and each measured size, and as measured."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.mechanics._geometry import Kind
from weaklink.mechanics._scaling import UNIT_SIZES, Sizes
from weaklink.stats._allowable import Allowables
from weaklink.stats._plot_points import measured_median
from weaklink.study._files import write_table
from weaklink.study._inputs import Ingested, PriorSetting, to_prior, to_sample
from weaklink.study._predictors import OnePopulation, Populations, Predictor, SeveralPopulations
from weaklink.study._sizing import Sizing
from weaklink.study._targets import Target, load_targets

_CLASS_RANGE = 1.35  # sizes within this ratio are summarised together
_MEASURED_LEVEL = 0.9  # as in Lu, Danzer and Fischer's figure
_DRAWS = 4000
_PREDICTED = "role target size size_unit model size_kind scaling median lower upper unit".split()
_MEASURED = "target dataset size size_unit specimens failures median lower upper unit".split()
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
        pd.DataFrame(columns=_MEASURED),
        pd.DataFrame(columns=["size", "strength", "censored"]),
    )
    with suppress(NoEstimateError):
        if data.sizing and kind:
            modulus = sources[kind].posterior(belief).modulus_quantile(0.5)
            layout = _Layout(data.sizing, kind, modulus)
            places = [
                ("part", part, None, layout.size_of(part.sizes or data.sizing.reference))
                for part in parts
            ]
            classes, scatter, by_class = layout.classes([data, *pool], data.unit)
            places += [("class", target, kind, size) for target, size in by_class]
            places += [
                ("curve", target, kind, size)
                for target, size in layout.curve([place[3] for place in places])
            ]

    medians, shares = [], []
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
                levels = {
                    "median": 0.5,
                    "lower": (1 - confidence) / 2,
                    "upper": (1 + confidence) / 2,
                }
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


class _Layout:
    """Places parts on one axis: their effective size of one kind, at one modulus."""

    def __init__(self, sizing: Sizing, kind: Kind, modulus: float) -> None:
        self._sizing, self._kind, self._modulus = sizing, kind, modulus

    def _sizes(self, sizes: Sizes) -> np.ndarray:
        return sizes.at(self._kind, self._modulus) / UNIT_SIZES[self._kind][1]

    def size_of(self, sizes: Sizes) -> float:
        return float(self._sizes(sizes)[0]) if self._kind in sizes.tables else math.nan

    def classes(
        self, members: list[Ingested], unit: str
    ) -> tuple[pd.DataFrame, pd.DataFrame, list[tuple[Target, float]]]:
        """The measured medians, the single specimens, and a target of each class's size."""
        rows: list[tuple[Any, ...]] = []
        scatter, targets = [], []
        for member in members:
            assert member.sizing is not None
            level = member.sizing.level
            table = (
                member.in_unit(unit)
                .assign(size=self._sizes(member.sizing.levels)[level], level=level)
                .sort_values("size")
            )
            middle = table["strength"].fillna((table["strength_low"] + table["strength_high"]) / 2)
            scatter.append(
                table.assign(strength=middle)[["size", "strength", "censored"]][
                    :: 1 + len(table) // 500
                ]
            )
            while not table.empty:
                alike = table["size"] <= _CLASS_RANGE * table["size"].iloc[0]
                group, table = table[alike], table[~alike]
                typical, sample, name = (
                    group.iloc[len(group) // 2],
                    to_sample(group),
                    f"class {len(rows) + 1}",
                )
                summary = measured_median(sample, _MEASURED_LEVEL)
                rows.append(
                    (
                        name,
                        member.name,
                        typical["size"],
                        UNIT_SIZES[self._kind][0],
                        sample.n,
                        sample.failures,
                        *summary,
                        unit,
                    )
                )
                targets.append(
                    (
                        Target(name, self._sizing, member.sizing.levels.part(typical["level"])),
                        typical["size"],
                    )
                )
        return pd.DataFrame(rows, columns=_MEASURED), pd.concat(scatter), targets

    def curve(self, sizes: list[float]) -> list[tuple[Target, float]]:
        """Copies of the reference specimen, scaled to span these sizes."""
        reference, own = self._sizing.reference, self.size_of(self._sizing.reference)
        grid = np.geomspace(np.nanmin(sizes) / 1.6, np.nanmax(sizes) * 1.6, 17)
        scaled = (
            Sizes(
                {kind: table + math.log(size / own) for kind, table in reference.tables.items()},
                reference.uniform,
            )
            for size in grid
        )
        return [
            (Target("", self._sizing, each), size) for each, size in zip(scaled, grid, strict=True)
        ]
