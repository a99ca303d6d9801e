"""Which column holds what, and in which unit."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from weaklink._errors import InputError
from weaklink.reading._time_units import SECONDS, is_rate_unit
from weaklink.reading._units import UNITLESS, same_unit, stress_unit, stress_units_in

STRESS_ROLES = ("strength", "strength_low", "strength_high", "proof_stress")
TIMED_ROLES = ("stress_rate", "time")
ROLES = (*STRESS_ROLES, *TIMED_ROLES, "count", "censored", "failed", "group", "unit", "origin")
_SYNONYMS = {
    "units": "unit",
    "force": "load",
    "breaking_load": "load",
    "pressure": "load",
    "fracture_origin": "origin",
    "broke": "failed",
    "event": "failed",
    **dict.fromkeys(["stressing_rate", "spannungsrate", "spannungsgeschwindigkeit"], "stress_rate"),
    **dict.fromkeys(
        "time_to_failure time_to_fracture time_to_rupture failure_time rupture_time hold_time "
        "lifetime life zeit lebensdauer standzeit zeit_bis_zum_bruch".split(),
        "time",
    ),
}

_BRACKETED = re.compile(r"(?P<name>.*?)\s*[(\[](?P<unit>[^()\[\]]*)[)\]]", re.DOTALL)
_SHORT_UNIT = re.compile(r"(?:[kcmuµμ]?m|in|ft)\^?[23²³]?|[kmM]?n|lbf?|kgf|m?bar", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    unit: str | None = None


def find_columns(
    header: list[str],
    chosen: Mapping[str, str],
    unit: str | None,
    dimensions: Sequence[str],
    *,
    takes_load: bool,
    ignored: Collection[str] = (),
) -> dict[str, Column]:
    """Columns by role: those named in `chosen`, and the rest by their headers.

    A load is used only where there is no strength, and a dimension only if it names its unit.
    """
    if unusable := chosen.keys() - {*ROLES, *dimensions, *(["load"] if takes_load else [])}:
        raise InputError(
            f"`columns` names a {min(unusable)}, which needs a `specimen` geometry that has one."
        )
    measures = (*dimensions, "load", *(name for name, role in _SYNONYMS.items() if role == "load"))
    chosen = {role: name for role, name in chosen.items() if role not in ignored}
    indices = {role: _index_of(name, role, header) for role, name in chosen.items()}
    if len(set(indices.values())) < len(indices):
        raise InputError("`columns` gives one column two roles. Name each column once.")
    found = [
        (
            "stress_rate"
            if stated and is_rate_unit(stated) and "rate" in name.split("_")
            else _SYNONYMS.get(name, name),
            index,
        )
        for index, (name, stated) in enumerate(split_header(text, measures) for text in header)
        if index not in indices.values() and (stated or name not in dimensions)
    ]
    roles = {*chosen, *(role for role, _ in found)}
    if "time" in roles and "strength" not in roles:
        found = [("strength" if r in ("stress", "applied_stress") else r, i) for r, i in found]
    found = [(role, index) for role, index in found if role not in ignored]
    if "load" in chosen:
        found = [(role, index) for role, index in found if not role.startswith("strength")]
    has_stress = any(
        role.startswith("strength") for role in (*chosen, *(role for role, _ in found))
    )
    wanted = (*ROLES, *dimensions, *(["load"] if takes_load and not has_stress else []))
    for role in (role for role in wanted if role not in chosen):
        matches = [index for candidate, index in found if candidate == role]
        if len(matches) > 1:
            raise InputError(
                f"{_listed([header[i] for i in matches])} could each be the {role}. "
                f"Choose with `columns: {{{role}: NAME}}`."
            )
        if matches:
            indices[role] = matches[0]
    if "load" in indices and has_stress:
        raise InputError("`columns` names both a load and a strength. Keep one.")
    if (
        not indices.keys() & {"strength", "load"}
        and not {"strength_low", "strength_high"} <= indices.keys()
    ):
        raise InputError(
            f"no column is named strength. The columns, split at commas, are {_listed(header)}. "
            "Rename one, or choose with `columns: {strength: NAME}`. For breaking loads, describe "
            "the `specimen`."
        )
    columns = {}
    for role, index in indices.items():
        text = header[index]
        if role in STRESS_ROLES:
            columns[role] = Column(index, text, _unit_of(text, unit, "unit" in indices))
        elif role in TIMED_ROLES:
            columns[role] = Column(index, text, split_header(text)[1])
        else:
            columns[role] = Column(index, text, None if role in ROLES else _trailing_unit(text))
    return columns


def _trailing_unit(text: str) -> str | None:
    match = _BRACKETED.fullmatch(text) or re.search(r"[_\s,/](?P<unit>[^_\s,/]+)$", text)
    return match["unit"].strip() if match else None


def split_header(text: str, measures: Collection[str] = ()) -> tuple[str, str | None]:
    """'Strength (ksi)' and 'strength_ksi' both give ('strength', 'ksi').

    After one of the names in `measures`, a last short word counts as its unit.
    """
    if match := _BRACKETED.fullmatch(text):
        return _normalised(match["name"]), match["unit"].strip()
    for gap in re.finditer(r"[_\s,/]+", text):
        name, suffix = text[: gap.start()], text[gap.end() :]
        if (
            suffix.lower() in SECONDS
            and _SYNONYMS.get(_normalised(name), _normalised(name)) == "time"
        ):
            return _normalised(name), suffix
        if (
            is_rate_unit(suffix)
            or _is_stress_unit(suffix)
            or (_normalised(name) in measures and _SHORT_UNIT.fullmatch(suffix))
        ):
            return _normalised(name), suffix
    return _normalised(text), None


def _is_stress_unit(text: str) -> bool:
    try:
        return stress_unit(text) != UNITLESS
    except InputError:
        return False


def _normalised(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def _role_of(text: str) -> str:
    return split_header(text)[0]


def _index_of(name: str, role: str, header: list[str]) -> int:
    matches = [i for i, text in enumerate(header) if text == name.strip()]
    matches = matches or [i for i, text in enumerate(header) if _role_of(text) == _normalised(name)]
    if len(matches) != 1:
        raise InputError(
            f"{'several columns are' if matches else 'no column is'} named '{name}'. "
            f"Set `columns: {{{role}: NAME}}` to exactly one of {_listed(header)}."
        )
    return matches[0]


def _unit_of(header: str, configured: str | None, in_each_row: bool) -> str | None:
    """None if only the rows name it."""
    mentioned = stress_units_in(header)
    if len(mentioned) > 1:
        raise InputError(f"the column '{header}' names several units. Keep the right one.")
    text = split_header(header)[1]
    if mentioned and not (text and stress_units_in(text)):
        text = mentioned.pop()
    if text is None:
        if configured is None and not in_each_row:
            raise InputError(
                f"the column '{header}' names no unit. Set the dataset's `unit`, such as "
                "`unit: MPa`, or `unit: none` for numbers without one."
            )
        return configured
    try:
        stated = stress_unit(text)
    except InputError as error:
        if configured == UNITLESS:
            return UNITLESS
        raise InputError(f"in the column '{header}', {error}") from None
    if configured is not None and not same_unit(stated, configured):
        raise InputError(
            f"the column '{header}' is in {stated}, but the config says `unit: {configured}`. "
            "Correct one of them. To convert the results, set `output_unit`."
        )
    return stated


def _listed(names: list[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)
