"""`weaklink diff`."""

import math
from collections.abc import Iterator
from pathlib import Path

from weaklink import _format as fmt
from weaklink._errors import InputError
from weaklink.cli.text import aligned, labelled
from weaklink.study.differences import (
    Change,
    Value,
    Version,
    changes,
    own_causes,
    pooled_causes,
    shared_causes,
)


def compare_versions(first: str, second: str, study: Path) -> Iterator[str]:
    before, after = Version(_folder(first, study)), Version(_folder(second, study))
    yield f"{before.folder} → {after.folder}"
    shared = list(shared_causes(before, after))
    yield from labelled(("For all datasets", cause) for cause in shared)
    unchanged = []
    for name in before.datasets | after.datasets:
        if name not in before.datasets or name not in after.datasets:
            yield f"\n{name}: {'added' if name in after.datasets else 'removed'}"
        elif lines := list(_dataset(before, after, name, bool(shared))):
            yield from ["", name, *lines]
        else:
            unchanged.append(name)
    if unchanged:
        yield from ["", *labelled([("Same design stresses and fits", ", ".join(unchanged))])]


def _folder(name: str, study: Path) -> Path:
    for folder in (study / "results" / name, Path(name)):
        if folder.is_dir():
            return folder
    versions = sorted(path.parent.name for path in study.glob("results/*/manifest.json"))
    cure = f"Name one of {', '.join(versions)}" if versions else "Give the study with --study"
    raise InputError(f"there is no version '{name}' in {study / 'results'}. {cure}, or a folder.")


def _dataset(before: Version, after: Version, name: str, has_shared: bool) -> Iterator[str]:
    tables = {
        "Design stresses": changes(before.design(name), after.design(name)),
        "Fits": changes(before.fits(name), after.fits(name)),
    }
    causes = list(own_causes(before, after, name))
    if not any(tables.values()):
        yield from labelled((("Changed, with no effect on these", c) for c in causes), "  ")
        return
    causes += pooled_causes(before, after, name)
    if has_shared:
        causes.append("what changed for all datasets")
    causes = causes or ["no input, setting or package version differs; so the code or the machine"]
    label = "Cause" if len(causes) == 1 else "Possible cause"
    yield from labelled(((label, cause) for cause in causes), "  ")
    for heading, rows in tables.items():
        if rows:
            yield f"  {heading}"
            yield from aligned([_row(change) for change in rows], "    ")


def _row(change: Change) -> list[str]:
    what, before, after = change
    share = ""
    if before and after and before.unit == after.unit and before.number > 0:
        ratio = after.number / before.number
        share = f"{100 * (ratio - 1):+.3g}%" if math.isfinite(ratio) else ""
    return [what, _value(before), "→", _value(after), share]


def _value(value: Value | None) -> str:
    if value is None:
        return "absent"
    return "no estimate" if math.isnan(value.number) else fmt.quantity(*value, 4)
