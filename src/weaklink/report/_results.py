"""One dataset's stored results, as the report sees them."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd


class DatasetResults:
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
    def kind(self) -> str:
        return str(self.record("provenance").get("kind", "strength"))

    @property
    def simulated(self) -> bool:
        return bool(self.settings["simulated"])

    @property
    def title(self) -> str:
        title = str(self.settings["title"])
        unmarked = self.simulated and "simulated" not in title.lower()
        return f"{title} (simulated)" if unmarked else title

    @property
    def unit(self) -> str:
        return str(self.table("specimens")["unit"].iloc[0])

    @property
    def prior(self) -> str:
        return str(self.table("allowable")["prior"].iloc[0])

    @property
    def all_design(self) -> pd.DataFrame:
        """The rows marked for design, by target, from the largest probability to the smallest."""
        table = self.table("allowable")
        return table[table["design"]]

    @property
    def design(self) -> pd.DataFrame:
        """Those of the specimen."""
        return self.all_design.query("target == 'specimen'")

    @property
    def specimen_rows(self) -> pd.DataFrame:
        """All of the specimen's stresses; of several sizes, those by the first kind of size."""
        table = self.table("allowable").query("target == 'specimen'")
        return table[
            (table["size_kind"] == table["size_kind"].iloc[0]) & (table["scaling"] != "none")
        ]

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
    def population_model(self) -> str:
        """The model of several populations that the design uses; empty if none."""
        return "".join(self.table("population_tests").query("chosen")["model"])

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

    @property
    def highest_carried(self) -> float:
        """The highest stress that any specimen is known to have reached."""
        table = self.table("specimens")
        return float(table["strength"].fillna(table["strength_low"]).max())

    def fit(self, estimator: str, model: str = "weibull") -> pd.DataFrame:
        """The rows of one fit, by parameter."""
        fits = self.table("fits")
        return fits[(fits["model"] == model) & (fits["estimator"] == estimator)].set_index(
            "parameter"
        )

    def estimates(self, estimator: str, model: str = "weibull") -> dict[str, float]:
        """Empty where the fit has none."""
        return dict(self.fit(estimator, model)["estimate"].dropna())

    def is_unproven(self, target: str) -> bool:
        """Whether the specimens contradict the model behind this target's design stresses."""
        topics = set(self.table("findings")["topic"])
        if "origins_unused" in topics or ("poor_fit" in topics and not self.batches_differ):
            return True
        if target == "specimen" and not self.has_several_sizes:
            return False
        if self.population_model:
            return bool(self.table("population_sizes")["unsafe"].any())
        return bool(self.table("size_effect").query("hypothesis == 'weibull'")["rejected"].any())

    @property
    def batches_differ(self) -> bool:
        tests = self.table("group_tests")
        return bool(tests.loc[tests["hypothesis"] == "both", "rejected"].any())

    def allowable(self, method: str, probability: float) -> pd.Series:
        """The row of the Weibull model for all specimens."""
        table = self.specimen_rows.query("model == 'weibull' and group == ''")
        rows = (table["method"] == method) & (table["failure_probability"] == probability)
        return table[rows].iloc[0]

    def predictive_by_prior(self, probability: float) -> dict[str, float]:
        table = self.table("allowable_by_prior")
        rows = table[
            (table["method"] == "predictive") & (table["failure_probability"] == probability)
        ]
        return dict(rows.set_index("prior")["stress"].dropna())
