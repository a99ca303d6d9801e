"""The whole workflow on one simulated dataset of 100, 10,000 and 100,000 specimens.

Usage: python benchmarks/large_studies.py [SIZE ...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from studies import run_study, seconds_by_rule, write_study

if __name__ == "__main__":
    first = None
    for size in map(int, sys.argv[1:] or (100, 10_000, 100_000)):
        with tempfile.TemporaryDirectory() as name:
            folder = write_study(Path(name), [100 * np.random.default_rng(1).weibull(8, size)])
            cost = run_study(folder)
            first = first or cost
            page = (folder / "reports/v1/simulated_0.html").stat().st_size
            slowest = ", ".join(
                f"{rule} {s:.0f} s" for rule, s in seconds_by_rule(folder).most_common(5)
            )
        print(
            f"{size:,} specimens: {cost.seconds:.0f} s, {cost.seconds / first.seconds:.1f} times "
            f"the first; {cost.megabytes:,.0f} MB; report {page / 1e6:.1f} MB; {slowest}",
            flush=True,
        )
