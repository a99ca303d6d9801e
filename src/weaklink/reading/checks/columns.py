"""Columns that would change the answer if they meant what their names or cells suggest."""

import re
from collections.abc import Collection

from weaklink._errors import InputError
from weaklink.reading.layout.columns import VALUE_ROLES
from weaklink.reading.layout.table import Table
from weaklink.reading.messages import quoted
from weaklink.reading.names import split_header
from weaklink.reading.numbers import rough_value
from weaklink.reading.values.cells import has_survived
from weaklink.reading.values.timing import are_clock_times, are_levels, are_test_durations

_CONDITIONS = (
    "the specimens were tested under different conditions, but are analysed as one sample. "
    "Choose one with `where: {NAME: VALUE}`."
)
_SURVIVED = re.compile(
    r"\b(did ?n.?t (break|fail)|did not (break|fail)|"
    r"no(t| visible)? (fail\w*|br(eak|oke)\w*|fractur\w*)|"
    r"unbroken|intact|survived|run.?out|kein bruch|nicht gebrochen|durchläufer|überlebt)\b",
    re.IGNORECASE,
)
_WIDE_TEMPERATURES = 30

# Each pattern matches whole words of a header.
_SUSPECT_COLUMNS = {
    r"length|area|volume|\w*länge|\w*fläche|volumen": (
        "the specimens differ in size, but are analysed as if all had one size. "
        "Name it length, area or volume, with its unit, or describe the `specimen`."
    ),
    r"rate|time|speed|\w*geschwindigkeit|spannungsrate|lifetime|lebensdauer": (
        "the specimens were loaded at different rates or for different times, but are analysed "
        "as one sample. Split the file by test condition, or for crack growth set `columns: "
        "{stress_rate: NAME}` or `columns: {time: NAME}`."
    ),
    r"origin|mode|bruchart": (
        "the specimens have different fracture origins, which are not used. If so, set `columns: "
        "{origin: NAME}`."
    ),
    r"event|status|state|failed|^fail(ure)?$|broken?|(cens|surviv|suspen)[a-z]*|"
    r"run_?out|überlebt|durchläufer": (
        "some specimens may have survived, but they are analysed as failures. "
        "Mark survivors in a `censored` column, or with >."
    ),
    r"bat(ch)?|lot|set|series?|charge|los|material": (
        "the specimens come from several batches, but are analysed as one. "
        "To compare them, set `columns: {group: NAME}`."
    ),
    r"^n$|counts?|freq[a-z]*|quantity|qty|number_of": (
        "a row may stand for several specimens, but is counted once. "
        "If so, set `columns: {count: NAME}`."
    ),
    r"valid|invalid|gültig|ungültig|excluded?|rejected|outlier": (
        "some tests were not valid, but all are analysed. Choose the valid ones with "
        "`where: {NAME: VALUE}`."
    ),
    r"environment|medium|atmosphere|umgebung": _CONDITIONS,
    r"proof[a-z]*": (
        "specimens were proof-tested, which the fits do not allow for. "
        "If so, set `columns: {proof_stress: NAME}`."
    ),
}
# Measured dimensions always scatter; over these ratios they are different sizes.
_WIDE_DIMENSIONS = {
    r"span|stützweite|auflagerabstand|(support|load)_(ring|diameter)": 1.1,
    r"thickness|height|depth|width|breadth|diameter|radius|dicke|höhe|breite|durchmesser": 1.4,
    r"section|querschnitt": 2.0,
}
_DIMENSION = "thickness|height|depth|width|breadth|diameter|radius|span|section|^[bdhtw]"


def suspicions(table: Table, index: int) -> list[str]:
    """Warnings about a column that is not used."""
    name = split_header(table.header[index])[0]
    cells = {cells[index] for _, cells in table.rows}
    found = [
        consequence
        for pattern, consequence in _SUSPECT_COLUMNS.items()
        if _has_word(name, pattern) and (len(cells) > 1 or "proof" in pattern)
    ]
    if _has_word(name, "temp(eratur|erature)?"):
        lowest, highest = _extremes(cells)
        if highest - lowest > _WIDE_TEMPERATURES:
            found.append(_CONDITIONS)
    if not found and _holds_several_sizes(name, cells):
        found.append(
            "the specimens differ in size, but are analysed as if all had one size. Give the "
            "column its unit, and describe the `specimen` by a geometry that has this dimension."
        )
    if not found and (remark := _SURVIVED.search("\n".join(sorted(cells)))):
        found.append(
            f"some specimens survived ('{remark[0]}'). Unless they are marked in a `censored` "
            "column, or with >, they are analysed as failures."
        )
    return [
        f"The column '{table.header[index]}' is not used. It suggests that {each}" for each in found
    ]


def unused_dimension(header: str) -> list[str]:
    """A warning about a column that is not used, where loads are turned into stresses."""
    if not _has_word(split_header(header)[0], _DIMENSION):
        return []
    return [
        f"The column '{header}' is not used, so the stresses rest on the config's dimensions. If "
        "it is one of them, give its unit in the header and set, for example, `columns: {depth: "
        "NAME}`."
    ]


def _holds_several_sizes(name: str, cells: set[str]) -> bool:
    ratios = [ratio for pattern, ratio in _WIDE_DIMENSIONS.items() if _has_word(name, pattern)]
    if not ratios:
        return False
    lowest, highest = _extremes(cells)
    return any(highest > ratio * lowest for ratio in ratios)


def _extremes(cells: set[str]) -> tuple[float, float]:
    values = [value for value in map(rough_value, cells) if value == value] or [0]
    return min(values), max(values)


def _has_word(name: str, pattern: str) -> bool:
    return bool(re.search(rf"(^|_)({pattern})(_|$)", name))


def drop_lookalikes(
    table: Table, indices: dict[str, int], chosen: Collection[str]
) -> dict[int, list[str]]:
    """Removes them from `indices`; returns the warnings that replace an unused column's own."""
    for role in indices.keys() - {*chosen, *VALUE_ROLES}:
        if not any(table.column(indices[role])):  # a template's column that nobody filled in
            del indices[role]
    guessed = indices.keys() - set(chosen)
    if "failed" in indices:
        texts = set(table.column(indices["failed"]))
        states = {has_survived("failed", text) for text in texts}
        if "failed" in guessed and states == {None}:
            del indices["failed"]
        elif "" in texts and True not in states:
            raise InputError(
                f"the column {quoted(table.header[indices['failed']])} has empty cells, but marks "
                "no survivor. Write yes for each failure and no for each survivor."
            )
    if "time" not in guessed:
        return {}
    times, header = table.column(indices["time"]), table.header[indices["time"]]
    stresses = table.column(next(indices[role] for role in VALUE_ROLES if role in indices))
    if are_clock_times(times):
        doubt = (
            f"The column {quoted(header)} is not used: it looks like clock times. If it holds "
            "times to failure under a constant stress, write each as one number."
        )
        return {indices.pop("time"): [doubt] if are_levels(stresses) else []}
    if "stress_rate" in indices or not are_test_durations(header, stresses, times):
        return {}
    doubt = (
        f"The column {quoted(header)} is not used: it looks like the duration of a strength test. "
        "If it is the time to failure under a constant stress, set `columns: {time: NAME}`."
    )
    return {indices.pop("time"): [doubt]}
