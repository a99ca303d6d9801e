"""Runs nutpie on PyMC models that are compiled once and reused for every dataset."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import nutpie
import pytensor

from weaklink.stats.arrays import Floats

# It concerns only the speed of a model that runs in seconds.
warnings.filterwarnings("ignore", "Loop fusion failed", UserWarning)


_STATISTICS = ("diverging", "energy", "logp", "n_steps", "step_size")


@dataclass(frozen=True)
class Draws:
    """Arrays whose first two axes are chains and draws."""

    parameters: dict[str, Floats]
    statistics: dict[str, np.ndarray]


def compile_model(model: Any) -> Any:
    """Compile a PyMC model whose data can still be replaced, so that it serves every dataset."""
    return nutpie.compile_pymc_model(model, backend="numba", freeze_model=False)


def run_chains(
    build: Callable[[], Any],
    data: Mapping[str, Floats | float],
    names: tuple[str, ...],
    **settings: float,
) -> Draws:
    """`build` caches its model. The chains run in turn, so that a job keeps to its one core."""
    # With no C compiler in play, the build is the same on every machine. With fast
    # maths, code from Numba's cache would round differently from code just compiled.
    with pytensor.config.change_flags(cxx="", numba__fastmath=False):
        compiled = build()
    trace = nutpie.sample(
        compiled.with_data(**data), cores=1, save_warmup=False, progress_bar=False, **settings
    )
    return Draws(
        {name: trace["posterior"][name].to_numpy() for name in names},
        {name: trace["sample_stats"][name].to_numpy() for name in _STATISTICS},
    )
