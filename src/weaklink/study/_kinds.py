"""Which analysis a dataset gets. Its file decides that, before Snakemake plans any job."""

from contextlib import suppress
from pathlib import Path

from weaklink._errors import InputError
from weaklink.study._config.keys import Dataset

KINDS = ("strength", "one_rate", "crack_growth")
_REMEMBERED = Path(".snakemake/weaklink/kinds")


def find_kind(folder: Path, dataset: Dataset, key: str) -> str:
    """Remembered under `key`, so that a run with nothing to do reads no file."""
    path = folder / _REMEMBERED / key
    with suppress(OSError):
        if (kind := path.read_text()) in KINDS:
            return kind
    from weaklink.study._crack_inputs import kind_of  # loads pandas
    from weaklink.study._steps.ingest import read_dataset

    try:
        kind = kind_of(read_dataset(folder, dataset.model_dump())[0].specimens)
    except InputError:
        return KINDS[0]  # the check of all files will report it
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(kind)
    return kind
