"""Reads every raw file and geometry before any job starts."""

from collections.abc import Callable, Iterator
from pathlib import Path

from weaklink._dataset_kind import DatasetKind
from weaklink._errors import InputError
from weaklink.reading.parts import to_load
from weaklink.reading.specimens import Reading
from weaklink.reading.units import UNITLESS
from weaklink.study.config.keys import Config, Dataset
from weaklink.study.config.load import CONFIG_FILE
from weaklink.study.crack_inputs import kind_of
from weaklink.study.sizing import Sizing, require_sizing, size_component
from weaklink.study.steps.ingest import read_dataset


def data_problems(
    config: Config, folder: Path, on_read: Callable[[str, Reading], None] | None = None
) -> Iterator[str]:
    """`on_read` is given each dataset's name and reading, which is not kept."""
    sizings, growing = {}, {}
    for name, dataset in config.datasets.items():
        try:
            reading, sizings[name] = read_dataset(folder, dataset.model_dump())
            if kind_of(reading.specimens) == DatasetKind.CRACK_GROWTH:
                growing[name] = reading.time_unit
        except InputError as error:
            yield str(error)
        else:
            if on_read:
                on_read(name, reading)
    for name, sizing in sizings.items():
        dataset = config.datasets[name]
        found = list(_size_problems(dataset, sizing, sizings, folder))
        if name in growing:
            found += _growth_problems(dataset, sizing, growing[name], folder)
        if dataset.pool_with and growing.keys() & {name, *dataset.pool_with}:
            found += [("pool_with", "crack-growth data cannot be pooled. Leave this out.")]
        for key, problem in found:
            yield f"{folder / CONFIG_FILE}, datasets.{name}.{key}: {problem}"


def _growth_problems(
    dataset: Dataset, sizing: Sizing | None, time_unit: str | None, folder: Path
) -> Iterator[tuple[str, str]]:
    if sizing and sizing.several:
        yield "file", "crack growth is fitted at one specimen size. Make a dataset of each size."
    if time_unit == UNITLESS:
        limits = dataset.crack_growth_prior
        timed = {
            "service_lives": dataset.service_lives,
            "cutoff_rate": dataset.cutoff_rate,
            "crack_growth_prior": limits.transition_min or limits.transition_max,
        }
        for key in filter(timed.get, timed):
            yield key, "the file names no unit of time. Set `time_unit` or `stress_rate_unit`."
    for name, load in dataset.service_loads.items():
        try:
            to_load(load.model_dump(), folder)
        except InputError as error:
            yield f"service_loads.{name}", str(error)


def _size_problems(
    dataset: Dataset, own: Sizing | None, sizings: dict[str, Sizing | None], folder: Path
) -> Iterator[tuple[str, str]]:
    for name, shape in dataset.components.items():
        try:
            sizing = require_sizing(own)
            sizing.kinds_with(size_component(shape.model_dump(), sizing, folder)[0])
        except InputError as error:
            yield f"components.{name}", str(error)
    try:
        if others := [
            require_sizing(sizings[name]).reference for name in dataset.pool_with if name in sizings
        ]:
            require_sizing(own).kinds_with(*others)
    except InputError as error:
        yield "pool_with", f"for this dataset or one that it names, {error}"
