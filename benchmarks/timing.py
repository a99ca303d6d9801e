"""Times several functions side by side."""

import time
from collections.abc import Callable


def best_seconds(functions: dict[str, Callable[[], object]], rounds: int = 5) -> dict[str, float]:
    """The shortest time of each. They take turns, so that a busy moment slows all alike."""
    best = dict.fromkeys(functions, float("inf"))
    for _ in range(rounds):
        for name, function in functions.items():
            deadline = time.perf_counter() + 0.2
            while (start := time.perf_counter()) < deadline:
                function()
                best[name] = min(best[name], time.perf_counter() - start)
    return best
