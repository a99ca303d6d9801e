"""Specimens and parts along one axis of size, for the comparison of sizes."""

import math
from typing import Any

import numpy as np
import pandas as pd

from weaklink.mechanics.geometry import Kind
from weaklink.mechanics.scaling import UNIT_SIZES, Sizes
from weaklink.stats.plotting_positions import measured_median
from weaklink.study.inputs import Ingested, to_sample
from weaklink.study.sizing import Sizing
from weaklink.study.targets import Target

_CLASS_RANGE = 1.35  # sizes within this ratio are summarised together
_MEASURED_LEVEL = 0.9  # as in Lu, Danzer and Fischer's figure

MEASURED_COLUMNS = (
    "target dataset size size_unit specimens failures median lower upper unit".split()
)


class SizeAxis:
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
        return pd.DataFrame(rows, columns=MEASURED_COLUMNS), pd.concat(scatter), targets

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
