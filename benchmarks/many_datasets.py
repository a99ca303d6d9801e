"""A whole run on 20 small simulated datasets against one, each from no results."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml

GOAL = 6


def seconds_for(datasets: int) -> float:
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as name:
        folder, entries = Path(name), {}
        for index in range(datasets):
            strengths = 100 * rng.weibull(8, 15 + index)
            np.savetxt(
                folder / f"{index}.csv", strengths, "%.2f", header="strength_mpa", comments=""
            )
            entries[f"simulated_{index}"] = {"file": f"{index}.csv", "simulated": True}
        (folder / "config").mkdir()
        (folder / "config/config.yaml").write_text(yaml.safe_dump({"datasets": entries}))
        command = [sys.executable, "-m", "weaklink", "run", folder, "--cores", "2"]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start


if __name__ == "__main__":
    seconds_for(1)  # fills the disk caches, which would otherwise flatter the ratio
    before, twenty, after = seconds_for(1), seconds_for(20), seconds_for(1)
    print(f"1 dataset: {before:.1f} s and {after:.1f} s; 20 datasets: {twenty:.1f} s")
    print(f"ratio: {2 * twenty / (before + after):.1f} (goal: under {GOAL})")
