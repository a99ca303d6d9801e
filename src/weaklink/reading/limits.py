"""These limits bound the size of a file. Each is checked before the work that it bounds."""

from weaklink._errors import InputError

LIMITS = {"bytes": 200_000_000, "rows": 5_000_000, "columns": 2_000, "cells": 50_000_000}
SEARCHED_LINES = 1000  # the header is looked for in these
MOST_ON_A_LINE = 1_000_000  # no line may hold more numbers


def require_within(found: int, kind: str, detail: str = "") -> None:
    if found > LIMITS[kind]:
        raise InputError(
            f"it has more than {LIMITS[kind]:,} {kind}{detail}, which is the limit. Keep only the "
            "table of specimens, or give equal strengths one row with a `count`."
        )
