"""The largest files that are read. Each limit is checked before the work that it bounds."""

from weaklink._errors import InputError

LIMITS = {"bytes": 200_000_000, "rows": 5_000_000, "columns": 2_000, "cells": 50_000_000}
SEARCHED_LINES = 1000  # for the header
MOST_ON_A_LINE = 1_000_000  # numbers


def require_within(found: int, kind: str, detail: str = "") -> None:
    if found > LIMITS[kind]:
        raise InputError(
            f"it has more than {LIMITS[kind]:,} {kind}{detail}, which is the limit. Keep only the "
            "table of specimens, or give equal strengths one row with a `count`."
        )
