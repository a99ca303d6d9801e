"""Tells the recording of one test from a list of specimens."""

import re

import numpy as np

from weaklink._errors import InputError
from weaklink.reading.layout.table import Table
from weaklink.reading.messages import quoted
from weaklink.reading.names import normalised
from weaklink.reading.numbers import rough_value

_PROGRESS = re.compile(
    r"displacement|extension|elongation|deflection|strain|travel|stroke|position|crosshead|"
    r"(?:^|_)(?:time|disp|t)(?:_|$)|weg|dehnung|durchbiegung|verformung|zeit"
)
_LOAD = re.compile(r"load|force|stress|strength|kraft|last|spannung|sigma|σ|^f(?:_|$)")
_AT_ONE_MOMENT = re.compile(r"(?:^|_)(?:at|bei|to)_|max|peak|break|bruch|fail|fract")
_POINTS = 40


def refuse_curve(table: Table) -> None:
    names = [normalised(text) for text in table.header]
    running = [i for i, name in enumerate(names) if not _AT_ONE_MOMENT.search(name)]
    loads = [i for i in running if _LOAD.search(names[i])][:5]
    for along in [i for i in running if _PROGRESS.search(names[i])][:5]:
        for load in loads:
            if load != along and _is_a_ramp(table, along, load):
                raise InputError(
                    f"{quoted(table.header[load])} climbs steadily with "
                    f"{quoted(table.header[along])}: this is the load–displacement curve of one "
                    "test, not a list of specimens. Export the results table, with a row for each "
                    "specimen."
                )


def _is_a_ramp(table: Table, along: int, load: int) -> bool:
    # The start alone too, since one file may hold the curves of many tests.
    for rows in (table.rows, table.rows[:400], table.rows[:_POINTS]):
        picked = [
            c for _, c in rows[:: 1 + len(rows) // (_POINTS + 1)] if len(c) > max(along, load)
        ]
        points = np.abs([[rough_value(c[along]), rough_value(c[load])] for c in picked] or [[0, 0]])
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) < 5:
            continue
        x, y = points[: points[:, 1].argmax() + 1].T
        steps = np.diff(x)
        if len(steps) < 4 or (steps > 0).mean() < 0.9 or (np.diff(y) >= 0).mean() < 0.8:
            continue
        # Specimens sorted by strength climb too, but in uneven steps and not from nothing.
        is_even = np.ptp(np.quantile(steps, [0.1, 0.9])) < 0.3 * np.median(steps)
        if y[0] < (0.5 if is_even else 0.01) * y[-1]:
            return True
    return False
