"""Match `parts_from` to a keyword, or to a batch as the file spells it."""

import difflib
import re

from weaklink._errors import InputError
from weaklink.decision.dataset import FUTURE_BATCHES, TESTED_BATCHES, Dataset
from weaklink.reading.layout.selection import label_key
from weaklink.reading.messages import listed, quoted
from weaklink.study.config.groups import label_of
from weaklink.study.inputs import Keys

_KEYWORDS = (FUTURE_BATCHES, TESTED_BATCHES)


def parts_from_as_read(keys: Keys, dataset: Dataset, *, is_number: bool = False) -> str | None:
    """Return the setting in the file's spelling, such as L1 for l1, or 07 or 7.0 for 7.

    If it `is_number` in Python, its spelling is lost, so that 1.1 may also stand for 1.10.
    """
    name: str | None = keys["parts_from"]
    batches = [each for each in dataset.batch_rows if each]
    if name is None or name in _KEYWORDS or (name in batches and not is_number):
        return name
    found = [each for each in batches if _key(each, is_number) == _key(name, is_number)]
    if len(found) > 1:
        raise InputError(f"{name} could be {listed(found)}. Give it as text, as the file has it.")
    if not found:
        raise InputError(_why_not(name, batches, keys))
    return found[0]


def _key(label: str, by_value: bool) -> str:
    key = label_key(label)
    if key.isdecimal():
        return key.lstrip("0")
    if by_value and re.fullmatch(r"\d+\.\d+", key):
        return key.rstrip("0")
    return key


def _why_not(name: str, batches: list[str], keys: Keys) -> str:
    choices = f"`{FUTURE_BATCHES}` or `{TESTED_BATCHES}`"
    owner = f"the group {quoted(label_of(keys))}" if keys["compare_by"] else "these specimens"
    if batches:
        found = f"{quoted(name)} is no batch of {owner}."
        choices += f", or one of the batches {listed(batches)}"
    elif keys["datasheet"]:
        found = f"a datasheet has no batches, so none is {quoted(name)}."
    else:
        found = f"no batches are named for {owner}, so none is {quoted(name)}."
    meant = difflib.get_close_matches(name.casefold(), _KEYWORDS, n=1, cutoff=0.55)
    if meant and not name.casefold().startswith("batch"):
        found += f" Did you mean `{meant[0]}`?"
    return f"{found} Write {choices}."
