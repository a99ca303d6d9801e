"""Why jobs failed, for the index and the terminal."""

import errno
import json
import os
import shutil
import traceback
from contextlib import suppress
from pathlib import Path

from weaklink._errors import InputError
from weaklink.study.provenance import value_sha256
from weaklink.study.running.permissions import read_only_folders
from weaklink.study.running.windows import HELD_OPEN, is_windows

_FOLDER = Path(".snakemake/weaklink/failures")  # for jobs in processes of their own
_in_this_process: dict[str, str] = {}  # for when the disk is full


def forget_failures() -> None:
    _in_this_process.clear()
    shutil.rmtree(_FOLDER, ignore_errors=True)


def note_failure(dataset: str, step: str, why: str) -> None:
    """`dataset` is empty for a job of the whole study."""
    reason = _in_this_process.setdefault(dataset, f"In the step {step}: {why}")
    with suppress(OSError):
        _FOLDER.mkdir(parents=True, exist_ok=True)
        (_FOLDER / value_sha256(dataset)).write_text(json.dumps({dataset: reason}))


def noted_failures() -> dict[str, str]:
    found: dict[str, str] = {}
    for path in _FOLDER.glob("*"):
        with suppress(OSError, ValueError):
            found |= json.loads(path.read_bytes())
    return found | _in_this_process


def explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full. Make room, and run again."
    if isinstance(error, PermissionError) and is_windows():
        return f"{error.filename2 or error.filename} is read-only, or {HELD_OPEN}"
    if isinstance(error, OSError) and (folders := _read_only_folder_of(error)):
        return folders[0]
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'a file'}: {error.strerror}."
    if isinstance(error, MemoryError):
        return "the memory ran out. Run again with fewer --cores."
    last_line = "".join(traceback.format_exception_only(error)).strip().splitlines()[-1]
    return f"{last_line:.300}. This is a fault of weaklink; see the job's log in logs/."


def _read_only_folder_of(error: OSError) -> list[str]:
    """Blame the file's folder, unless the file cannot even be read."""
    if error.errno not in (errno.EACCES, errno.EROFS) or not isinstance(error.filename, str):
        return []
    path = Path(error.filename2 or error.filename)
    is_unreadable = os.path.lexists(path) and not os.access(path, os.R_OK)
    return [] if is_unreadable else read_only_folders(path.parent)
