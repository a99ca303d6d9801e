"""Which column holds what, and in which unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from weaklink._errors import InputError
from weaklink.reading._units import UNITLESS, same_unit, stress_unit, stress_units_in

STRESS_ROLES = ("strength", "strength_low", "strength_high", "proof_stress")
ROLES = (*STRESS_ROLES, "count", "censored", "group", "unit")

_BRACKETED = re.compile(r"(?P<name>.*?)\s*[(\[](?P<unit>[^()\[\]]*)[)\]]", re.DOTALL)


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    unit: str | None = None


def find_columns(
    header: list[str], chosen: Mapping[str, str], unit: str | None
) -> dict[str, Column]:
    """Columns by role: those named in `chosen`, and the rest by their headers."""
    indices = {role: _index_of(name, role, header) for role, name in chosen.items()}
    if len(set(indices.values())) < len(indices):
        raise InputError("`columns` gives one column two roles. Name each column once.")
    found = [(_role_of(text), i) for i, text in enumerate(header) if i not in indices.values()]
    for role in (role for role in ROLES if role not in chosen):
        matches = [index for candidate, index in found if candidate == role]
        if len(matches) > 1:
            raise InputError(
                f"{_listed([header[i] for i in matches])} could each be the {role}. "
                f"Choose with `columns: {{{role}: NAME}}`."
            )
        if matches:
            indices[role] = matches[0]
    if "strength" not in indices and not {"strength_low", "strength_high"} <= indices.keys():
        raise InputError(
            f"no column is named strength. The columns, split at commas, are {_listed(header)}. "
            "Rename one, or choose with `columns: {strength: NAME}`."
        )
    return {
        role: Column(
            i,
            header[i],
            _unit_of(header[i], unit, "unit" in indices) if role in STRESS_ROLES else None,
        )
        for role, i in indices.items()
    }


def split_header(text: str) -> tuple[str, str | None]:
    """'Strength (ksi)' and 'strength_ksi' both give ('strength', 'ksi')."""
    if match := _BRACKETED.fullmatch(text):
        return _normalised(match["name"]), match["unit"].strip()
    for gap in re.finditer(r"[_\s,/]+", text):
        name, suffix = text[: gap.start()], text[gap.end() :]
        if _is_stress_unit(suffix):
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
    name = split_header(text)[0]
    return "unit" if name == "units" else name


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
