"""What differs between two versions of the results, and which inputs differ with it."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from weaklink._errors import InputError
from weaklink.study.config.keys import Settings, whole_pool
from weaklink.study.files import read_json
from weaklink.study.provenance import file_sha256
from weaklink.study.tables import read_table

_DESIGN_KEY = ("target", "load_case", "service_life", "failure_probability")
_FIT_KEY = ("model", "estimator", "method", "parameter")
_TOLERANCE = 1e-8  # result files keep ten digits
_LABELS = ("title", "source", "simulated", "details")


class Value(NamedTuple):
    number: float  # NaN where the data gave none
    unit: str


class Change(NamedTuple):
    what: str
    before: Value | None  # None where that version has no such row
    after: Value | None


class Version:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            self.manifest = read_json(folder / "manifest.json")
            self.datasets: dict[str, Any] = dict(self.manifest["config"]["datasets"])
            self._hashes: dict[str, str] = dict(self.manifest["results"])
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{folder} has no readable manifest.json, so it is no finished version of the "
                "results. Complete it with `weaklink run`."
            ) from None

    def design(self, dataset: str) -> dict[str, Value]:
        table = self._table("summary.csv")
        rows = table[table["dataset"] == dataset] if len(table) else table
        return _values(rows, _DESIGN_KEY, "stress")

    def fits(self, dataset: str) -> dict[str, Value]:
        tables = (self._table(f"{dataset}/{name}.csv") for name in ("fits", "crack_growth"))
        return {k: v for each in tables for k, v in _values(each, _FIT_KEY, "estimate").items()}

    def _table(self, name: str) -> pd.DataFrame:
        """Empty unless the manifest lists it; anything else there is left from an earlier run."""
        if name not in self._hashes:
            return pd.DataFrame()
        path = self.folder / name
        if not path.is_file() or file_sha256(path) != self._hashes[name]:
            raise InputError(
                f"{path} is not the file that the manifest records. Run that version again."
            )
        return read_table(path)

    def inputs(self, dataset: str) -> dict[str, Any]:
        """A dataset's settings by their dotted keys, with each file's contents as its hash."""
        # An older release stored none of the settings that came later.
        found = dict(_flattened(Settings().model_dump() | self.datasets[dataset]))
        hashes = self.manifest["inputs"]
        return {
            key: _File(value, hashes[value])
            if isinstance(value, str) and value in hashes
            else value
            for key, value in found.items()
            if key.partition(".")[0] not in _LABELS
        }


class _File(NamedTuple):
    path: str
    sha256: str


def _values(table: pd.DataFrame, key: tuple[str, ...], column: str) -> dict[str, Value]:
    values: dict[str, Value] = {}
    for row in table.to_dict("records"):
        parts = (row[name] for name in key if name in row and not pd.isna(row[name]))
        label = ", ".join(f"{p:g}" if isinstance(p, float) else str(p) for p in parts if p != "")
        while label in values:
            label += "'"
        unit = row.get("unit")
        values[label] = Value(float(row[column]), unit if isinstance(unit, str) else "")
    return values


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value not in (None, []):
            yield prefix + key, value


def changes(before: Mapping[str, Value], after: Mapping[str, Value]) -> list[Change]:
    pairs = (Change(what, before.get(what), after.get(what)) for what in {**before, **after})
    return [pair for pair in pairs if not _are_same(pair.before, pair.after)]


def _are_same(one: Value | None, other: Value | None) -> bool:
    if one is None or other is None:
        return False
    if math.isnan(one.number) and math.isnan(other.number):
        return True
    return one.unit == other.unit and math.isclose(one.number, other.number, rel_tol=_TOLERANCE)


def own_causes(first: Version, second: Version, dataset: str) -> Iterator[str]:
    before, after = first.inputs(dataset), second.inputs(dataset)
    for key in before | after:
        old, new = before.get(key), after.get(key)
        if isinstance(old, _File) and isinstance(new, _File):
            if old.sha256 != new.sha256:
                other = f", from those of {old.path}" if old.path != new.path else ""
                yield f"the contents of {new.path} changed{other}"
        elif old != new:
            yield f"{key}: {_shown(old)} → {_shown(new)}"


def pooled_causes(first: Version, second: Version, dataset: str) -> Iterator[str]:
    source = second.datasets[dataset].get("crack_growth_from")
    if source in first.datasets and source in second.datasets:
        yield from (f"in {source}, {cause}" for cause in own_causes(first, second, source))
    for other in whole_pool(dataset, second.datasets):
        if other in first.datasets and other in second.datasets:
            yield from (f"in the pooled {other}, {c}" for c in own_causes(first, second, other))


def shared_causes(first: Version, second: Version) -> Iterator[str]:
    before, after = (
        {"seed": each.manifest["config"].get("seed"), **each.manifest.get("packages", {})}
        for each in (first, second)
    )
    for key, old in before.items():
        if after.get(key, old) != old:  # a package that only one release records tells nothing
            yield f"{key}: {_shown(old)} → {_shown(after[key])}"


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return json.dumps(value, ensure_ascii=False)[:500]
    return "unset" if value is None else value.path if isinstance(value, _File) else str(value)
