"""What a reader must know before using a dataset's numbers."""

from pathlib import Path

import pandas as pd

from weaklink.report._findings import find_all
from weaklink.report._findings.finding import Finding
from weaklink.study._files import write_table
from weaklink.study._results import open_dataset


def run(*, table: Path, results: str) -> None:
    write_table(table, pd.DataFrame(find_all(open_dataset(results)), columns=Finding._fields))
