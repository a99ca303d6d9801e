"""Text for the terminal."""

import re
import textwrap
from collections.abc import Iterable, Sequence

# Escape sequences and changes of direction in a user's file must not steer the terminal.
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_WIDTH = 96


def printable(text: str) -> str:
    plain = text.replace("\N{NO-BREAK SPACE}", " ")
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], plain)


def labelled(facts: Iterable[tuple[str, str]], indent: str = "") -> list[str]:
    return [
        textwrap.fill(
            f"{label}: {text}",
            _WIDTH,
            initial_indent=indent,
            subsequent_indent=indent + "  ",
            break_on_hyphens=False,
            break_long_words=False,
        )
        for label, text in facts
    ]


def aligned(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [(indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
