"""A dataset's kind, which its file decides before Snakemake plans any job."""

from contextlib import suppress
from pathlib import Path

from weaklink._dataset_kind import DatasetKind
from weaklink._errors import InputError
from weaklink.study.config.keys import Dataset

_REMEMBERED = Path(".snakemake/weaklink/kinds")


def find_kind(folder: Path, dataset: Dataset, key: str) -> DatasetKind:
    """Remembered under `key`, so that a run with nothing to do reads no file."""
    path = folder / _REMEMBERED / key
    with suppress(OSError, ValueError):
        return DatasetKind(path.read_text())
    from weaklink.study.crack_inputs import kind_of  # loads pandas
    from weaklink.study.steps.ingest import read_dataset

    try:
        kind = kind_of(read_dataset(folder, dataset.model_dump())[0].specimens)
    except InputError:
        return DatasetKind.STRENGTH  # the check of all files will report it
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(kind)
    return kind
