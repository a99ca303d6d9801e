"""The unit of each column, from its header, its cells or the config. None is ever guessed."""

import re
from collections.abc import Mapping

from weaklink._errors import InputError
from weaklink.mechanics._catalogue import DIMENSIONS
from weaklink.reading._columns import ROLES, STRESS_ROLES, TIMED_ROLES
from weaklink.reading._messages import quoted
from weaklink.reading._names import is_stress_unit, is_unit, split_header
from weaklink.reading._options import Options
from weaklink.reading._time_units import seconds_in, split_rate_unit
from weaklink.reading._units import UNITLESS, factor_to, same_unit, stress_unit, stress_units_in


def stated_unit(role: str, header: str, options: Options) -> str | None:
    """By the header or the config, which must agree."""
    if role in STRESS_ROLES:
        return _stress_unit(header, options.unit)
    own = split_header(header, [*DIMENSIONS])[1]
    if role not in TIMED_ROLES:
        last = re.search(r"[_\s,/]([^_\s,/]+)$", header)
        return None if role in ROLES else own or (last[1] if last and is_unit(last[1]) else None)
    if own is None and role == "time":  # under a name of the user's own, such as t_h
        last = re.search(r"[_\s,/](s|sec|min|h|d|days|hours)$", header)
        own = last[1] if last else None
    configured = options.time_unit if role == "time" else options.stress_rate_unit
    if own and configured and ratio(role, own, configured) != 1:
        raise InputError(
            f"the column {quoted(header)} is in {own}, but the config says "
            f"`{role}_unit: {configured}`. Correct one of them."
        )
    return own or configured


def ratio(role: str, unit: str, to: str) -> float:
    """What to multiply by, between two units of a column with this role."""
    if role == "time":
        value = seconds_in(unit) / seconds_in(to)
    elif role == "stress_rate":
        (one, per_one), (other, per_other) = split_rate_unit(unit), split_rate_unit(to)
        value = per_other / per_one
        value *= ratio("strength", one, other) if one and other else 1
    elif UNITLESS in (unit, to):
        return 1.0 if unit == to else float("nan")
    else:
        is_stress = role in STRESS_ROLES or is_stress_unit(to)
        base = "MPa" if is_stress else DIMENSIONS.get(role, "N")
        value = factor_to(unit, base) / factor_to(to, base)
    return 1.0 if abs(value - 1) < 1e-9 else value


def require_stress_units(units: Mapping[str, str | None], headers: Mapping[str, str]) -> None:
    for role in STRESS_ROLES:
        if role in units and units[role] is None and "unit" not in units:
            raise InputError(
                f"the column {quoted(headers[role])} names no unit. Set one, such as "
                "`unit: MPa`, or `unit: none` for numbers without one."
            )


def _stress_unit(header: str, configured: str | None) -> str | None:
    mentioned = stress_units_in(header)
    if len(mentioned) > 1:
        raise InputError(f"the column {quoted(header)} names several units. Keep the right one.")
    text = split_header(header)[1]
    if mentioned and not (text and stress_units_in(text)):
        text = mentioned.pop()
    if text is None:
        return configured
    try:
        stated = stress_unit(text)
    except InputError as error:
        if configured == UNITLESS:
            return UNITLESS
        raise InputError(f"in the column {quoted(header)}, {error}") from None
    if configured is not None and not same_unit(stated, configured):
        raise InputError(
            f"the column {quoted(header)} is in {stated}, but the config says "
            f"`unit: {configured}`. Correct one of them. To convert the results, set `output_unit`."
        )
    return stated
