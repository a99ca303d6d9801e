"""What Windows cannot store, found before a run touches anything."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|(com|lpt)[0-9¹²³])(\..*)?")
_LONGEST_PATH = 259
# Around a version and a name, in the checksum of a figure that is being written.
_LONGEST_REST = len("/.snakemake/weaklink/seals/reports//figures//.01-.svg.partial") + 60
HELD_OPEN = "is open in another program, such as Excel. Close it, and run again."


def is_windows() -> bool:
    return sys.platform == "win32"


def is_device(name: str) -> bool:
    return bool(_DEVICE.fullmatch(name))


def name_problems(folder: Path, version: str, names: Iterable[str]) -> Iterator[str]:
    """Yield what is wrong with the names that become folders."""
    if not is_windows():
        return
    names = list(names)
    for name in filter(is_device, [version, *names]):
        yield f"Windows keeps the name '{name}' for a device. Rename it in the config."
    longest = max(names, key=len, default="")
    excess = len(str(folder.resolve()) + version + longest) + _LONGEST_REST - _LONGEST_PATH
    if excess > 0 and not _has_long_paths():
        yield (
            f"the paths of '{longest}' would be {excess} characters too long for Windows. Shorten "
            "that name, move the study to a folder with a shorter path, or enable long paths."
        )


def _has_long_paths() -> bool:
    if sys.platform == "win32":
        import winreg

        place = r"SYSTEM\CurrentControlSet\Control\FileSystem"
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, place) as key:
            return bool(winreg.QueryValueEx(key, "LongPathsEnabled")[0])
    return False


def held_open(files: Iterable[Path]) -> Iterator[str]:
    """Yield an error's line for each file that is open elsewhere, which Windows cannot replace."""
    if not is_windows():
        return
    for path in files:
        try:
            if path.suffix in (".csv", ".xlsx", ".pdf") and path.is_file():
                path.open("r+b").close()
        except PermissionError:
            yield f"{path} {HELD_OPEN}"
