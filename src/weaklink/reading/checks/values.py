"""Warn of values that were read, or passed over, although they look out of place."""

import re
from collections.abc import Iterator

import numpy as np

from weaklink._errors import InputError
from weaklink.reading.layout.columns import Column
from weaklink.reading.layout.table import Table
from weaklink.reading.messages import lines_named, listed
from weaklink.reading.names import could_be_strength
from weaklink.reading.numbers import is_number, rough_value
from weaklink.reading.units import UNITLESS, same_unit, stress_units_in
from weaklink.reading.values.arrays import Arrays, filled, lower_median
from weaklink.reading.words import has_word, topic_of

_FAR_OFF = 100  # a slip of 1,000 still shows through the scatter of the strengths


def far_off(specimens: Arrays) -> Iterator[str]:
    values = filled(specimens["strength"], specimens["strength_high"])
    middle = lower_median(values)
    odd = specimens["line"][(values > middle * _FAR_OFF) | (values < middle / _FAR_OFF)]
    if odd.size:
        yield (
            f"The strength on {lines_named(odd.tolist())} is more than {_FAR_OFF} times off the "
            f"median, {middle:.4g}. A slip of 1,000 comes from a unit, a decimal mark or a "
            "thousands separator; check those."
        )


def batches_spelt_alike(specimens: Arrays) -> Iterator[str]:
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(specimens["group"]):
        spellings.setdefault(name.casefold().replace(" ", ""), []).append(name)
    for names in [names for names in spellings.values() if len(names) > 1][:3]:
        yield f"{listed(names)} are read as different batches. If they are one, spell them alike."


def other_stresses(table: Table, index: int, unused: list[int]) -> Iterator[str]:
    """Warn of another column of like stresses, beside one that was found by its name alone."""

    def middle(column: int) -> float:
        values = sorted(v for text in table.column(column, 200) if (v := rough_value(text)) > 0)
        return values[len(values) // 2] if len(set(values)) > 1 else np.nan

    for other in unused:
        header = table.header[other]
        is_other = has_word(header, "about_modulus") or re.search(r"(?i)^e\b|/s|rate", header)
        is_stress = stress_units_in(header) and not is_other
        if is_stress and (np.isnan(middle(index)) or 1 / 3 < middle(other) / middle(index) < 3):
            yield (
                f"The strengths are read from '{table.header[index]}', but '{header}' holds "
                "stresses too. Name the right one with `columns: {strength: NAME}`."
            )


def specimens_in_preamble(table: Table, index: int) -> Iterator[str]:
    """Warn of rows above the header that are like specimens, or have a header of their own."""
    values = [v for text in table.column(index, 1000) if (v := rough_value(text)) > 0] or [0]
    lines, run, headed = [], [], False
    for line, cells in table.preamble:
        value = rough_value(cells[index]) if len(cells) == len(table.header) else np.nan
        if not np.isnan(value):
            run.append(line)
            is_bare = not any(re.fullmatch(r"\D+", cell) for cell in cells)
            is_alike = min(values) / 2 < value < 2 * max(values)
            if (is_alike and is_bare) or (len(run) >= 3 and (headed or is_alike)):
                lines += run
                run = run[-2:]
        elif not any(map(is_number, cells)):
            run, headed = [], any(map(could_be_strength, cells))
    if lines:
        yield (
            f"Above the header, {lines_named(sorted(set(lines)))} may hold specimens too. They are "
            "not read; if they should be, put them in the one table."
        )


def unit_in_preamble(table: Table, column: Column) -> Iterator[str]:
    """Warn if the config gave the unit, and the text above the header names only others."""
    if column.unit in (None, UNITLESS) or stress_units_in(column.header):
        return
    texts = {line: " ".join(cells)[:500] for line, cells in table.preamble}
    named = {line: units for line, text in texts.items() if (units := stress_units_in(text))}
    if any(same_unit(unit, str(column.unit)) for units in named.values() for unit in units):
        return
    for line, units in list(named.items())[:3]:
        if topic_of("".join(re.findall(r"\w+", texts[line])[:1]), "unit"):
            raise InputError(
                f"line {line}: it gives the unit as {min(units)}, but the config says "
                f"`unit: {column.unit}`. Correct one of them."
            )
        yield (
            f"Line {line} mentions {min(units)}, but the strengths are read in {column.unit}. "
            "Check the unit."
        )


def split_decimals(table: Table, index: int) -> Iterator[str]:
    """Warn of bare digits in a column of remarks after whole numbers, as if 62,5 was split."""
    after = table.header[index + 1 : index + 2]
    if (
        table.separator == "comma"
        and after
        and (not after[0] or topic_of(after[0], "about_remark"))
    ):
        pairs = zip(table.column(index, 200), table.column(index + 1, 200), strict=True)
        if any(whole.isdecimal() and rest.isdecimal() for whole, rest in pairs):
            yield (
                "The column after the strengths holds bare digits. If they are "
                "decimals cut off at a comma, save the file with semicolons."
            )
