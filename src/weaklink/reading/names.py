"""What a header says: the quantity, in English or German, and its unit."""

import functools
import re
import unicodedata
from collections.abc import Collection

from weaklink._errors import InputError
from weaklink.reading.units import SECONDS, UNITLESS, is_rate_unit, stress_unit

_NAMES = {
    "count": "anzahl",
    "censored": "zensiert",
    "failed": "broke event gebrochen",
    "group": "gruppe",
    "unit": "units einheit",
    "origin": "fracture_origin bruchursprung",
    "load": "force pressure breaking_load fracture_load failure_load maximum_load max_load "
    "peak_load maximum_force max_force fmax f_max kraft bruchkraft bruchlast",
    "width": "breite",
    "thickness": "dicke",
    "diameter": "durchmesser",
    "stress_rate": "stressing_rate spannungsrate spannungsgeschwindigkeit",
    "time": "time_to_failure time_to_fracture time_to_rupture failure_time rupture_time hold_time "
    "lifetime life zeit lebensdauer standzeit zeit_bis_zum_bruch",
}
_SYNONYMS = {name: role for role, names in _NAMES.items() for name in names.split()}
_KIND_OF_STRESS = (
    r"(?:flex(?:ur(?:e|al))?|bend(?:ing)?|tensile|compressive|biaxial|fracture|failure|breaking|"
    r"break|rupture|ultimate|peak|max|maximum|maximale?|applied|nominal)"
)
_STRENGTH = re.compile(
    rf"(?:\w+_)?(?:strengths?|\w*festigkeit(?:en)?)(?:_?\d+|_\w+)?|"
    rf"(?:{_KIND_OF_STRESS}_?)*(?:stress(?:es)?|(?:biege|zug|druck|bruch|maximal)*spannung)"
    rf"(?:_{_KIND_OF_STRESS})?|mor|modulus_of_rupture|uts|rm|"
    r"(?:sigma|σ)_?(?:f|b|c|m|fm|fb|bb|max|br)?"
)
_NOT_A_STRENGTH = re.compile(
    r"(?:^|_)(?:mean|average|avg|median|characteristic|charakteristische|mittlere|sd|std|dev|log|"
    r"ln|log10|rate|proof|yield|error|uncertainty|predicted|fitted|ratio|rank|low|high|min|lower|"
    r"upper|normali[sz]ed|relative|design|allowable|target|class|units?|dielectric)(?:_|$)"
)
_AT_FRACTURE = re.compile(r"break|bruch|max|peak|fail|fract|rupture|strength|^(?:\d+_?[ck]|rt)$")
_BRACKETED = re.compile(r"(?P<name>[^\n]*?)\s*[(\[](?P<unit>[^()\[\]]*)[)\]]")
_SHORT_UNIT = re.compile(r"(?:[kcmuµμ]?m|in|ft)\^?[23²³]?|[kmM]?n|lbf?|kgf|m?bar", re.IGNORECASE)
# Only what could be a unit of stress is put to pint, which is slow to load.
_STRESS_LIKE = re.compile(
    r"[a-z]{0,5}(?:pa|pascal|bar|[pk]si)|atm|torr|[a-z]+(?: ?/ ?|_per_|_)[a-z]+(?:\^|\*\*)?[2²]",
    re.IGNORECASE,
)
_LONGEST_NAME = 200


def normalised(name: str) -> str:
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", "_", unicodedata.normalize("NFKC", name))
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def split_header(text: str, measures: Collection[str] = ()) -> tuple[str, str | None]:
    """'Strength (ksi)' and 'strength_ksi' both give ('strength', 'ksi').

    After one of the names in `measures`, a last short word counts as its unit.
    """
    if len(text) > _LONGEST_NAME:
        return "", None
    if match := _BRACKETED.fullmatch(text):
        return normalised(match["name"]), match["unit"].strip().removeprefix("in ")
    for gap in re.finditer(r"(?: in)?[_\s,/]+", text):
        name, suffix = normalised(text[: gap.start()]), text[gap.end() :]
        role = _SYNONYMS.get(name, name)
        if (
            is_stress_unit(suffix)
            or _is_rate_unit(suffix)
            or (role == "time" and suffix.lower() in SECONDS)
            or ((role == "load" or role in measures) and _SHORT_UNIT.fullmatch(suffix))
        ):
            return name, suffix
    return normalised(text), None


def role_of(text: str, measures: Collection[str] = ()) -> str:
    """The role that a header names, or else its plain name."""
    name, unit = split_header(text, measures)
    if unit and _is_rate_unit(unit) and re.search("rate|speed|geschwindigkeit", name):
        return "stress_rate"
    return _SYNONYMS.get(name, name)


def could_be_strength(text: str) -> bool:
    """True for the usual names, such as 'Flexure stress at Maximum Load' or 'Biegefestigkeit'."""
    name, unit = split_header(text)
    if unit and is_unit(unit) and not is_stress_unit(unit):
        return False
    quantity, *moment = re.split(r"_(?:at|bei|beim)_", re.sub(r"_[mg]pa(?=_|$)", "", name))
    return (
        bool(_STRENGTH.fullmatch(quantity))
        and not _NOT_A_STRENGTH.search(name)
        and all(_AT_FRACTURE.search(each) for each in moment)
    )


def is_stress_unit(text: str) -> bool:
    try:
        return bool(_STRESS_LIKE.fullmatch(text)) and stress_unit(text) != UNITLESS
    except InputError:
        return False


def _is_rate_unit(text: str) -> bool:
    return bool(re.search(r"pa|si|bar|m\^?[2²]|^1?/", text, re.IGNORECASE)) and is_rate_unit(text)


@functools.lru_cache(maxsize=1024)
def is_unit(text: str) -> bool:
    """Whether this is a unit of any quantity that a table of specimens holds."""
    return (
        text in ("%", "°C", "mm/min")
        or (text.lower() in SECONDS and text.lower() not in ("a", "y"))
        or bool(_SHORT_UNIT.fullmatch(text))
        or is_stress_unit(text)
        or _is_rate_unit(text)
    )
