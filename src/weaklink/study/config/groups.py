"""Split a dataset with `compare_by` into one for each group, and list the study's comparisons.

From here on a group is a dataset like any other, whose `where` picks its rows.
"""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from weaklink._errors import InputError
from weaklink._format import marked_title
from weaklink.reading.messages import listed
from weaklink.reading.options import Options
from weaklink.reading.units import UNITLESS
from weaklink.study.config.keys import Config, DatasetKeys, name_part, whole_pool
from weaklink.study.config.yaml_text import Place

_LONGEST_NAME = 72  # this many bytes leave room for a hash

Problem = tuple[Place, str]  # with no place, the text names a raw file


@dataclass
class GroupedConfig:
    """`entries` names each dataset's entry in the config, and `named` includes faulty datasets."""

    config: Config
    named: set[str]
    entries: dict[str, str] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)


def group_keys(path: Path, keys: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return, for each group of the file, the two settings that pick it."""
    from weaklink.reading.specimens import read_groups  # this is slow to import

    options = {each.name: keys[each.name] for each in fields(Options) if each.name in keys}
    columns = {role: name for role, name in keys["columns"].items() if name is not None}
    found = read_groups(path, **options | {"columns": columns})
    return [
        {
            "compare_by": list(levels),
            "where": {**found.shared, **{name: [v] for name, v in levels.items()}},
        }
        for levels in found.levels
    ]


def levels_of(keys: Mapping[str, Any]) -> dict[str, str]:
    """Return a group's value in each compared column, or nothing for a dataset that is no group."""
    return {name: keys["where"][name][0] for name in keys.get("compare_by", [])}


def label_of(keys: Mapping[str, Any]) -> str:
    """Join a group's values by commas, quoting any with a comma so that labels stay distinct."""
    values = list(levels_of(keys).values())
    return ", ".join(f"“{text}”" if ", " in text and values[1:] else text for text in values)


def naming(name: str, members: Mapping[str, Mapping[str, Any]]) -> tuple[str, list[str], list[str]]:
    """Return a comparison's title, the columns that its groups go by, and a label for each."""
    labels = [label_of(keys) for keys in members.values()]
    pairs = list(zip(members.values(), labels, strict=True))
    entries = {(k["title"].removesuffix(f": {label}"), *k["compare_by"]) for k, label in pairs}
    if all(labels) and len(entries) == 1 and len(set(labels)) == len(labels):
        title, *columns = entries.pop()
        is_own = all(each.startswith(_name(name, [])) for each in members)
        return title if is_own else name, columns, labels
    is_mixed = len({keys["simulated"] for keys in members.values()}) > 1
    titles = [marked_title(k["title"], is_mixed and k["simulated"]) for k in members.values()]
    return name, [], titles if all(titles) and len(set(titles)) == len(titles) else list(members)


def split_into_groups(config: Config, folder: Path, named: Collection[str]) -> GroupedConfig:
    """Split a config whose defaults are resolved. `named` are all datasets of its text."""
    split = GroupedConfig(config, set(named))
    taken = {str(name).casefold() for name in (*named, *config.comparisons)}
    datasets: dict[str, DatasetKeys] = {}
    members: dict[str, list[str]] = {}
    for name, dataset in config.datasets.items():
        own = {name: dataset}
        if dataset.compare_by and dataset.file and (folder / dataset.file).is_file():
            try:
                own = _groups(name, dataset, folder / dataset.file, taken)
                members[name] = list(own)
            except InputError as error:
                split.problems.append(((), str(error)))
                split.unreadable.add(name)
        elif dataset.datasheet:  # it can only have this from the defaults
            own = {name: dataset.model_copy(update={"compare_by": []})}
        datasets |= own
        split.entries |= dict.fromkeys(own, name)
        taken |= set(map(str.casefold, own))
    split.named |= set(datasets)
    stated = {
        name: list(dict.fromkeys(each for entry in own for each in members.get(entry, [entry])))
        for name, own in config.comparisons.items()
    }
    split.problems += _pooled_groups(datasets, members, split.entries)
    if not split.unreadable:  # else a group's name may be missing for that reason alone
        for name, compared in stated.items():
            problems = _comparison_problems(name, compared, datasets, split.named)
            split.problems += [(("comparisons", name), problem) for problem in problems]
    comparisons = {name: own for name, own in members.items() if own[1:]} | stated
    split.config = config.model_copy(update={"datasets": datasets, "comparisons": comparisons})
    return split


def _groups(
    name: str, dataset: DatasetKeys, path: Path, taken: Collection[str]
) -> dict[str, DatasetKeys]:
    found = group_keys(path, dataset.model_dump())
    wanted = [_name(name, levels_of(keys).values()) for keys in found]
    counts, groups = Counter(map(str.casefold, [*wanted, *taken])), {}
    for own, keys in zip(wanted, found, strict=True):
        label = label_of(keys)
        if counts[own.casefold()] > 1:  # hash the label, so the rows' order changes no name
            own += "-" + hashlib.sha256(label.encode()).hexdigest()[:6]
        groups[own] = dataset.model_copy(update=keys | {"title": f"{dataset.title}: {label}"})
    return groups


def _name(entry: str, levels: Collection[str]) -> str:
    whole = "-".join([entry, *filter(None, map(name_part, levels))])
    return whole.encode()[:_LONGEST_NAME].decode(errors="ignore").rstrip("_.-")


def _pooled_groups(
    datasets: Mapping[str, DatasetKeys],
    members: Mapping[str, list[str]],
    entries: Mapping[str, str],
) -> Iterator[Problem]:
    pools = {
        name: each.model_dump(include={"pool_with", "simulated"}) for name, each in datasets.items()
    }
    for name, dataset in datasets.items():
        for key, others in (
            ("pool_with", dataset.pool_with),
            ("crack_growth_from", [dataset.crack_growth_from or ""]),
        ):
            for other in (other for other in others if other in members):
                yield (
                    ("datasets", entries[name], key),
                    f"'{other}' is split into groups. Name one of {listed(members[other])}.",
                )
    for entry, own in members.items():
        if any(set(whole_pool(name, pools)) & set(own) for name in own):
            yield (
                ("datasets", entry, "compare_by"),
                "`pool_with` would join its groups, which are different materials. Set `pool_with` "
                f"on the other dataset, and name just one of {listed(own)}.",
            )


def _comparison_problems(
    name: str, members: list[str], datasets: Mapping[str, DatasetKeys], named: Collection[str]
) -> Iterator[str]:
    from weaklink.reading.layout.groups import MOST_GROUPS

    if name.casefold() in {"validation", *(str(each).casefold() for each in named)}:
        yield "a dataset or another report has this name too. Rename the comparison."
    for other in (other for other in members if other not in named):
        yield f"'{other}' is not a dataset of this study. Name one of {listed(datasets)}."
    known = {other: datasets[other] for other in members if other in datasets}
    for other in (other for other, dataset in known.items() if dataset.datasheet):
        yield f"'{other}' is a datasheet, with no specimens to compare. Leave it out."
    if not 2 <= len(members) <= MOST_GROUPS:
        yield f"it has {len(members)} to compare. Name from 2 to {MOST_GROUPS} datasets or groups."
    if len({dataset.unit == UNITLESS for dataset in known.values()}) > 1:
        yield "only some of these datasets have a unit. Give all of them one."
