"""Work out the quantity and the unit that a column's header names."""

import functools
import re
from collections.abc import Callable, Collection

from weaklink.reading.units import (
    FORCE,
    LENGTH,
    PER_LINEAR_DENSITY,
    in_symbols,
    is_rare_stress_unit,
    is_rate_unit,
    is_time_unit,
    stress_units_in,
    usual_stress_unit,
)
from weaklink.reading.words import (
    UNSPACED,
    any_word,
    has_word,
    normalised,
    starts_with_word,
    topic_of,
)

_NAMED_ROLES = (
    "count censored failed group unit origin load width thickness height diameter stress_rate "
    "time time_to_failure outer_diameter inner_diameter length"
).split()
_KIND_OF_STRESS = any_word("kinds_of_stress")
_STRENGTH = re.compile(
    rf"(?:\w+_)?{any_word('strength')}(?:_?\d+|_\w+)?|"
    rf"(?:{_KIND_OF_STRESS}_?)*{any_word('stress')}(?:_{_KIND_OF_STRESS})?|"
    r"mor|modulus_of_rupture|uts|rm|(?:sigma|σ)_?(?:f|b|c|m|fm|fb|bb|max|br)?"
)
_LOAD = re.compile(
    rf"(?:{_KIND_OF_STRESS}_?)*{any_word('load')}(?:_{_KIND_OF_STRESS})?"
    rf"(?:_{any_word('at')}_(?P<moment>\w+))?"
)
# This matches a header without its gaps, since many languages join these words.
_BATCHES = re.compile(
    "{label}{{0,2}}{kind}?{batch}(?:{label}|{batch}){{0,3}}".format(
        label=any_word("batch_label"), kind=any_word("kinds_of_batch"), batch=any_word("batch")
    ).replace("_", "")
)
_NUMBER_SIGN = re.compile(r"\bn(?:\.? ?°|\.(?= ))", re.IGNORECASE)
_TEMPERATURE = re.compile(r"\d+_?[ck]|rt")
_BRACKETS = re.compile(
    r"[(\[（［【〔]\s*(?:(?:in|en|em|в) )?([^()\[\]（）［］【】〔〕]*?)\s*[)\]）］】〕]"
)
_GAP = re.compile(rf"(?: (?:in|en|em|в))?[_\s,/，／]+|(?<=[{UNSPACED}])(?=[A-Za-zμµ㎀-㏟])")
# The first kind that matches wins, so bar is a stress and min is a time.
_KINDS: dict[str, Callable[[str], object]] = {
    "stress": usual_stress_unit,
    "rate": is_rate_unit,
    "time": is_time_unit,
    "length": re.compile(rf"(?i)(?:{LENGTH})(?:\^?[23])?\.?").fullmatch,
    "force": re.compile(rf"(?i)(?:{FORCE})\.?").fullmatch,
    "other": re.compile(rf"(?i)%|°C|mm/min|[km]?(?:Ω|ohms?)|kV|{PER_LINEAR_DENSITY}").fullmatch,
}
# In another letter case these are names and abbreviations: GF, CN, Mn.
_SPELT_AS_A_FORCE = r"(?-i:[cmMG]N|[cm]n|da[nN]|[gt]f)|k(?:n|gf?|p|ip)|lbf"
# A formula such as SiO2 or n2 is no squared length.
_SQUARED = rf"(?:{LENGTH}|(?-i:(?![A-Z]))[^\W\d_]+(?<![hno]))\^?2"
# After a number, as in 'strength 20 mm', a unit tells of the test and not of the column.
_COULD_BE_A_UNIT = re.compile(
    rf"(?<=[\s_,/(\[.])(?<!\d[\s_])(?:{PER_LINEAR_DENSITY}"
    rf"|[^\W\d_]+ ?(?:/|[_ ]per[_ ]) ?(?:sq\w*|{LENGTH}|{_SQUARED})"
    rf"|(?!n/a\b)(?:n|(?-i:g)|{_SPELT_AS_A_FORCE})/\w+"
    rf"|[^\W\d_]+[_ .·](?:{LENGTH})[_^]?-?2|\w*(?:mm|cm|in)\^?-?2|{_SPELT_AS_A_FORCE}"
    r"|(?:[cdnuμ]|da)pa|[kmg]pa\w|[pkt]s[if][ag]?|tons?|tonnes?|dynes?|torr|mmhg|cycles|%"
    # Plain bars are the specimens, but not in 'in bars' or '(bars)'.
    r"|(?:n|(?-i:g)|mp|gp|(?:[kmh]|kilo|(?<=[\s_][ie]n[\s_])|(?<=[(\[]))bars?|atm)"
    r"(?=[\W_]*$|[)\]]))(?![^\W_])[^()\[\]]*",
    re.IGNORECASE,
)
_LONGEST_NAME = 200


