"""Take a column that is headed like Batch or Lot no. for the specimens' batches.

It is chosen last, from the rows that are read. So it is never the reason that a file is refused,
and a summary's label in it is still seen for what it is.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from weaklink.reading.checks.patterns import is_in_proportion
from weaklink.reading.layout.table import Table, cell_at
from weaklink.reading.messages import lines_named, quoted
from weaklink.reading.names import names_batches, role_of
from weaklink.reading.numbers import MISSING, is_number, rough_value
from weaklink.reading.options import NO_BATCHES, Options
from weaklink.reading.text.separators import Row
from weaklink.reading.words import topic_of

_UNNAMED = "unnamed"  # the batch of the specimens whose cell is empty
_DITTO = ('"', "''", "“", "”", "„", "〃")
_MOSTLY_EMPTY = "most of its cells are empty. If it names batches, fill them in."
_MOSTLY_SINGLE = (
    "most specimens have a value of their own there. If those are batches, the strengths' scatter "
    "already includes theirs. To confirm that, set `columns: {group: none}`."
)
_TO_CHOOSE = (
    "To choose, set `columns: {group: NAME}`. If one holds different materials, add "
    "`compare_by: NAME`."
)


@dataclass(frozen=True)
class LotColumn:
    """`index` is the batches' column. `passed_over` has the warnings about others, by column."""

    index: int | None = None
    warnings: list[str] = field(default_factory=list)
    passed_over: dict[int, list[str]] = field(default_factory=dict)


def wants_no_batches(table: Table, options: Options) -> bool:
    name = options.columns.get("group", "")
    return name.casefold() == NO_BATCHES and NO_BATCHES not in map(str.casefold, table.header)


def settle_lots(
    table: Table,
    every_row: Sequence[Row],
    indices: Mapping[str, int],
    compared: Collection[int],
    options: Options,
) -> LotColumn:
    """Choose the batches' column, and fill in its empty cells.

    `every_row` also has those that the settings leave out, since a name may stand on one of them.
    """
    header, group = table.header, indices.get("group")
    free = table.columns_besides([*indices.values(), *compared])
    if wants_no_batches(table, options):
        named = [i for i in free if names_batches(header[i]) or role_of(header[i]) == "group"]
        return LotColumn(group, passed_over={index: [] for index in named})
    if "group" in options.columns and group not in compared:
        return LotColumn(group)

    labels, passed_over = dict[int, list[str]](), dict[int, list[str]]()
    for index in (i for i in free if names_batches(header[i]) and any(table.column(i))):
        own = _labels(table, every_row, index)
        passed_over[index] = []
        if 2 * own.count("") > len(own):
            passed_over[index] = [_not_used(header[index], _MOSTLY_EMPTY)]
        elif _are_loads(own, table, index, indices):
            continue
        elif _are_mostly_single(own) and "count" not in indices:
            passed_over[index] = [_not_used(header[index], _MOSTLY_SINGLE)]
        else:
            labels[index] = own
    if not labels:
        return LotColumn(group, passed_over=passed_over)

    if group is not None and len(set(table.column(group))) > 1:
        index, chosen, warnings = group, table.column(group), []
    else:
        index = _coarsest(labels)
        chosen = labels.pop(index)
        warnings = _fill_in(table, index, chosen)
    for other, own in labels.items():
        is_the_same = len(set(own)) == len(set(chosen)) == len(set(zip(own, chosen, strict=True)))
        if len(set(own)) > 1 and not is_the_same:
            reason = f"{quoted(header[index])} names the batches. {_TO_CHOOSE}"
            passed_over[other] = [_not_used(header[other], reason)]
    return LotColumn(index, warnings, passed_over)


def _not_used(header: str, reason: str) -> str:
    return f"The column {quoted(header)} is not used, since {reason}"


def _labels(table: Table, every_row: Sequence[Row], index: int) -> list[str]:
    """Return each row's batch. A name that heads a run of empty cells holds for them all."""
    written = [cell_at(cells, index) for _, cells in every_row]
    is_repeated = any(cell and cell == below for cell, below in pairwise(written))
    heads_runs = any(written[:1]) and not is_repeated and 2 * written.count("") >= len(written)
    by_line, above = {}, ""
    for (line, _), cell in zip(every_row, written, strict=True):
        if not (cell in _DITTO or (heads_runs and not cell)):
            above = cell
        by_line[line] = above
    labels = (by_line.get(line, cells[index]) for line, cells in table.rows)
    return ["" if label.lower() in MISSING else label for label in labels]


def _are_loads(labels: list[str], table: Table, index: int, indices: Mapping[str, int]) -> bool:
    """Say whether a column such as Charge holds loads, as in French, and no German batches."""
    if not topic_of(table.header[index], "load") or not any(map(is_number, labels)):
        return False
    if _are_mostly_single(labels):
        return True
    if "strength" not in indices or len(set(labels)) == 1:
        return False
    columns = labels, table.column(indices["strength"])
    load, strength = (np.array(list(map(rough_value, each))) for each in columns)
    return is_in_proportion(load, strength, is_likely=False)


def _are_mostly_single(labels: list[str]) -> bool:
    sizes = list(Counter(labels).values())
    return len(sizes) > 1 and 2 * sizes.count(1) > len(labels)


def _coarsest(labels: Mapping[int, list[str]]) -> int:
    """Return the column with the fewest batches, since the parts of one are not independent."""
    counts = {index: len(set(own)) for index, own in labels.items()}
    several = [index for index, count in counts.items() if count > 1]
    return min(several or counts, key=counts.__getitem__)


def _fill_in(table: Table, index: int, labels: list[str]) -> list[str]:
    """Write the labels into the table, and warn of what was taken for granted."""
    from_above, unnamed = set(), set()
    for (line, cells), label in zip(table.rows, labels, strict=True):
        if not label:
            unnamed.add(line)
        elif not cells[index]:
            from_above.add(line)
        cells[index] = label or _UNNAMED
    start = f"The column {quoted(table.header[index])} names no batch on"
    if unnamed:
        return [
            f"{start} {lines_named(sorted(unnamed))}, which is read as one further batch, "
            f"{quoted(_UNNAMED)}. Fill it in."
        ]
    if from_above and len(set(labels)) > 1:
        return [
            f"{start} {lines_named(sorted(from_above))}, where the batch is taken from the row "
            "above. If that is wrong, fill it in."
        ]
    return []
