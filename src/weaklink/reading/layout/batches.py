"""A table with a batch in each column, restacked with a row for each specimen."""

import re
from dataclasses import replace

from weaklink._errors import InputError
from weaklink.reading.layout.columns import VALUE_ROLES, index_of, measured_columns
from weaklink.reading.layout.table import Table
from weaklink.reading.messages import listed
from weaklink.reading.names import could_be_strength, is_unit, role_of, split_header
from weaklink.reading.options import Options
from weaklink.reading.units import stress_units_in

_BATCH = re.compile(r"(?:batch|lot|series?|set|group|gruppe|charge|los)_?(?:\d\w*|_\w+)")
_ONE_A_SPECIMEN = ("count", "censored", "failed", "group", "origin", "time")


def find_batches(table: Table, options: Options) -> dict[int, str]:
    """The batches' names by column; empty unless they are configured, or headed like Batch A."""
    header, wanted = table.header, options.batch_columns
    if options.columns.keys() & set(VALUE_ROLES):
        if wanted:
            raise InputError("`batch_columns` and `columns` both name the strengths. Keep one.")
        return {}
    if wanted and list(wanted) != ["all"]:
        indices = sorted({index_of(name, header, "batch_columns: [NAME, NAME]") for name in wanted})
    else:
        indices = measured_columns(table)
        are_headed_so = len(indices) > 1 and all(
            _BATCH.fullmatch(split_header(header[i])[0]) for i in indices
        )
        if not wanted and (not are_headed_so or any(map(could_be_strength, header))):
            return {}
    names = {index: _without_unit(header[index]) for index in indices}
    if not names or not all(names.values()) or len(set(names.values())) < len(names):
        raise InputError("each batch needs a column of numbers with a name of its own. Name them.")
    others = [text for index, text in enumerate(header) if index not in names]
    if clashing := [text for text in others if role_of(text) in _ONE_A_SPECIMEN]:
        raise InputError(
            f"{listed(clashing)} cannot describe the specimens of several batches at once. Give "
            "each specimen a row, with its batch in a `group` column."
        )
    return names


def _unit(text: str) -> str | None:
    stated = split_header(text)[1]
    return stated if stated and is_unit(stated) else min(stress_units_in(text), default=None)


def _without_unit(text: str) -> str:
    unit = _unit(text)
    return re.sub(rf"[\s_,/(\[]*{re.escape(unit)}[)\]]?$", "", text) if unit else text


def stacked(table: Table, batches: dict[int, str]) -> Table:
    """The new first two columns are the strength and the group."""
    units = {_unit(table.header[index]) for index in batches}
    if len(units) > 1:
        raise InputError(
            f"{listed(table.header[i] for i in batches)} do not all name the same unit. Give each "
            "the same one."
        )
    unit = units.pop()
    others = [index for index in range(len(table.header)) if index not in batches]
    rows = [
        (line, [cells[index], name, *(cells[other] for other in others)])
        for index, name in batches.items()
        for line, cells in table.rows
        if cells[index] not in ("", "-", "–", "—")
    ]
    filled = {line for line, _ in rows}
    empty = [(line, "no batch has a specimen") for line, _ in table.rows if line not in filled]
    header = [f"strength ({unit})" if unit else "strength", "group"]
    header += [table.header[index] for index in others]
    return replace(table, header=header, rows=rows, skipped=table.skipped + empty)
