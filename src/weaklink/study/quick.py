"""One Weibull fit of one file, with no study around it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from functools import cached_property
from pathlib import Path

import pandas as pd

from weaklink import _format as fmt
from weaklink._dataset_kind import DatasetKind
from weaklink._errors import InputError, NoEstimateError
from weaklink.reading.specimens import Reading
from weaklink.report.findings import data
from weaklink.report.findings.finding import Finding
from weaklink.report.results import DatasetResults
from weaklink.report.words import verdict
from weaklink.stats.allowable import METHODS, Allowables
from weaklink.stats.choice.comparison import score_models
from weaklink.stats.choice.goodness import GoodnessOfFit, goodness_of_fit
from weaklink.stats.conventions import CLEAR_DIFFERENCE, SIGNIFICANCE
from weaklink.stats.estimation import Interval
from weaklink.stats.fit import fit
from weaklink.stats.plotting_positions import before_proof_test, plot_points
from weaklink.stats.posterior.prior import Prior
from weaklink.study.config.keys import Settings
from weaklink.study.crack_inputs import kind_of
from weaklink.study.inputs import to_sample
from weaklink.study.sizing import size_specimens

DEFAULTS = Settings()
_TO_A_STUDY = "Put it in a study (`weaklink init`, then `weaklink add`)"


class QuickFit:
    """Refuses specimens that are not one sample: those of several sizes, rates or times."""

    def __init__(self, path: Path, reading: Reading) -> None:
        table = reading.specimens
        if kind_of(table) == DatasetKind.CRACK_GROWTH:
            raise InputError(
                f"{path} holds tests at several stress rates or under held stresses, which one "
                f"fit would misjudge. {_TO_A_STUDY}; or choose one rate with "
                "`where: {NAME: VALUE}`. If the column means something else, set "
                "`crack_growth: false`."
            )
        if (sizing := size_specimens(table, None, None, {}, Path())) and sizing.several:
            raise InputError(
                f"{path} holds specimens of several sizes, which one fit would misjudge. "
                f"{_TO_A_STUDY}; or choose one size with `where: {{NAME: VALUE}}`."
            )
        self.reading, self.sample = reading, to_sample(table)
        self.unit = str(table["unit"].iloc[0])
        self.fit = fit(self.sample)
        self.results = DatasetResults(self._table, lambda _: {}, dict)

    def _table(self, name: str) -> pd.DataFrame:
        """Those of a study's result tables that the report's plot and findings need."""
        if name != "curves/points":
            return {"specimens": self.reading.specimens}[name]
        points = plot_points(self.sample, DEFAULTS.plotting_position)
        probability = before_proof_test(points.probability, self.fit._solved())
        return pd.DataFrame(points._replace(probability=probability)._asdict())

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        return self.fit.intervals(DEFAULTS.confidence, replicates=DEFAULTS.replicates)

    @cached_property
    def test(self) -> GoodnessOfFit | None:
        with suppress(NoEstimateError):  # rounded values, taken as intervals, may have no fit
            return goodness_of_fit(self.sample, replicates=DEFAULTS.replicates)
        return None

    @cached_property
    def verdict(self) -> str:
        scores = pd.DataFrame(map(asdict, score_models(self.sample)))
        close = scores["delta_aic"] < CLEAR_DIFFERENCE
        return verdict(scores.assign(close_to_best=close, rejected=False))

    @cached_property
    def allowable(self) -> pd.DataFrame:
        """As in allowable.csv; a stress is NaN, with a note, where the data give none."""
        source, rows = Allowables(self.sample, DEFAULTS.confidence), []
        for probability in DEFAULTS.failure_probabilities:
            for method in METHODS:
                try:
                    stress, note = source.stress(method, probability, Prior.reference()), ""
                except NoEstimateError as error:
                    stress, note = math.nan, str(error)
                rows.append((probability, method, stress, note))
        return pd.DataFrame(rows, columns=["failure_probability", "method", "stress", "note"])

    def findings(self) -> Iterator[Finding]:
        table = self.reading.specimens
        if (batches := table["group"].nunique()) > 1:
            yield _warning(
                f"The file holds {batches:,} batches, which are pooled untested. If they differ, "
                f"these stresses are too high for the weakest. {_TO_A_STUDY}, which compares them."
            )
        if table.loc[table["origin"] != "", "origin"].nunique() > 1:
            yield _warning(
                "The specimens broke from several kinds of flaw, but are fitted as one "
                f"population. {_TO_A_STUDY}, which fits each."
            )
        if self.test and self.test.anderson_darling.p_value <= SIGNIFICANCE:
            yield _warning(
                "The strengths do not follow one Weibull distribution, so the risks of these "
                f"stresses are unproven. {_TO_A_STUDY}, which looks for a second population."
            )
        for source in (data.sample_size, data.coarse_values, data.proof_test):
            yield from source(self.results)
        design = self.allowable.query("method == 'predictive'")
        for note in design["note"].unique():
            yield from [_warning(note)] if note else []
        if (factor := self.results.weakest / design["stress"].min()) >= 2:
            yield _warning(
                f"The lowest design stress is {fmt.times(factor)} lower than the weakest specimen. "
                "It assumes that the fitted tail goes on that far."
            )
        if design["stress"].max() > self.results.highest_carried:
            yield _warning("A design stress is above what any specimen carried. Test to more.")


def _warning(message: str) -> Finding:
    return Finding("warning", "fit", message)
