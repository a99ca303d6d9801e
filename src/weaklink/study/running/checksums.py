"""For each file, its hash as written and that of the job which wrote it.

So neither a later edit nor a result of other settings can pass for current.
"""

from pathlib import Path
from typing import NamedTuple

from weaklink.study.provenance import file_sha256, value_sha256

_SEALS = Path(".snakemake/weaklink/seals")


class Checksums(NamedTuple):
    content: str
    job: str


def forget_checksums(path: Path) -> None:
    if (_SEALS / path).is_file():
        (_SEALS / path).unlink()


def record_checksums(path: Path, job: str) -> None:
    (_SEALS / path).parent.mkdir(parents=True, exist_ok=True)
    partial = (_SEALS / path).with_name(f".{path.name}.partial")
    partial.write_text(f"{file_sha256(path)} {value_sha256(job)}")
    partial.replace(_SEALS / path)


def checksums_of(path: Path, study: Path = Path()) -> Checksums | None:
    try:
        content, _, job = (study / _SEALS / path).read_text().partition(" ")
    except OSError:
        return None
    return Checksums(content, job)


def is_edited(path: Path, study: Path = Path()) -> bool:
    found, file = checksums_of(path, study), study / path
    return found is not None and file.is_file() and found.content != file_sha256(file)


def was_made_by(path: Path, job: str) -> bool:
    return (found := checksums_of(path)) is not None and found.job == value_sha256(job)


def recorded_files(folder: Path, study: Path = Path()) -> list[Path]:
    seals = sorted((study / _SEALS / folder).rglob("[!.]*"))
    return [
        record_checksums.relative_to(study / _SEALS)
        for record_checksums in seals
        if record_checksums.is_file()
    ]


def edited_results(results: Path, study: Path) -> list[str]:
    """An error's line for each."""
    return [
        f"{study / path} was changed after it was computed. Move it away, and it will be made anew."
        for path in recorded_files(results, study)
        if is_edited(path, study)
    ]
