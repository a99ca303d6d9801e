"""One thing that a reader must know."""

from typing import NamedTuple


class Finding(NamedTuple):
    severity: str  # "warning" or "note"
    topic: str
    message: str
