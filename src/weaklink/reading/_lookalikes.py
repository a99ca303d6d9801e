"""Columns that have the name of a role, but not its contents."""

from collections.abc import Collection

from weaklink._errors import InputError
from weaklink.reading._cells import has_survived
from weaklink.reading._columns import VALUE_ROLES
from weaklink.reading._hold_times import are_clock_times, are_levels, are_test_durations
from weaklink.reading._messages import quoted
from weaklink.reading._table import Table


def drop_lookalikes(
    table: Table, indices: dict[str, int], chosen: Collection[str]
) -> dict[int, list[str]]:
    """Removes them from `indices`; returns the warnings that replace an unused column's own."""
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
        return {indices.pop("time"): [doubt] if any(times) and are_levels(stresses) else []}
    if "stress_rate" in indices or not are_test_durations(header, stresses, times):
        return {}
    doubt = (
        f"The column {quoted(header)} is not used: it looks like the duration of a strength test. "
        "If it is the time to failure under a constant stress, set `columns: {time: NAME}`."
    )
    return {indices.pop("time"): [doubt]}
