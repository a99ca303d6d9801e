"""For each file, its hash as written and that of the job which wrote it.

So neither a later edit nor a result of other settings can pass for current.
"""

from pathlib import Path
from typing import NamedTuple

from weaklink.study._provenance import file_sha256, value_sha256

_SEALS = Path(".snakemake/weaklink/seals")


class Seal(NamedTuple):
    content: str
    job: str


def unseal(path: Path) -> None:
    if (_SEALS / path).is_file():
        (_SEALS / path).unlink()


def seal(path: Path, job: str) -> None:
    (_SEALS / path).parent.mkdir(parents=True, exist_ok=True)
    partial = (_SEALS / path).with_name(f".{path.name}.partial")
    partial.write_text(f"{file_sha256(path)} {value_sha256(job)}")
    partial.replace(_SEALS / path)


def seal_of(path: Path, study: Path = Path()) -> Seal | None:
    try:
        content, _, job = (study / _SEALS / path).read_text().partition(" ")
    except OSError:
        return None
    return Seal(content, job)


def is_edited(path: Path, study: Path = Path()) -> bool:
    found, file = seal_of(path, study), study / path
    return found is not None and file.is_file() and found.content != file_sha256(file)


def was_made_by(path: Path, job: str) -> bool:
    return (found := seal_of(path)) is not None and found.job == value_sha256(job)


def sealed_files(folder: Path, study: Path = Path()) -> list[Path]:
    seals = sorted((study / _SEALS / folder).rglob("[!.]*"))
    return [seal.relative_to(study / _SEALS) for seal in seals if seal.is_file()]


def edited_results(results: Path, study: Path) -> list[str]:
    """An error's line for each."""
    return [
        f"{study / path} was changed after it was computed. Move it away, and it will be made anew."
        for path in sealed_files(results, study)
        if is_edited(path, study)
    ]
