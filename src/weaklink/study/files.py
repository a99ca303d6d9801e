"""Result files: written whole or not at all, and safe to open in a spreadsheet."""

import dataclasses
import io
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

# A spreadsheet runs a cell that starts like this as a formula; a leading ' makes it text.
_FORMULA_START = tuple("=+-@\t\r'")
_LABELS = "dataset title target group origin population size_kind scaling load_case service_life"
_SENTENCES = "note message chi_square_note test_note"
_TEXT_COLUMNS = dict.fromkeys((*_LABELS.split(), *_SENTENCES.split()), str)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of `path` once the block has succeeded."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8"))


def write_json(path: Path, content: Any, indent: int | None = 2) -> None:
    write_text(path, json.dumps(content, indent=indent, ensure_ascii=False) + "\n")


def write_netcdf(path: Path, tree: Any) -> None:
    """Built in memory, since HDF5 can crash the process on a full disk."""
    content = io.BytesIO()
    tree.to_netcdf(content, engine="h5netcdf")
    write_bytes(path, content.getvalue())


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def write_table(path: Path, table: pd.DataFrame, digits: int = 10) -> None:
    table = _with_texts(table, lambda text: "'" + text if text.startswith(_FORMULA_START) else text)
    write_text(path, table.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n"))


def write_records(path: Path, kind: type, records: Iterable[Any]) -> None:
    """Dataclass instances as a table, which keeps its header when there are none."""
    columns = [field.name for field in dataclasses.fields(kind)]
    write_table(path, pd.DataFrame(map(dataclasses.asdict, records), columns=columns))


def read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(
        path,
        dtype=_TEXT_COLUMNS,
        keep_default_na=False,
        na_values=[""],
    )
    for column in _TEXT_COLUMNS.keys() & set(table.columns):
        table[column] = table[column].fillna("")
    return _with_texts(table, lambda text: text.removeprefix("'"))


def _with_texts(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    """Looks at each distinct text once, since few ever change."""
    for column, kind in table.dtypes.items():
        if kind.kind == "O":
            texts = (each for each in table[column].unique() if isinstance(each, str))
            if changed := {text: new for text in texts if (new := change(text)) != text}:
                table = table.assign(**{str(column): table[column].replace(changed)})
    return table
