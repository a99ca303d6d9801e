"""Whole runs on 1, 20 and 200 small simulated datasets, each from no results.

Usage: python benchmarks/many_datasets.py [COUNT ...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from studies import run_study, seconds_by_rule, write_study

if __name__ == "__main__":
    last = None
    for count in map(int, sys.argv[1:] or (1, 20, 200)):
        rng = np.random.default_rng(1)
        samples = [100 * rng.weibull(8, 15 + index % 20) for index in range(count)]
        with tempfile.TemporaryDirectory() as name:
            cost = run_study(write_study(Path(name), samples))
            slowest = seconds_by_rule(Path(name)).most_common(4)
        ratio = f", {cost.seconds / last.seconds:.1f} times the last" if last else ""
        rules = ", ".join(f"{rule} {seconds:.0f} s" for rule, seconds in slowest)
        print(
            f"{count} datasets: {cost.seconds:.0f} s{ratio}; {cost.megabytes:,.0f} MB; {rules}",
            flush=True,
        )
        last = cost
