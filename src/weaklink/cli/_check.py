"""`weaklink check`."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from weaklink._errors import InputError
from weaklink.cli._shown import describe
from weaklink.study._config.keys import Config, Dataset
from weaklink.study._config.load import CONFIG_FILE
from weaklink.study._config.yaml_text import Document
from weaklink.study._plan import Study
from weaklink.study._steps.ingest import read_file


def check_study(folder: Path) -> Iterator[str]:
    """Yields what was read from each file, then raises one error with all that is wrong."""
    problems = []
    try:
        Study(folder).check_files()
    except InputError as error:
        problems += str(error).split("\n")
    for name, dataset in _valid_datasets(folder).items():
        yield f"{name}: {dataset.file}"
        try:
            yield from describe(read_file(folder / dataset.file, dataset.model_dump()))
        except InputError as error:
            yield "  Not read; see the errors below."
            if (folder / dataset.file).is_file():
                problems += str(error).split("\n")
        yield ""
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    yield "The config and the data are ready for `weaklink run`."


def _valid_datasets(folder: Path) -> dict[str, Dataset]:
    """Each entry by itself, so that a slip in one does not hide the others."""
    try:
        content = Document(folder / CONFIG_FILE).content
    except InputError:
        return {}
    entries = content.get("datasets") if isinstance(content, dict) else None
    datasets: dict[str, Dataset] = {}
    for name, entry in entries.items() if isinstance(entries, dict) else ():
        alone = {"defaults": content.get("defaults"), "datasets": {name: entry}}
        try:
            datasets |= Config.model_validate(alone).resolved().datasets
        except ValidationError:
            continue
    return datasets
