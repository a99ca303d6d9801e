"""Reads every raw file and geometry before any job starts."""

from collections.abc import Iterator
from pathlib import Path

from weaklink._errors import InputError
from weaklink.study._config.keys import Config, Dataset
from weaklink.study._config.load import CONFIG_FILE
from weaklink.study._sizing import Sizing, require_sizing, size_component
from weaklink.study._steps.ingest import read_dataset


def data_problems(config: Config, folder: Path) -> Iterator[str]:
    sizings = {}
    for name, dataset in config.datasets.items():
        try:
            sizings[name] = read_dataset(folder, dataset.model_dump())[1]
        except InputError as error:
            yield str(error)
    for name in sizings:
        for key, problem in _size_problems(config.datasets[name], sizings[name], sizings, folder):
            yield f"{folder / CONFIG_FILE}, datasets.{name}.{key}: {problem}"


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
