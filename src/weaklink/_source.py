"""The one hash of weaklink's own files, which dates whatever they computed."""

import functools
import hashlib
from pathlib import Path

_NOT_SOURCE = ("__pycache__", "_bundled")


@functools.cache
def source_sha256(folder: Path = Path(__file__).parent, without: str = "") -> str:
    """Hash the names and contents of all files in a folder, but for the subfolder `without`."""
    digest = hashlib.sha256()
    for path in sorted(folder.iterdir(), key=lambda path: path.name):
        if path.name.startswith(".") or path.name in (*_NOT_SOURCE, without):
            continue
        if path.is_dir():
            content = source_sha256(path)
        else:
            content = hashlib.sha256(path.read_bytes()).hexdigest()
        digest.update(f"{path.name} {content}\n".encode())
    return digest.hexdigest()
