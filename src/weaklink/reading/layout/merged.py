"""A workbook's cell that is merged over several rows holds for each of them."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from weaklink.reading.layout.table import Table
from weaklink.reading.text.raw_sheets import MergedCells


def fill_merged(table: Table, merged: Sequence[MergedCells], single: Collection[int]) -> Table:
    """Copy merged cells down, except in the `single` columns, such as strengths and counts."""
    by_line, seen = dict(table.rows), set[tuple[int, int]]()
    further = set[int]()
    for lines, columns in merged:
        first, index = by_line.get(lines.start, []), columns.start
        if index >= len(first) or not first[index]:
            continue
        for line in range(lines.start + 1, min(lines.stop, table.rows[-1][0] + 1)):
            if (line, index) in seen:  # merged ranges overlap only in a damaged file
                break
            seen.add((line, index))
            if line not in by_line or by_line[line][index]:
                continue
            if index in single:
                further.add(line)
            else:
                by_line[line][index] = first[index]
    further = {line for line in further if not any(by_line[line][index] for index in single)}
    if not further:
        return table
    skipped = [(line, "merged with the specimen above") for line in sorted(further)]
    rows = [row for row in table.rows if row[0] not in further]
    return replace(table, rows=rows, skipped=table.skipped + skipped)
