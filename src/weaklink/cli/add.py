"""`weaklink add` copies a file into a study, and lists it in the config."""

import filecmp
import re
import shutil
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from weaklink._errors import InputError
from weaklink.cli.check import describe
from weaklink.cli.reading_flags import cures_as_flags
from weaklink.cli.text import labelled
from weaklink.study.config.groups import label_of
from weaklink.study.config.keys import Config, DatasetKeys, name_part
from weaklink.study.config.load import CONFIG_FILE, load_config
from weaklink.study.config.new_entry import with_dataset
from weaklink.study.config.yaml_text import Document
from weaklink.study.datasets import read_dataset
from weaklink.study.files import replacing
from weaklink.study.groups import read_each_group, whole_reading
from weaklink.study.running.windows import is_device

_RAW = Path("data/raw")


def add_file(source: Path, folder: Path, name: str | None, keys: Mapping[str, Any]) -> list[str]:
    """Add the file, but write nothing until it has been read as the study will read it."""
    document = Document(folder / CONFIG_FILE)
    try:
        present = Config.model_validate(document.content).resolved().datasets
    except ValidationError:
        present = load_config(folder).datasets  # this raises, with the lines and cures
    taken = {
        str(each).casefold() for each in (*present, *(document.content.get("comparisons") or ()))
    }
    if name is None:
        name = next(each for each in _numbered(_safe(source.stem)) if each.casefold() not in taken)
    elif name.casefold() in taken:
        raise InputError(f"the study has a dataset '{name}' already. Choose another --name.")
    dataset = _resolved(document.content, name, {"file": str(source.absolute()), **keys})
    with cures_as_flags():
        facts = _describe(name, dataset, folder)
    target = _place_for(source, folder)
    entry = {"file": target.as_posix(), **keys}
    for other, known in present.items():
        if known == dataset.model_copy(update={"file": entry["file"], "title": known.title}):
            raise InputError(
                f"{source} is in the study already, as '{other}'. Nothing was changed."
            )
    _write(source, folder / target, document.path, with_dataset(document, name, entry))
    return [f"Added {name}: {entry['file']}", *facts]


def _describe(name: str, dataset: DatasetKeys, folder: Path) -> list[str]:
    if not dataset.compare_by:
        return describe(read_dataset(name, dataset.model_dump(), folder)[1])
    found = read_each_group(dataset.model_dump(), folder)
    groups = "; ".join(f"{label_of(each.keys)} ({each.dataset.strengths.n:,})" for each in found)
    whole = whole_reading([each.reading for each in found])
    return [*labelled([("Groups", groups)], "  "), *describe(whole)]


def _safe(text: str) -> str:
    name = name_part(text).encode()[:70].decode(errors="ignore").rstrip("_") or "data"
    return f"{name}_data" if name.lower() == "index" or is_device(name) else name


def _numbered(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name}_{number}" for number in count(2))


def _resolved(content: Mapping[str, Any], name: str, entry: Mapping[str, Any]) -> DatasetKeys:
    try:
        alone = Config.model_validate({**content, "datasets": {name: entry}})
    except ValidationError as error:
        problem = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"--name: {problem}.") from None
    return alone.resolved().datasets[name]


def _place_for(source: Path, folder: Path) -> Path:
    """Return the file or its copy, if either is in data/raw, and otherwise a name that is free."""
    raw = (folder / _RAW).resolve()
    if source.resolve().is_relative_to(raw):
        return _RAW / source.resolve().relative_to(raw)
    suffix = source.suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", source.suffix) else ""
    present = {path.name.casefold(): path for path in raw.glob("*")}
    names = (stem + suffix for stem in _numbered(_safe(source.stem)))
    while path := present.get((name := next(names)).casefold()):
        if path.is_file() and filecmp.cmp(source, path, shallow=False):
            return _RAW / path.name
    return _RAW / name


def _write(source: Path, target: Path, config: Path, content: bytes) -> None:
    is_new = not target.exists()
    try:
        if is_new:
            with replacing(target) as partial:
                shutil.copyfile(source, partial)
        with replacing(config.resolve()) as partial:
            partial.write_bytes(content)
            shutil.copymode(config, partial)
    except OSError:
        if is_new:
            target.unlink(missing_ok=True)
        raise
