"""`weaklink check`."""

from collections.abc import Iterator
from pathlib import Path

from weaklink._errors import InputError
from weaklink.cli._shown import describe
from weaklink.study._config.load import ConfigError, load_config
from weaklink.study._preflight import data_problems
from weaklink.study._running.seals import edited_results


def check_study(folder: Path) -> Iterator[str]:
    """Yields what was read from each file, then raises one error with all that is wrong."""
    try:
        config = load_config(folder)
        problems = edited_results(Path(config.results_folder), folder)
    except ConfigError as error:
        config, problems = error.usable, [str(error)]
    shown: dict[str, list[str]] = {}
    problems += data_problems(
        config, folder, lambda name, read: shown.update({name: describe(read)})
    )
    for name, dataset in config.datasets.items():
        yield f"{name}: {dataset.file}"
        yield from shown.get(name, ["  Not read; see the errors below."])
        yield ""
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    yield "The config and the data are ready for `weaklink run`."
