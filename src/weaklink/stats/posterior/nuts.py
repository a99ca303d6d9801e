"""Runs nutpie on PyMC models that are compiled once and reused for every dataset."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.graph.replace import vectorize_graph

from weaklink.stats.arrays import Floats

# It concerns only the speed of a model that runs in seconds.
warnings.filterwarnings("ignore", "Loop fusion failed", UserWarning)

_STATISTICS = ("diverging", "energy", "logp", "n_steps", "step_size")
_DRAWS_AT_ONCE = 500  # each may take an array as long as the data


@dataclass(frozen=True)
class Draws:
    """The first two axes of each array are chains and draws."""

    parameters: dict[str, Floats]
    statistics: dict[str, np.ndarray]


@dataclass(frozen=True)
class CompiledModel:
    model: Any
    sampler: Any


def compile_model(model: Any) -> CompiledModel:
    """Compile a PyMC model whose data can still be replaced, so that it serves every dataset.

    nutpie takes about a second to compile the access to each `pm.Data`, and caches none of that.
    So the sampler sees them all as pieces of one vector.
    """
    examples = [each.get_value() for each in model.data_vars]
    packed = pytensor.shared(_pack(examples), name="packed")
    pieces = dict(zip(model.data_vars, _unpack(packed, examples), strict=True))
    free = [each.name for each in model.free_RVs]
    sampler = nutpie.compile_pymc_model(
        pm.do(model, pieces), backend="numba", freeze_model=False, var_names=free
    )
    return CompiledModel(model, sampler)


def _pack(arrays: Sequence[Floats | float]) -> Floats:
    """Join where each array starts, the length of each one's last axis, and all their values."""
    sizes = [np.size(each) for each in arrays]
    starts = 2 * len(arrays) + np.cumsum([0, *sizes[:-1]])
    lengths = [np.atleast_1d(each).shape[-1] for each in arrays]
    return np.concatenate([starts, lengths, *map(np.ravel, arrays)], dtype=float)


def _unpack(packed: Any, examples: Sequence[Floats]) -> Iterator[Any]:
    """Undo `_pack` in PyTensor. Only in its last axis may an array differ from its example."""
    header = packed[: 2 * len(examples)].astype("int64")
    for index, example in enumerate(examples):
        start, length = header[index], header[len(examples) + index]
        if example.ndim:
            rows = example.shape[:-1]
            yield packed[start : start + math.prod(rows) * length].reshape((*rows, length))
        else:
            yield packed[start]


def run_chains(
    build: Callable[[], CompiledModel],
    data: Mapping[str, Floats | float],
    names: tuple[str, ...],
    **settings: float,
) -> Draws:
    """Draw the variables `names` of a model, which `build` caches.

    The chains run in turn, so that a job keeps to its one core.
    """
    # With no C compiler in play, the build is the same on every machine. With fast
    # maths, code from Numba's cache would round differently from code just compiled.
    with pytensor.config.change_flags(cxx="", numba__fastmath=False):
        compiled = build()
        packed = _pack([data[each.name] for each in compiled.model.data_vars])
        trace = nutpie.sample(
            compiled.sampler.with_data(packed=packed),
            cores=1,
            save_warmup=False,
            progress_bar=False,
            **settings,
        )
        parameters = _evaluate(compiled.model, data, trace["posterior"], names)
    return Draws(parameters, {name: trace["sample_stats"][name].to_numpy() for name in _STATISTICS})


def _evaluate(
    model: Any, data: Mapping[str, Floats | float], posterior: Any, names: tuple[str, ...]
) -> dict[str, Floats]:
    """Evaluate variables with NumPy, many draws at once, since compiling them takes seconds."""
    free = [posterior[each.name].to_numpy() for each in model.free_RVs]
    inputs = [pt.tensor(shape=(None, None, *each.shape[2:])) for each in free]
    replaced = {model[name]: pt.constant(np.asarray(each, float)) for name, each in data.items()}
    replaced |= dict(zip(model.free_RVs, inputs, strict=True))
    outputs = vectorize_graph([model[name] for name in names], replaced)
    evaluate = pytensor.function(inputs, outputs, mode=Mode("py", None), on_unused_input="ignore")
    with np.errstate(over="ignore"):  # with two or three failures, a scale may be beyond a float
        blocks = [
            evaluate(*(each[:, start : start + _DRAWS_AT_ONCE] for each in free))
            for start in range(0, free[0].shape[1], _DRAWS_AT_ONCE)
        ]
    return {name: np.hstack([block[i] for block in blocks]) for i, name in enumerate(names)}
