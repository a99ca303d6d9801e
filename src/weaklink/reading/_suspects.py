"""Parts of a file that would change the answer if they mean what they suggest."""

import re

from weaklink.reading._names import split_header
from weaklink.reading._table import Table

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
    r"proof[a-z]*": (
        "specimens were proof-tested, which the fits do not allow for. "
        "If so, set `columns: {proof_stress: NAME}`."
    ),
}
_DIMENSION = "thickness|height|depth|width|breadth|diameter|radius|span|section|^[bdhtw]"


def suspicions(table: Table, index: int) -> list[str]:
    """Warnings about a column that is not used."""
    name = split_header(table.header[index])[0]
    varies = len({cells[index] for _, cells in table.rows}) > 1
    return [
        f"The column '{table.header[index]}' is not used. It suggests that {consequence}"
        for pattern, consequence in _SUSPECT_COLUMNS.items()
        if re.search(rf"(^|_)({pattern})(_|$)", name) and (varies or "proof" in pattern)
    ]


def unused_dimension(header: str) -> list[str]:
    """A warning about a column that is not used, where loads are turned into stresses."""
    if not re.search(rf"(^|_)({_DIMENSION})(_|$)", split_header(header)[0]):
        return []
    return [
        f"The column '{header}' is not used, so the stresses rest on the config's dimensions. If "
        "it is one of them, give its unit in the header and set, for example, `columns: {depth: "
        "NAME}`."
    ]
