"""`weaklink check`, and what was read from a file as the commands show it."""

from collections.abc import Iterator
from pathlib import Path

from weaklink import _format as fmt
from weaklink._errors import InputError
from weaklink.cli.text import labelled
from weaklink.reading.specimens import Reading
from weaklink.report.words import reading_facts
from weaklink.study.config.load import ConfigError, load_config
from weaklink.study.preflight import data_problems
from weaklink.study.running.checksums import edited_results
from weaklink.study.steps.ingest import record_of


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


def facts_of(reading: Reading) -> list[tuple[str, str]]:
    table = reading.specimens
    stresses = table[["strength", "strength_low", "strength_high"]]
    span = fmt.interval(stresses.min(axis=None), stresses.max(axis=None), table["unit"][0], 4)
    parts = [f"{table['count'].sum():,}, from {span}"]
    if survivors := table.loc[table["censored"], "count"].sum():
        parts.append(fmt.plural(survivors, "survivor"))
    if (batches := table["group"].nunique()) > 1:
        parts.append(f"{batches:,} batches")
    if reading.time_unit:
        parts.append("crack-growth tests")
    return [("Specimens", "; ".join(parts)), *reading_facts(record_of(reading))]


def describe(reading: Reading) -> list[str]:
    warnings = [("Warning", message) for message in reading.warnings]
    return labelled(facts_of(reading) + warnings, "  ")
