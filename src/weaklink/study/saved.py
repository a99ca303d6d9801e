"""An analysis on disk, which is a folder of the files that a study keeps for one dataset."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path

from weaklink._errors import InputError
from weaklink.study.files import read_json, write_bytes, write_text

_CONTENTS = "analysis.json"  # only `save_files` writes it, so it marks a folder as safe to replace
_FORMAT = 1


class FolderFiles(Mapping[str, bytes]):
    """The files' contents stand under their paths in the folder. Each is read when asked for."""

    def __init__(self, folder: Path) -> None:
        if not all((folder / name).is_file() for name in ("design.json", "provenance.json")):
            raise InputError(
                f"{folder} holds no analysis. Give a folder that Analysis.save wrote, or one like "
                "results/v1/DATASET after `weaklink run`."
            )
        self._folder = folder

    def __getitem__(self, name: str) -> bytes:
        try:
            return (self._folder / name).read_bytes()
        except FileNotFoundError:
            raise KeyError(name) from None

    def __contains__(self, name: object) -> bool:
        return (self._folder / str(name)).is_file()

    def __iter__(self) -> Iterator[str]:
        paths = (path for path in sorted(self._folder.rglob("*")) if path.is_file())
        names = (path.relative_to(self._folder).as_posix() for path in paths)
        return (name for name in names if name != _CONTENTS)

    def __len__(self) -> int:
        return sum(1 for _ in self)


def save_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files, and remove those of an earlier analysis that would pass for this one's."""
    earlier = _earlier_files(folder)
    contents = dict(files)  # all is computed before anything is touched
    write_text(folder / _CONTENTS, json.dumps({"format": _FORMAT, "files": list(contents)}))
    for path in earlier:
        path.unlink()
    # The designs come last, so that a folder which was cut short does not open.
    for name in sorted(contents, key=lambda name: name == "design.json"):
        write_bytes(folder / name, contents[name])


def _earlier_files(folder: Path) -> list[Path]:
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return []
    try:
        listed = {folder / name for name in read_json(folder / _CONTENTS)["files"]}
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(f"{folder} holds other files. Save to a new or empty folder.") from None
    return [path for path in folder.rglob("*") if path in listed and path.is_file()]
