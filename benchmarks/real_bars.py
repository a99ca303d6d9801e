"""Design from 30 of Jahanmir's silicon nitride bars, and count the failures among the others.

Usage: python -m benchmarks.real_bars JAHANMI2.DAT, a file of NIST's Dataplot.
"""

import sys
from pathlib import Path

import numpy as np

import weaklink

PROBABILITIES = (1e-1, 1e-2, 1e-3)
METHODS = ("lsq", "mle", "tolerance", "predictive", "design", "guarded")


def batches(path: Path) -> dict[int, np.ndarray]:
    table = np.loadtxt(path, skiprows=50)
    return {batch: table[table[:, 13] == batch, 4] for batch in (1, 2)}


def ratios(strengths: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Counted over stated failures, for one choice of 30: a row for each method."""
    fitted, others = np.split(rng.permutation(strengths), [30])
    found = [weaklink.design(fitted, p, replicates=199) for p in PROBABILITIES]
    stresses = [
        [weaklink.allowable_stress(fitted, p, m) for p in PROBABILITIES] for m in METHODS[:4]
    ]
    stresses += [[each.stress for each in found], [each.guarded_stress for each in found]]
    return (others < np.array(stresses)[:, :, None]).mean(axis=2) / PROBABILITIES


if __name__ == "__main__":
    for batch, strengths in batches(Path(sys.argv[1])).items():
        rng = np.random.default_rng(batch)
        each = np.array([ratios(strengths, rng) for _ in range(200)])
        means, errors = each.mean(axis=0), each.std(axis=0, ddof=1) / len(each) ** 0.5
        print(f"Batch {batch}, at {PROBABILITIES}")
        for method, *row in zip(METHODS, means, errors, strict=True):
            print(
                f"| {method} |", " | ".join(f"{m:.2f} ± {e:.2f}" for m, e in zip(*row, strict=True))
            )
