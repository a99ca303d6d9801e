"""Each output's checksums: the hash of its content as written, and that of the job which wrote it.

So neither a later edit nor a result of other settings can pass for current.
"""

from pathlib import Path
from typing import NamedTuple

from weaklink.study.provenance import file_sha256, value_sha256

_FOLDER = Path(".snakemake/weaklink/seals")  # where every release has kept them


class Checksums(NamedTuple):
    content: str
    job: str


def forget_checksums(path: Path) -> None:
    if (_FOLDER / path).is_file():
        (_FOLDER / path).unlink()


def record_checksums(path: Path, job: str) -> None:
    (_FOLDER / path).parent.mkdir(parents=True, exist_ok=True)
    partial = (_FOLDER / path).with_name(f".{path.name}.partial")
    partial.write_text(f"{file_sha256(path)} {value_sha256(job)}")
    partial.replace(_FOLDER / path)


def _checksums_of(path: Path, study: Path = Path()) -> Checksums | None:
    try:
        content, _, job = (study / _FOLDER / path).read_text().partition(" ")
    except OSError:
        return None
    return Checksums(content, job)


def is_recorded(path: Path, study: Path) -> bool:
    """Tell whether a file is there, and its job finished."""
    return (study / path).is_file() and (study / _FOLDER / path).is_file()


def is_edited(path: Path, study: Path = Path()) -> bool:
    found, file = _checksums_of(path, study), study / path
    return found is not None and file.is_file() and found.content != file_sha256(file)


def is_intact(folder: Path, study: Path) -> bool:
    files = recorded_files(folder, study)
    return all((study / path).is_file() and not is_edited(path, study) for path in files)


def was_made_by(path: Path, job: str) -> bool:
    return (found := _checksums_of(path)) is not None and found.job == value_sha256(job)


def recorded_files(folder: Path, study: Path = Path()) -> list[Path]:
    records = sorted((study / _FOLDER / folder).rglob("[!.]*"))
    return [each.relative_to(study / _FOLDER) for each in records if each.is_file()]


def edited_results(results: Path, study: Path) -> list[str]:
    """Return an error's line for each result that was edited."""
    return [
        f"{study / path} was changed after it was computed. Move it away, and it will be made anew."
        for path in recorded_files(results, study)
        if is_edited(path, study)
    ]
