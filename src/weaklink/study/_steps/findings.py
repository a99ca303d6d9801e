"""What a reader must know before using a dataset's numbers."""

from pathlib import Path

import pandas as pd

from weaklink.report._crack_growth import findings as growth_findings
from weaklink.report._crack_growth.results import CrackGrowthResults
from weaklink.report._findings import find_all
from weaklink.report._findings.finding import Finding
from weaklink.report._results import DatasetResults
from weaklink.study._files import write_table
from weaklink.study._results import open_dataset


def run(*, table: Path, results: str) -> None:
    stored = open_dataset(results)
    if isinstance(stored, CrackGrowthResults):
        found = growth_findings.find_all(stored)
    else:
        assert isinstance(stored, DatasetResults)
        found = find_all(stored)
    write_table(table, pd.DataFrame(found, columns=Finding._fields))
