"""Read all groups of one file, for the commands that take a file and no study."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from weaklink._errors import InputError
from weaklink.decision.dataset import Dataset
from weaklink.reading.layout.groups import OF_ANOTHER_GROUP
from weaklink.reading.result import Reading, joined_columns
from weaklink.reading.values.arrays import arrays_of
from weaklink.study.config.groups import group_keys, label_of
from weaklink.study.datasets import read_dataset
from weaklink.study.inputs import Keys


class ReadGroup(NamedTuple):
    keys: Keys
    dataset: Dataset
    reading: Reading


def read_each_group(keys: Keys, folder: Path) -> list[ReadGroup]:
    """Read the groups as a study does. One error lists the faults of all."""
    found, problems = [], []
    for own in ({**keys, **each} for each in group_keys(folder / keys["file"], keys)):
        try:
            found.append(ReadGroup(own, *read_dataset(label_of(own), own, folder)))
        except InputError as error:
            problems += str(error).split("\n")
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    return found


def whole_reading(readings: Sequence[Reading]) -> Reading:
    """Join the groups' readings, to be shown. Their specimens are never fitted as one."""
    # Batches of the same name in two groups are two batches; a group alone is none.
    tables = [each.specimens for each in readings]
    if any(table["group"].nunique() > 1 for table in tables):
        tables = [t.assign(group=f"{index} " + t["group"]) for index, t in enumerate(tables)]
    else:
        tables = [table.assign(group="") for table in tables]
    entries = {entry for each in readings for entry in each.skipped}
    own = {line for line, reason in entries if reason != OF_ANOTHER_GROUP}
    known = own.union(*(table["line"] for table in tables))
    skipped = [
        (line, "left out by `where`" if reason == OF_ANOTHER_GROUP else reason)
        for line, reason in sorted(entries)
        if reason != OF_ANOTHER_GROUP or line not in known
    ]
    return replace(
        readings[0],
        arrays=arrays_of(pd.concat(tables, ignore_index=True)),
        columns=joined_columns(each.columns for each in readings),
        unused_columns=list(dict.fromkeys(n for each in readings for n in each.unused_columns)),
        form="; ".join(dict.fromkeys(form for each in readings for form in each.form.split("; "))),
        skipped=skipped,
        warnings=list(dict.fromkeys(text for each in readings for text in each.warnings)),
        excluded=sorted({entry for each in readings for entry in each.excluded}),
    )
