"""Makes simulated studies, and measures whole runs of them."""

import json
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import yaml


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of all the run's processes together


def write_study(folder: Path, samples: list[np.ndarray]) -> Path:
    (folder / "config").mkdir(parents=True)
    entries = {}
    for index, strengths in enumerate(samples):
        np.savetxt(folder / f"{index}.csv", strengths, "%.4f", header="strength_mpa", comments="")
        entries[f"simulated_{index}"] = {"file": f"{index}.csv", "simulated": True}
    (folder / "config/config.yaml").write_text(yaml.safe_dump({"datasets": entries}))
    return folder


def measure(*arguments: object, folder: Path | None = None) -> Cost:
    """Of `python ARGUMENTS`."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, *map(str, arguments)]
    run = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    while True:
        try:
            status = run.wait(1)  # looking more often would take time from a busy run
            break
        except psutil.TimeoutExpired:
            with suppress(psutil.NoSuchProcess):
                family = [run, *run.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
    if status:
        raise subprocess.CalledProcessError(status, command)
    return Cost(time.perf_counter() - start, peak / 1e6)


def run_study(folder: Path) -> Cost:
    return measure("-m", "weaklink", "run", folder, "--cores", 2)


def seconds_by_rule(folder: Path) -> Counter[str]:
    """From Snakemake's records. A job's time includes its waiting for imports and compilers."""
    paths = (path for path in (folder / ".snakemake/metadata").rglob("*") if path.is_file())
    jobs = {each["job_hash"]: each for each in (json.loads(path.read_bytes()) for path in paths)}
    seconds: Counter[str] = Counter()
    for job in jobs.values():
        seconds[job["rule"]] += max(0, job["endtime"] - job["starttime"])
    return seconds
