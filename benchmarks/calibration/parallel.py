"""Campaigns on every core. Each has a generator of its own, so the cores change no figure."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np


def each_in_parallel(
    campaign: Callable[..., Any], arguments: tuple[Any, ...], generators: list[np.random.Generator]
) -> list[Any]:
    with ProcessPoolExecutor() as workers:
        return list(workers.map(partial(campaign, *arguments), generators, chunksize=5))
