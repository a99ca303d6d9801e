"""Lay out text for the terminal, and keep it safe to print."""

import re
import sys
import textwrap
from collections.abc import Iterable, Sequence

# Escape sequences and changes of direction in a user's file must not steer the terminal.
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_WIDTH = 96
# These stand in on a console whose code page lacks weaklink's own signs.
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_POWER = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_PLAIN = dict(
    pair.split(" ", 1)
    for pair in (
        "× x|− -|– -|— -|± +/-|≤ <=|≥ >=|≈ ~|→ ->|∞ inf|… ...|· *|√ sqrt|“ \"|” \"|‘ '|’ '|° deg|"
        "µ u|μ u|σ sigma|χ chi|ν nu|π pi|Δ delta|₀ 0|½ 1/2|¼ 1/4|⅜ 3/8"
    ).split("|")
)


def printable(text: str) -> str:
    plain = text.replace("\N{NO-BREAK SPACE}", " ")
    plain = _CONTROL.sub(lambda match: ascii(match[0])[1:-1], plain)
    if _can_show(plain):
        return plain
    plain = _POWER.sub(lambda m: m[0] if _can_show(m[0]) else f"^{m[0].translate(_RAISED)}", plain)
    return "".join(c if _can_show(c) else _PLAIN.get(c) or ascii(c)[1:-1] for c in plain)


def _can_show(text: str) -> bool:
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except UnicodeEncodeError:
        return False
    return True


def wrapped(text: str, indent: str = "  ") -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=indent, subsequent_indent=indent)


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
    rows = [list(map(printable, row)) for row in rows]  # this can lengthen a cell, so it goes first
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [(indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
