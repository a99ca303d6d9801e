"""Time and memory of `weaklink fit` on growing files, and on files past the limits."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

SIZES = (100, 10_000, 100_000, 1_000_000)
MEMORY_GOAL_MB = 2000


def measure(path: Path) -> tuple[int, float, float]:
    """The exit status, the seconds of processor time, and the peak memory in MB."""
    command = [sys.executable, "-m", "weaklink", "fit", path]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    bytes_each = 1 if sys.platform == "darwin" else 1024
    seconds = usage.ru_utime + usage.ru_stime
    return os.waitstatus_to_exitcode(status), seconds, usage.ru_maxrss * bytes_each / 1e6


def write_simulated(path: Path, size: int, *, untidy: bool) -> None:
    strengths = 500 * np.random.default_rng(1).weibull(8, size)
    with path.open("w", encoding="cp1252") as file:
        if untidy:
            file.write("Simulated\n\nProbe;Höhe;Biegefestigkeit\n")
            rows = (f"P{i};3.00 mm;{x:.5f} N/mm²\n" for i, x in enumerate(strengths))
            file.writelines(row.replace(".", ",") for row in rows)
        else:
            file.write("id,strength_mpa\n")
            file.writelines(f"{i},{x:.5f}\n" for i, x in enumerate(strengths))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "simulated.csv"
        for form in ("tidy", "untidy"):
            times = []
            for size in SIZES:
                write_simulated(path, size, untidy=form == "untidy")
                status, seconds, memory = measure(path)
                assert status == 0
                times.append(seconds)
                print(f"{form}, {size:>9,} specimens: {seconds:5.1f} s, {memory:5.0f} MB")
            print(
                f"  ten times the specimens take {times[-1] / times[-2]:.1f} times as long "
                f"(goals: about 10 at most, and under {MEMORY_GOAL_MB} MB)"
            )
        for label, line, count in (("rows", "5\n", 6), ("bytes", "5" * 99 + "\n", 3)):
            with path.open("w") as file:
                file.writelines(line * 1000 for _ in range(1000 * count))
            status, seconds, _ = measure(path)
            assert status == 2
            print(f"too many {label}: refused in {seconds:.1f} s")
