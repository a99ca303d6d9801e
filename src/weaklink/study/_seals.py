"""The hash of each file as its job wrote it, so that a later edit cannot pass for a result."""

from pathlib import Path

from weaklink.study._provenance import file_sha256

_SEALS = Path(".snakemake/weaklink/seals")


def unseal(path: Path) -> None:
    (_SEALS / path).unlink(missing_ok=True)


def seal(path: Path) -> None:
    (_SEALS / path).parent.mkdir(parents=True, exist_ok=True)
    partial = (_SEALS / path).with_name(f".{path.name}.partial")
    partial.write_text(file_sha256(path))
    partial.replace(_SEALS / path)


def sealed_files(folder: Path) -> list[Path]:
    seals = (_SEALS / folder).rglob("[!.]*")
    return [seal.relative_to(_SEALS) for seal in seals if seal.is_file()]


def edited_files(study: Path, subfolder: str) -> list[Path]:
    """Files under the study's `subfolder` that differ from what their jobs wrote."""
    seals = study / _SEALS
    pairs = (
        (seal, study / seal.relative_to(seals)) for seal in sorted((seals / subfolder).rglob("*"))
    )
    return [
        file for seal, file in pairs if file.is_file() and seal.read_text() != file_sha256(file)
    ]
