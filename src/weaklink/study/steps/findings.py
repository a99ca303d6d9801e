"""What a reader must know before using a dataset's numbers."""

from pathlib import Path

import pandas as pd

from weaklink.report.findings import crack_growth as growth_findings
from weaklink.report.findings import find_all
from weaklink.report.findings.finding import Finding
from weaklink.report.results import CrackGrowthResults, DatasetResults
from weaklink.study.files import write_table
from weaklink.study.results import open_dataset


def run(*, table: Path, results: str) -> None:
    stored = open_dataset(results)
    if isinstance(stored, CrackGrowthResults):
        found = growth_findings.find_all(stored)
    else:
        assert isinstance(stored, DatasetResults)
        found = find_all(stored)
    write_table(table, pd.DataFrame(found, columns=Finding._fields))
