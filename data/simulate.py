"""Writes the simulated stand-ins for data that their papers do not print.

Run it as `python data/simulate.py`. The parameters are the papers' printed fits.
"""

from pathlib import Path

import numpy as np
import pandas as pd

SEED = 1


def simulated_tables() -> dict[str, pd.DataFrame]:
    si3n4, sic, zno, zno_sizes = np.random.default_rng(SEED).spawn(4)
    # Lu, Danzer and Fischer, Figures 1 to 3 and Table I.
    strengths = {
        "simulated_si3n4": 933.56 * si3n4.weibull(13.89, 55),
        "simulated_sic": 376.20 * sic.weibull(9.62, 75),
        "simulated_zno": zno.normal(102.37, 5.17, 109),
    }
    tables = {name: pd.DataFrame({"strength_mpa": x.round(2)}) for name, x in strengths.items()}
    # Their zinc oxide showed no size effect. The volumes are not the paper's.
    sizes = {
        "volume_mm3": np.repeat([10, 100, 1000], 30),
        "strength_mpa": zno_sizes.normal(102.37, 5.17, 90).round(2),
    }
    return tables | {"simulated_zno_sizes": pd.DataFrame(sizes)}


if __name__ == "__main__":
    for name, table in simulated_tables().items():
        table.to_csv(Path(__file__).parent / "raw" / f"{name}.csv", index=False)
