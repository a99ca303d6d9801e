"""One run at a time in a study, by a lock that dies with its process."""

import fcntl
import os
import sys
import threading
from pathlib import Path
from typing import IO

from weaklink._errors import InputError

LIFELINE = "WEAKLINK_LIFELINE"
_LOCK = Path(".snakemake/weaklink/lock")
_held: dict[Path, IO[bytes]] = {}


def lock_study(folder: Path) -> None:
    """Snakemake's own lock outlives a kill, and would need --unlock."""
    path = (folder / _LOCK).resolve()
    if path in _held:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("ab")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        file.close()
        if isinstance(error, BlockingIOError):
            raise InputError(
                f"another run is working in {folder.resolve()}. Wait for it to end, or stop it."
            ) from None
        print("Warning: this disk has no locks. Start no second run here.", file=sys.stderr)
    else:
        _held[path] = file


def end_with_launcher() -> None:
    """If `weaklink run` is killed, its Snakemake must not work on unseen, holding the lock."""
    if descriptor := os.environ.pop(LIFELINE, None):

        def watch() -> None:
            os.read(int(descriptor), 1)  # returns when the launcher's end of the pipe closes
            os._exit(1)

        threading.Thread(target=watch, daemon=True).start()
