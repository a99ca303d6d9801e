"""What was read from a file, as the commands show it."""

from weaklink.cli._text import labelled
from weaklink.reading._specimens import Reading
from weaklink.report import _format as fmt
from weaklink.report._reading_words import reading_facts
from weaklink.study._steps.ingest import record_of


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
