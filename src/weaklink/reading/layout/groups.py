"""Find the groups, such as materials or treatments, into which `compare_by` splits a file.

The whole file settles how it is read: its decimal mark, its units and its codes for survivors.
Only then are one group's rows taken, by the entries of `where` on the compared columns.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from weaklink._errors import InputError
from weaklink.reading.layout.columns import VALUE_ROLES, index_of, indices_of
from weaklink.reading.layout.selection import Excluded, apply_filter, label_key, require_filled
from weaklink.reading.layout.table import Table, cell_at
from weaklink.reading.messages import at, listed, quoted
from weaklink.reading.options import Options
from weaklink.reading.text.separators import Row

MOST_GROUPS = 40
OF_ANOTHER_GROUP = "not of this group"
_RESULTS = (*VALUE_ROLES, "count", "censored", "failed", "origin")

Where = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Grouping:
    """`levels` has each group's values as first spelt, and `member` has each row's group.

    `wanted` are the groups that `where` leaves, and `shared` its entries on other columns.
    """

    columns: dict[str, int]
    levels: list[dict[str, str]]
    member: list[int]
    wanted: list[int]
    shared: Where
    spellings: dict[str, set[str]]  # by column

    def wanted_rows(self, table: Table) -> list[Row]:
        return [row for row, m in zip(table.rows, self.member, strict=True) if m in self.wanted]


def compared_columns(table: Table, options: Options) -> dict[str, int]:
    """Return the columns by their headers, or by number where one is missing or repeated."""
    with at("header"):
        indices = [index_of(name, table.header, "compare_by: NAME") for name in options.compare_by]
        if len(set(indices)) < len(indices):
            raise InputError("`compare_by` names a column twice. Name each once.")
    names = (table.header[index] for index in indices)
    return {
        name if name and indices_of(name, table.header, "") == [index] else str(index + 1): index
        for name, index in zip(names, indices, strict=True)
    }


def find_groups(table: Table, roles: Mapping[str, int], options: Options) -> tuple[Table, Grouping]:
    """Return the table without the rows that `where` drops by other columns, and its groups."""
    columns = compared_columns(table, options)
    for role in (role for role in _RESULTS if roles.get(role) in columns.values()):
        raise InputError(
            f"header: {quoted(table.header[roles[role]])} holds a result of the tests, so groups "
            "split by it would be biased. Set `compare_by` to a column that was known before "
            "them, such as the material."
        )
    with at("header"):
        place = {
            name: index_of(name, table.header, "where: {NAME: VALUE}") for name in options.where
        }
    own = {name: each for name, each in options.where.items() if place[name] in columns.values()}
    shared = {name: each for name, each in options.where.items() if name not in own}
    table = apply_filter(table, shared)
    numbers: dict[tuple[str, ...], int] = {}
    levels: list[dict[str, str]] = []
    member = []
    for index in columns.values():
        require_filled(table, index, "its group is not known")
    for _, cells in table.rows:
        values = {name: str(cells[index]).strip() for name, index in columns.items()}
        member.append(numbers.setdefault(tuple(map(label_key, values.values())), len(numbers)))
        if len(numbers) > len(levels):
            levels.append(values)
    kept = {id(cells) for _, cells in apply_filter(table, own).rows}
    wanted = sorted(
        {m for m, (_, cells) in zip(member, table.rows, strict=True) if id(cells) in kept}
    )
    spellings = {name: {c.strip() for c in table.column(i)} for name, i in columns.items()}
    require_few_groups(len(wanted))
    return table, Grouping(columns, levels, member, wanted, shared, spellings)


def require_few_groups(count: int) -> None:
    if count > MOST_GROUPS:
        raise InputError(
            f"`compare_by` splits it into {count:,} groups, and at most {MOST_GROUPS} can be "
            "compared. Name columns that hold the material or the treatment, or choose some of "
            "their values with `where: {NAME: VALUE}`."
        )


def require_one_group(levels: Sequence[Mapping[str, str]]) -> None:
    if len(levels) > 1:
        names = listed((", ".join(each.values()) for each in levels), 4)
        raise InputError(
            f"it holds {len(levels)} groups ({names}), which are never pooled. Choose one "
            "with `where: {NAME: VALUE}`."
        )


def rows_of_the_group(table: Table, grouping: Grouping) -> Table:
    require_one_group([grouping.levels[each] for each in grouping.wanted])
    rows = grouping.wanted_rows(table)
    others = sorted(dict(table.rows).keys() - dict(rows).keys())
    skipped = table.skipped + [(line, OF_ANOTHER_GROUP) for line in others]
    return replace(table, rows=rows, skipped=skipped)


def exclusions_of_the_group(
    table: Table, grouping: Grouping, excluded: list[Excluded]
) -> list[Excluded]:
    """Return the exclusions, except those that are known to be of another group."""
    others = {
        tuple(map(label_key, levels.values()))
        for number, levels in enumerate(grouping.levels)
        if number not in grouping.wanted
    }
    theirs = {
        line
        for line, cells in table.excluded
        if tuple(label_key(cell_at(cells, i)) for i in grouping.columns.values()) in others
    }
    return [each for each in excluded if each.line not in theirs]


def levels_spelt_alike(grouping: Grouping) -> list[str]:
    """Warn if a typing slip may have split the group that is read, or joined it to another."""
    own, warnings = grouping.levels[grouping.wanted[0]], []
    for name, value in own.items():
        alike = sorted(t for t in grouping.spellings[name] if _squeezed(t) == _squeezed(value))
        start = f"{listed(alike)} in the column {quoted(name)} are read as"
        if len(set(map(label_key, alike))) > 1:
            warnings.append(f"{start} different groups. If they are one, spell them alike.")
        elif len(alike) > len({text.casefold() for text in alike}):
            warnings.append(f"{start} one group. If they are not, rename one.")
    return warnings


def _squeezed(text: str) -> str:
    return re.sub(r"(?<=.)[ _–-](?=.)", "", label_key(text))  # a first or last dash is a sign
