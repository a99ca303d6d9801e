"""The record of a finished run, so that one with nothing to do loads no library at all."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from weaklink.study.bundled import PACKAGE, WORKFLOW
from weaklink.study.provenance import file_sha256, package_versions, value_sha256

_RECORD = Path(".snakemake/weaklink/finished.json")


def remember(folder: Path, paths: Iterable[str], index: str, answer: str) -> None:
    """`paths` are the files and folders of the study that the answer rests on."""
    watched = sorted(paths)
    record = {"watched": watched, "index": index, "answer": answer}
    with suppress(OSError):
        (folder / _RECORD).write_text(json.dumps(record | {"state": _state(folder, watched)}))


def recall(folder: Path) -> tuple[str, str] | None:
    """The answer and the index, if no setting, input, code, result or report has changed."""
    with suppress(OSError, ValueError, KeyError):
        record = json.loads((folder / _RECORD).read_bytes())
        if record["state"] == _state(folder, record["watched"]):
            return record["answer"], record["index"]
    return None


def _state(folder: Path, watched: list[str]) -> str:
    roots = [PACKAGE, WORKFLOW, *(folder / name for name in watched)]
    return value_sha256([package_versions(), *map(_contents, roots)])


def _contents(root: Path) -> dict[str, str]:
    files = [root] if root.is_file() else root.rglob("*")
    return {
        str(path.relative_to(root)): file_sha256(path)
        for path in files
        if path.suffix != ".pyc" and path.is_file()
    }
