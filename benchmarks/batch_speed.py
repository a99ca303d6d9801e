"""`weaklink.design` on simulated batches of ten, against the same specimens unlabelled."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import weaklink

from .calibration.batches import Production
from .design_speed import timed

_REPEATS = 5


def seconds(count: int, rng: np.random.Generator, folder: Path) -> tuple[float, float]:
    """With the labels and without. Each call has new specimens, so that nothing is remembered."""
    strengths = np.concatenate(Production(0.7, 0.1).batches([10] * count, rng))
    table = pd.DataFrame({"batch": np.repeat(range(count), 10), "strength_mpa": strengths})
    table.to_csv(folder / "labelled.csv", index=False)
    table[["strength_mpa"]].to_csv(folder / "unlabelled.csv", index=False)
    labelled, unlabelled = (folder / f"{name}.csv" for name in ("labelled", "unlabelled"))
    return timed(weaklink.design, labelled), timed(weaklink.design, unlabelled)


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        seconds(3, rng, Path(name))  # loads the libraries
        (twenty, unlabelled), (many, _) = (
            np.median([seconds(count, rng, Path(name)) for _ in range(_REPEATS)], axis=0)
            for count in (20, 200)
        )
    print(f"20 batches: {twenty / unlabelled:.1f} times the same specimens unlabelled (goal 3)")
    print(f"200 batches: {many / twenty:.1f} times 20 batches (goal 12)")
