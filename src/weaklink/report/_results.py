"""A strength dataset's stored results, as the report sees them."""

import pandas as pd

from weaklink.report._stored import StoredResults

# Findings that put the model behind every stress in doubt.
_DOUBTS = {"origins_unused", "poor_fit", "mixed_pool", "prior_conflict", "cross_check"}


class DatasetResults(StoredResults):
    @property
    def prior(self) -> str:
        return str(self.table("allowable")["prior"].iloc[0])

    @property
    def all_design(self) -> pd.DataFrame:
        table = self.table("allowable")
        return table[table["design"]]

    @property
    def specimen_rows(self) -> pd.DataFrame:
        """All of the specimen's stresses; of several sizes, those by the first kind of size."""
        table = self.table("allowable").query("target == 'specimen'")
        return table[
            (table["size_kind"] == table["size_kind"].iloc[0]) & (table["scaling"] != "none")
        ]

    @property
    def population_model(self) -> str:
        """The model of several populations that the design uses; empty if none."""
        return "".join(self.table("population_tests").query("chosen")["model"])

    @property
    def design_is_one_sample(self) -> bool:
        """Whether the specimen's design rests on this dataset alone, as one Weibull sample."""
        rows = self.design
        return bool(
            (
                (rows["model"] == "weibull") & (rows["group"] == "") & (rows["scaling"] != "none")
            ).all()
        )

    @property
    def design_is_plain(self) -> bool:
        """And on the first kind of size, which the side tables and the figures take."""
        kind = self.specimen_rows["size_kind"].iloc[0]
        return self.design_is_one_sample and bool((self.design["size_kind"] == kind).all())

    @property
    def scaling_rejected(self) -> bool:
        """That of one Weibull distribution."""
        return bool(self.table("size_effect").query("hypothesis == 'weibull'")["rejected"].any())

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
        if _DOUBTS & set(self.table("findings")["topic"]):
            return True
        if target == "specimen" and not self.has_several_sizes:
            return False
        if self.population_model:
            return bool(self.table("population_sizes")["unsafe"].any())
        return self.scaling_rejected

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
