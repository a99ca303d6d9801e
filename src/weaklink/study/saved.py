"""An analysis on disk, which is a folder of the files that a study keeps for one dataset."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from weaklink._errors import InputError
from weaklink.study.files import read_json, write_bytes, write_text

_CONTENTS = "analysis.json"  # only `save_files` writes it, so it marks a folder as safe to replace
_FORMAT = 1


def read_files(folder: Path) -> dict[str, bytes]:
    """Return the tables and records by their paths in the folder.

    All are read at once, so that a later run or save cannot mix two analyses in one record.
    """
    files = {}
    for path in _saved_files(folder) or sorted(folder.rglob("*")):
        if path.suffix in (".csv", ".json"):
            with suppress(FileNotFoundError):  # a running study removes what it is about to renew
                files[path.relative_to(folder).as_posix()] = path.read_bytes()
    if not {"design.json", "provenance.json"} <= files.keys():
        raise InputError(
            f"{folder} holds no analysis. Give a folder that Analysis.save wrote, or one like "
            "results/v1/DATASET after `weaklink run`."
        )
    return files


def save_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files, and remove those of an earlier analysis that would pass for this one's."""
    earlier = _saved_files(folder)
    if not earlier and folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} holds other files. Save to a new or empty folder.")
    contents = dict(files)  # all is computed before anything is touched
    write_text(folder / _CONTENTS, json.dumps({"format": _FORMAT, "files": list(contents)}))
    for path in earlier:
        path.unlink(missing_ok=True)
    # The designs come last, so that a folder which was cut short does not open.
    for name in sorted(contents, key=lambda name: name == "design.json"):
        write_bytes(folder / name, contents[name])


def _saved_files(folder: Path) -> list[Path]:
    """Return the files that `save_files` wrote there, and none that the user has added."""
    try:
        names = [Path(name) for name in read_json(folder / _CONTENTS)["files"]]
    except (OSError, ValueError, LookupError, TypeError):
        return []
    return [folder / name for name in names if not (name.anchor or ".." in name.parts)]
