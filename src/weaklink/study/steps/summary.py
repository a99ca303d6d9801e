"""The design stresses of all datasets in one table."""

from pathlib import Path

import pandas as pd

from weaklink.study.files import write_table
from weaklink.study.results import open_study


def run(*, table: Path, results: str, datasets: list[str]) -> None:
    parts = [
        dataset.design_summary.assign(
            dataset=name, simulated=dataset.simulated, warnings=len(dataset.warnings)
        )
        for name, dataset in open_study(results, datasets).items()
    ]
    write_table(table, pd.concat(parts).set_index("dataset").reset_index())
