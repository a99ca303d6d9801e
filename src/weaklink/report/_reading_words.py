"""What was read from a raw file, in words, for the report and the terminal."""

from collections.abc import Mapping
from typing import Any

from weaklink.report import _format as fmt

_MOST_LISTED = 200


def reading_facts(record: Mapping[str, Any]) -> list[tuple[str, str]]:
    """From the contents of reading.json."""
    columns = [
        f"{role}: “{column['header']}”"
        + (f" in {column['unit']}" if fmt.is_unit(column["unit"]) else "")
        for role, column in record["columns"].items()
    ]
    facts = [
        ("Read as", record["form"]),
        ("Columns read", "; ".join(columns)),
        ("Columns not used", _bounded([f"“{name}”" for name in record["unused_columns"]])),
        ("Lines skipped", _skipped(record["skipped"])),
    ]
    return facts + ([("Excluded", exclusions(record))] if record["excluded"] else [])


def exclusions(record: Mapping[str, Any], most: int = _MOST_LISTED) -> str:
    return _bounded(
        [
            f"line {row['line']}{f' ({value})' if (value := row['value']) else ''}: {row['reason']}"
            for row in record["excluded"]
        ],
        most,
    )


def _skipped(skipped: list[dict[str, Any]]) -> str:
    """Neighbouring lines with one reason make a range: '1–3, 7 (blank)'."""
    runs: dict[str, list[list[int]]] = {}
    for row in skipped:
        own = runs.setdefault(row["reason"], [])
        if own and own[-1][1] == row["line"] - 1:
            own[-1][1] += 1
        else:
            own.append([row["line"]] * 2)
    most = max(3, 2 * _MOST_LISTED // max(1, len(runs)))
    entries = []
    for reason, own in runs.items():
        lines = ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in own[:most])
        rest = sum(b - a + 1 for a, b in own[most:])
        entries.append(f"{lines}{f' and {rest:,} more' if rest else ''} ({reason})")
    return _bounded(entries)


def _bounded(entries: list[str], most: int = _MOST_LISTED) -> str:
    rest = [f"and {len(entries) - most:,} more"] if len(entries) > most else []
    return "; ".join([entry[:3000] for entry in entries[:most]] + rest) or "none"