def split_header(text: str, measures: Collection[str] = ()) -> tuple[str, str | None]:
    """Return the name and the unit: 'Strength (ksi)' and 'strength_ksi' give ('strength', 'ksi').

    Without brackets, a last word such as m or N is a unit only after a load or one of `measures`.
    """
    if len(text) > _LONGEST_NAME:
        return "", None
    brackets = list(_BRACKETS.finditer(text))
    last = [each for each in brackets[-1:] if each.end() == len(text)]
    # A single letter inside a name, as in 'Strength (S) dry', is more likely a symbol.
    known = [each for each in brackets if is_unit(each[1]) and (len(each[1]) > 1 or each[1] == "N")]
    if found := [each for each in known if is_stress_unit(each[1])][-1:] or known[-1:] or last:
        return normalised(text[: found[0].start()] + " " + text[found[0].end() :]), found[0][1]
    for gap in _GAP.finditer(text):
        name, suffix = normalised(text[: gap.start()]), text[gap.end() :]
        kind, role = kind_of_unit(suffix), _role_named(name)
        if gap[0] == "_" and re.match(r"\w ", suffix):  # the m of 'sigma_m Pa' is an index
            continue
        # This bar is the specimen, and no unit.
        if name.endswith("_of") and suffix.lower() == "bar":
            continue
        if (
            kind in ("stress", "rate")
            or (role == "time" and is_time_unit(suffix))
            or (kind in ("length", "force") and (role in ("load", "height") or role in measures))
        ):
            return name, suffix
    return normalised(text), None


def unit_of(text: str) -> str | None:
    """Return the known unit that a header gives, whatever the quantity before it."""
    last = _GAP.split(text[-_LONGEST_NAME:])[1:][-1:]
    is_condition = re.search(r"\d[\s_]\w+$", text)  # as in 'at 20 mm'
    stated = [
        split_header(text)[1],
        *sorted(stress_units_in(text)),
        *([] if is_condition else last),
    ]
    return next((each for each in stated if each and is_unit(each)), None)


def possible_unit(text: str) -> str | None:
    """Return the end of a header from where it looks like a unit, whether known or not."""
    symbols = in_symbols(text[-_LONGEST_NAME:])
    if found := _COULD_BE_A_UNIT.search(symbols):
        return found[0].strip("_. ")
    words = re.finditer(r"[^\s_,()\[\]]+", symbols)
    return next((symbols[w.start() :] for w in words if has_word(w[0], "part_of_unit")), None)


def role_of(text: str, measures: Collection[str] = ()) -> str:
    """Return the role that a header names, or else its normalised name."""
    name, unit = split_header(text, measures)
    if unit and is_rate_unit(unit) and re.search(any_word("about_rate"), name):
        return "stress_rate"
    if not unit and name == "charge":  # this is a load in French, but a batch in German
        return name
    return _role_named(name)


def _role_named(name: str) -> str:
    if role := topic_of(name, *_NAMED_ROLES):
        return "time" if role == "time_to_failure" else role
    load = _LOAD.fullmatch(name)
    return "load" if load and has_word(load["moment"] or "break", "fracture") else name


def names_batches(text: str) -> bool:
    """Say whether a header is like Lot, Batch ID or N° de lot, and unlike Lot size."""
    name = normalised(_NUMBER_SIGN.sub("no ", text[:_LONGEST_NAME]))
    return bool(_BATCHES.fullmatch(name.replace("_", ""))) and not unit_of(text)


def is_listed_name(text: str, role: str) -> bool:
    """Say whether words.toml lists this very header for the role."""
    return bool(topic_of(split_header(text, [role])[0], role))


def is_value_and_spread(first: str, second: str) -> bool:
    """Say whether two neighbouring headers are like μ and σ, so that the σ is no stress."""
    value, spread = (split_header(text)[0] for text in (first, second))
    if second.startswith(("±", "+/-")):
        return bool(first)
    is_spread = topic_of(spread, "spread", "sd", "sd_or_name")
    return bool(is_spread and topic_of(value, "value", "mean", "mean_or_name"))


def could_be_strength(text: str) -> bool:
    """Say whether this is a usual name for a strength, such as 'Flexure stress at Break'."""
    name, unit = split_header(text)
    if text.startswith("±") or (unit and kind_of_unit(unit) not in ("stress", None)):
        return False
    quantity, *moments = re.split(rf"_{any_word('at')}_", re.sub(r"_[mg]pa(?=_|$)", "", name))
    return (
        bool(_STRENGTH.fullmatch(quantity) or starts_with_word(name, "strength_first"))
        and not has_word(name, "not_strength")
        and all(has_word(each, "fracture") or _TEMPERATURE.fullmatch(each) for each in moments)
    )


@functools.lru_cache(maxsize=1024)
def kind_of_unit(text: str) -> str | None:
    """Return what the unit measures, as a key of _KINDS, or None if it is no known unit."""
    if text.lower() in ("a", "y"):  # these are more often labels than years
        return None
    symbols = in_symbols(text)
    usual = next((kind for kind, matches in _KINDS.items() if matches(symbols)), None)
    return usual or ("stress" if is_rare_stress_unit(text) else None)


def is_unit(text: str) -> bool:
    return len(text) <= 30 and kind_of_unit(text) is not None


def is_stress_unit(text: str) -> bool:
    return is_unit(text) and kind_of_unit(text) == "stress"
