"""One thing that a reader must know."""

from typing import NamedTuple

STRONG_PRIOR_EFFECT = 1.25  # a ratio of stresses


class Finding(NamedTuple):
    severity: str  # "warning" or "note"
    topic: str
    message: str


def of_target(target: str) -> str:
    """What follows "the design stress" in a message: nothing for the specimen itself."""
    return "" if target == "specimen" else f" of “{target}”"
