"""Name and check the files that `weaklink fit` may write."""

from dataclasses import dataclass
from pathlib import Path

from weaklink._errors import InputError

_FIGURES = (".svg", ".png", ".pdf")
_ENDINGS = {"plot": _FIGURES, "contours": _FIGURES, "report": (".html", ".htm")}


@dataclass(frozen=True)
class Outputs:
    """Each field is the path that the flag of its name gave."""

    plot: Path | None = None
    contours: Path | None = None
    report: Path | None = None

    def check(self, source: Path) -> None:
        """Refuse, before any work is done, a path that would overwrite the data or an output."""
        taken = {source.resolve()}
        for flag, endings in _ENDINGS.items():
            if path := getattr(self, flag):
                if path.suffix.lower() not in endings or path.resolve() in taken or path.is_dir():
                    raise InputError(
                        f"--{flag} needs a new file that ends in {', '.join(endings)}."
                    )
                taken.add(path.resolve())


def format_of(path: Path) -> str:
    return path.suffix[1:].lower()
