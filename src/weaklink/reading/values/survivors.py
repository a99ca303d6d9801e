"""Tell which specimens survived, by a column of yes and no, of words, or of codes like F and S."""

import functools
from collections.abc import Collection, Mapping, Sequence

from weaklink._errors import InputError
from weaklink.reading.layout.selection import EMPTY, NotInTableError, label_key
from weaklink.reading.layout.table import Table
from weaklink.reading.messages import listed, quoted
from weaklink.reading.options import Options
from weaklink.reading.words import has_word, topic_of

_ROLES = ("censored", "failed")
_MOST_CODES = 200
_SIGNS = {"1": "yes", "x": "yes", "✓": "yes", "✔": "yes", "0": "no"}
# A letter means something only beside another: S is a suspension beside F, but sí beside N.
_LETTERS = [
    {"f": "broke", "s": "survived", "c": "survived"},
    {"s": "yes", "o": "yes", "n": "no"},
    {"v": "yes", "f": "no"},
]


@functools.lru_cache(maxsize=256)
def meaning_of(text: str) -> str | None:
    """Return a cell's topic in words.toml: yes, no, survived or broke."""
    return _SIGNS.get(label_key(text)) or topic_of(text, "yes", "no", "survived", "broke")


def meanings_of(cells: Collection[str]) -> dict[str, str | None]:
    """Return the meaning of each distinct cell of a column, judging letters by the others."""
    letters = {cell.lower() for cell in cells if cell}
    for codes in _LETTERS:
        if letters <= codes.keys() and len({codes[letter] for letter in letters}) == 2:
            return {cell: codes[cell.lower()] for cell in cells if cell}
    return {cell: meaning_of(cell) for cell in cells if cell}


def has_survived(role: str, text: str) -> bool | None:
    """Read a cell of the `censored` or `failed` column. Return None if it does not say."""
    meaning = meaning_of(text)
    survivors = ("survived", "yes" if role == "censored" else "no")
    return None if meaning is None else meaning in survivors


def survivors_marks(
    table: Table, indices: Mapping[str, int], options: Options
) -> dict[int, set[str]]:
    """Return, by column, the cells that mark a survivor, or may in a column with no role."""
    codes, roles = set(map(label_key, options.survived or ())), {i: r for r, i in indices.items()}
    marks = {}
    for index in range(len(table.header)):
        role = roles.get(index)
        if role not in (None, *_ROLES) or len(cells := set(table.column(index))) > _MOST_CODES:
            continue
        meanings = meanings_of(cells)
        marks[index] = {
            cell
            for cell in cells
            if (label_key(cell) or EMPTY) in codes
            or meanings.get(cell) == "survived"
            or has_word(cell, "survived_remark")
            or (role and not codes and has_survived(role, meanings.get(cell) or ""))
        } - (set() if role else {""})
    return {index: cells for index, cells in marks.items() if cells}


def settle_survivors(table: Table, indices: dict[str, int], options: Options) -> list[str]:
    """Rewrite codes as words, correct `indices` in place, and return warnings."""
    keys = set(map(label_key, options.survived or ()))
    if "failed" in indices and "failed" not in options.columns:  # an Event may be anything
        cells = set(table.column(indices["failed"]))
        is_coded = "censored" not in indices and not keys.isdisjoint(map(label_key, cells))
        if not (is_coded or any(meanings_of(cells).values())):
            del indices["failed"]
    if options.survived:
        return _apply_codes(table, indices, options.survived, options.columns)
    for role in indices.keys() & _ROLES:
        cells = set(table.column(indices[role]))
        meanings = meanings_of(cells)
        _refuse_lone_f(table, indices[role], role, meanings)
        if any(meaning != meaning_of(cell) for cell, meaning in meanings.items()):
            _rewrite(table, indices[role], {cell: str(word) for cell, word in meanings.items()})
        is_marked = any(has_survived(role, word or "") for word in meanings.values())
        if role == "failed" and "" in cells and not is_marked:
            raise InputError(
                f"the column {quoted(table.header[indices[role]])} has empty cells, but marks "
                "no survivor. Write yes for each failure and no for each survivor."
            )
    return []


def _refuse_lone_f(table: Table, index: int, role: str, meanings: dict[str, str | None]) -> None:
    """Refuse an F that may mean false, as it does beside T, or failed, as it does beside S."""
    letter = next((cell for cell in meanings if cell.lower() == "f"), None)
    if not letter or meanings[letter] != "no" or {"t", "v", "true"} & set(map(str.lower, meanings)):
        return
    cells = table.column(index)
    others = set(cells) - {"f", "F"}
    if role == "censored" and all(has_survived(role, cell) for cell in others):
        return  # it is a failure by either meaning
    if_empty = f", or set `survived: {EMPTY}` if they have none" if "" in others else ""
    raise InputError(
        f"line {table.rows[cells.index(letter)][0]}: in the column {quoted(table.header[index])}, "
        f"{quoted(letter)} may mean failed or false. Name the survivors' code with `survived: "
        f"VALUE`{if_empty}; or write yes and no in the column."
    )


def _apply_codes(
    table: Table, indices: dict[str, int], codes: Sequence[str], chosen: Collection[str]
) -> list[str]:
    keys = set(map(label_key, codes))
    named = [role for role in _ROLES if role in chosen]
    if not (roles := named or [role for role in _ROLES if role in indices]):
        free = table.columns_besides(indices.values())
        found = [index for index in free if keys & set(map(label_key, set(table.column(index))))]
        if len(found) != 1:
            raise (InputError if found else NotInTableError)(
                f"`survived` names {listed(codes)}, which {len(found)} unused columns hold. Name "
                "the column with `columns: {censored: NAME}`."
            )
        roles, indices["censored"] = ["censored"], found[0]
    index = indices[roles[0]]
    cells, header = set(table.column(index)), quoted(table.header[index])
    if EMPTY in keys:
        keys.add("")
    others = sorted(cell for cell in cells if cell and label_key(cell) not in keys)
    if len(others) > 1 and keys.isdisjoint(map(label_key, cells)):
        raise NotInTableError(
            f"no row has {listed(codes)} in the column {header}. Set `survived: VALUE` to one of "
            f"{listed(others)}."
        )
    words = {cell: "broke" for cell in cells if cell}
    _rewrite(table, index, words | {cell: "survived" for cell in cells if label_key(cell) in keys})
    if len(others) > 1 or (others and keys.isdisjoint(map(label_key, cells))):
        return [
            f"In the column {header}, {listed(others)} are read as failures. Add any that marks a "
            "survivor to `survived`."
        ]
    return []


def _rewrite(table: Table, index: int, words: dict[str, str]) -> None:
    for _, cells in table.rows:
        cells[index] = words.get(cells[index], "")
