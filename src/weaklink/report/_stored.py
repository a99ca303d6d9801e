"""What the stored results of every kind of dataset have in common."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from weaklink._dataset_kind import DatasetKind
from weaklink.report._format import marked_title

_USELESS_EXTRAPOLATION = 1e4


class StoredResults(ABC):
    """Reads each file on first use, through the functions given."""

    def __init__(
        self,
        read_table: Callable[[str], pd.DataFrame],
        read_record: Callable[[str], dict[str, Any]],
        read_draws: Callable[[], dict[str, np.ndarray]],
    ) -> None:
        self.table = functools.cache(read_table)
        self.record = functools.cache(read_record)
        self.draws = functools.cache(read_draws)

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.record("provenance")["settings"])

    @property
    def kind(self) -> DatasetKind:
        return DatasetKind(self.record("provenance")["kind"])

    @property
    def simulated(self) -> bool:
        return bool(self.settings["simulated"])

    @property
    def title(self) -> str:
        return marked_title(self.settings["title"], self.simulated)

    @property
    def unit(self) -> str:
        return str(self.table("specimens")["unit"].iloc[0])

    @property
    def design(self) -> pd.DataFrame:
        """Those of the specimen."""
        return self.all_design.query("target == 'specimen'")

    @property
    def design_summary(self) -> pd.DataFrame:
        """The design rows, each with whether it is unproven."""
        table = self.all_design.drop(columns="design")
        table.insert(0, "unproven", table["target"].map(self.is_unproven))
        return table

    @property
    def components(self) -> list[str]:
        return list(self.settings["components"])

    @property
    def sizing(self) -> dict[str, Any]:
        return self.record("sizes") or {}

    @property
    def has_several_sizes(self) -> bool:
        return bool(self.sizing.get("several"))

    @property
    def warnings(self) -> list[str]:
        return self.findings("warning")

    def findings(self, severity: str) -> list[str]:
        table = self.table("findings")
        return list(table.loc[table["severity"] == severity, "message"])

    @functools.cached_property
    def counts(self) -> dict[str, int]:
        """How many specimens there are in all, and of each kind."""
        table = self.table("specimens")
        survived, ranged = table["censored"], table["strength"].isna()
        kinds = {"survivors": survived, "failures": ~survived, "intervals": ranged}
        counts = {name: int(table.loc[rows, "count"].sum()) for name, rows in kinds.items()}
        return {"specimens": int(table["count"].sum()), **counts}

    @property
    def weakest(self) -> float:
        """The lowest stress at or below which a specimen is known to have broken."""
        broken = self.table("specimens").query("not censored")
        return float(broken["strength"].fillna(broken["strength_high"]).min())

    def is_useless(self, stress: float) -> bool:
        """So far below the specimens that only the model speaks."""
        return bool(stress * _USELESS_EXTRAPOLATION < self.weakest)

    @property
    @abstractmethod
    def all_design(self) -> pd.DataFrame:
        """The rows marked for design, by target, from the largest probability to the smallest."""

    @abstractmethod
    def is_unproven(self, target: str) -> bool:
        """Whether the specimens contradict the model behind this target's design stresses."""
