"""One thing that a reader must know."""

from typing import NamedTuple

STRONG_PRIOR_EFFECT = 1.25  # a ratio of stresses
# Nearly every dataset has one of these, so the index says them once.
TAIL_ASSUMED = (
    "It assumes that the fitted tail goes on that far; a rare kind of flaw that none of the "
    "specimens had would not show in these data."
)
LAW_ASSUMED = "The power law is assumed to hold throughout, in the tests' temperature and humidity."


class Finding(NamedTuple):
    severity: str  # "warning" or "note"
    topic: str
    message: str


def of_target(target: str) -> str:
    """What follows "the design stress" in a message: nothing for the specimen itself."""
    return "" if target == "specimen" else f" of “{target}”"
