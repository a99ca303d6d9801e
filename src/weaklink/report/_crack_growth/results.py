"""A crack-growth dataset's stored results, as the report sees them."""

import math
from typing import Any

import pandas as pd

from weaklink.report._stored import StoredResults

# Findings that put the model behind every stress in doubt.
_DOUBTS = {"assumption", "prior_limit", "cross_check", "origins_unused"}


class CrackGrowthResults(StoredResults):
    @property
    def all_design(self) -> pd.DataFrame:
        table = self.table("lifetime")
        return table[table["design"]]

    def is_unproven(self, target: str) -> bool:
        return bool(_DOUBTS & set(self.table("findings")["topic"]))

    @property
    def refusal(self) -> str:
        """Why there is no exponent; empty if there is one."""
        return str(self.record("plateau")["refusal"])

    @property
    def plateau(self) -> dict[str, Any]:
        """By the exact law."""
        return dict(self.record("plateau")["exact_bayes"])

    @property
    def has_lifetimes(self) -> bool:
        return bool(self.all_design["stress"].notna().any())

    def parameter(self, name: str, method: str = "exact_bayes") -> pd.Series:
        table = self.table("crack_growth").set_index(["method", "parameter"])
        return pd.Series(table.loc[(method, name)])

    def conditions(self, kind: str) -> pd.DataFrame:
        table = self.table("conditions")
        return table[table["kind"] == kind]

    @property
    def rate_unit(self) -> str:
        known = "none" not in (self.unit, self.record("reading")["time_unit"])
        return f"{self.unit}/s" if known else "none"

    @property
    def time_unit(self) -> str:
        return str(self.record("reading")["time_unit"])

    def plug_in(self, row: Any) -> pd.Series:
        """The maximum-likelihood row that goes with a design row."""
        keys = ["target", "load_case", "service_life", "failure_probability"]
        table = self.table("lifetime").query("method == 'mle'")
        rows = table[(table[keys] == [getattr(row, key) for key in keys]).all(axis=1)]
        return rows.iloc[0] if len(rows) else pd.Series(math.nan, table.columns)
