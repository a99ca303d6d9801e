"""Read a header's second row: symbols under the names, or a value and its spread under one."""

import re

from weaklink.reading.names import (
    could_be_strength,
    is_unit,
    is_value_and_spread,
    kind_of_unit,
    role_of,
    split_header,
    unit_of,
)
from weaklink.reading.numbers import MISSING, is_number, rough_value

_SYMBOL = re.compile(r"(?:[sS]igma|[^\W\d_])(?:[_ ]\w{1,5}|\d|max|[fbmcutrR]|[bB]r|[bB]B)?\.?")
_BLANK = MISSING | {"[-]", "(-)", "#"}


class Heading(str):
    """This column name keeps the text that stands under it, since a user may call it by that."""

    below = ""


def renamed(name: str, text: str) -> str:
    heading = Heading(text)
    heading.below = symbol_of(name)
    return heading


def symbol_of(name: str) -> str:
    return name.below if isinstance(name, Heading) else ""


def is_subheading(
    names: list[str], cells: list[str], body: list[list[str]], values: set[int]
) -> bool:
    """Say whether `cells` add to the `names` above them. `values` are the strengths' columns."""
    if not body or any(map(is_number, cells)) or len(cells) != len(names):
        return False
    if any(is_value_and_spread(*cells[i : i + 2]) for i in values if i + 1 < len(cells)):
        return True
    numeric = {i for row in body for i, cell in enumerate(row[: len(cells)]) if is_number(cell)}
    if not values & numeric or any(_is_like_below(cells, i, body) for i in range(len(cells))):
        return False
    filled = {i for row in body for i, cell in enumerate(row[: len(cells)]) if cell}
    is_split = any(cells[i] and not names[i] for i in numeric)
    if is_split and any(names[i] and not cells[i] for i in filled):
        return True  # neither row names all columns
    if any(may_be_a_spread(names, cells, body, i + 1) for i in values if i + 1 in numeric):
        return True
    is_named_elsewhere = any(could_be_strength(c) for i, c in enumerate(cells) if i not in values)
    return (
        not is_named_elsewhere
        and all(names[i] for i in numeric)
        and all(_is_symbol_of_value(cells[i]) for i in values & numeric)
        and all(len(_bare(cell)) <= 6 or _SYMBOL.fullmatch(cell) for cell in cells)
    )


def with_subheadings(names: list[str], cells: list[str]) -> list[str]:
    """Merge the two rows. A name over several columns goes to each, but not to a spread."""
    header, over = list[str](), ""
    for index, (name, cell) in enumerate(zip(names, cells, strict=True)):
        over = name or over
        is_shared = not name or (names[index + 1 : index + 2] == [""] and bool(cells[index + 1]))
        is_value = is_value_and_spread(cell, "".join(cells[index + 1 : index + 2]))
        if index and is_value_and_spread(cells[index - 1] or names[index - 1], cell):
            text = f"± {cell.lstrip('± ')}".strip()
        elif cell.lower() in _BLANK:
            text = name
        elif is_shared and not is_value:
            is_clear = could_be_strength(cell) or role_of(cell) == "load"
            text = f"{over} {cell}" if could_be_strength(over) and not is_clear else cell
        else:
            text = over
        if text and not text.startswith("±") and not unit_of(text):
            # A single letter is more likely a symbol: h for the height, S for the strength.
            is_bare_unit = is_unit(cell.strip("()[]")) and (len(cell) > 1 or cell == "N")
            unit = cell.strip("()[]") if is_bare_unit else unit_of(cell) or unit_of(over)
            text = f"{text} ({unit})" if unit else text
        header.append(heading := Heading(text))
        heading.below = cell
    return header


def may_be_a_spread(names: list[str], cells: list[str], body: list[list[str]], index: int) -> bool:
    """Say whether this σ shares its name with a column of far larger numbers that is no load."""
    before = cells[index - 1]
    if names[index] or not could_be_strength(cells[index]) or unit_of(before):
        return False
    pairs = [list(map(rough_value, row[index - 1 : index + 1])) for row in body if row[index:]]
    is_load = role_of(before) in ("load", "f", "p")
    return not is_load and all(5 * spread < value for value, spread in pairs)


def _bare(cell: str) -> str:
    return split_header(cell)[0] if unit_of(cell) else cell


def _is_symbol_of_value(cell: str) -> bool:
    if kind_of_unit(cell) in ("stress", "force"):
        return False
    return (
        could_be_strength(cell) or role_of(cell) == "load" or bool(_SYMBOL.fullmatch(_bare(cell)))
    )


def _is_like_below(cells: list[str], index: int, body: list[list[str]]) -> bool:
    """Say whether a cell is like those below it, as A1 is like A2, and so is a specimen's."""
    below = {re.sub(r"\d+", "0", row[index]) for row in body if index < len(row)}
    return bool(cells[index]) and re.sub(r"\d+", "0", cells[index]) in below
