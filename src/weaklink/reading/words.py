"""Look up the words of words.toml, in all its languages at once."""

import functools
import re
import tomllib
import unicodedata
from pathlib import Path

_LANGUAGES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
UNSPACED = "\u3040-\u30ff\u3400-\u9fff"  # Chinese and Japanese put no gaps between words
_ACCENTS = re.compile("[\u0300-\u036f\u3099\u309a]")
_DIAMETER_SIGNS = str.maketrans("⌀∅", "øø")
_COMMA = re.compile(r",\s*")
WORDS = {
    topic: _COMMA.split(", ".join(each[topic] for each in _LANGUAGES.values() if topic in each))
    for topic in sorted({topic for each in _LANGUAGES.values() for topic in each} - {"units"})
}
UNIT_SYMBOLS = {
    spelling: symbol
    for language in _LANGUAGES.values()
    for symbol, spellings in language.get("units", {}).items()
    for spelling in _COMMA.split(spellings)
}


@functools.lru_cache(maxsize=4096)
def normalised(name: str) -> str:
    """Drop capitals and accents, and put _ between words, so that 'Écart-type' is ecart_type."""
    name = _ACCENTS.sub("", unicodedata.normalize("NFKD", name.translate(_DIAMETER_SIGNS)))
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", "_", name)
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def topic_of(text: str, *topics: str) -> str | None:
    """Return the first of these topics that lists the whole text."""
    return _topics_by_word(topics).get(normalised(text).replace("_", ""))


def has_word(text: str, *topics: str) -> bool:
    """Say whether the text holds a word of one of these topics."""
    return bool(_anywhere(topics).search(normalised(text)))


def starts_with_word(text: str, topic: str) -> bool:
    """Say whether a word of the topic comes first, or anywhere in Chinese and Japanese."""
    found = _anywhere((topic,)).search(normalised(text))
    return bool(found and (not found.start() or re.match(f"[{UNSPACED}]", found[0])))


def any_word(topic: str) -> str:
    """Return a pattern that matches any word of the topic in normalised text."""
    return f"(?:{'|'.join(map(_pattern, WORDS[topic]))})"


@functools.cache
def _topics_by_word(topics: tuple[str, ...]) -> dict[str, str]:
    return {normalised(w).replace("_", ""): topic for topic in topics[::-1] for w in WORDS[topic]}


@functools.cache
def _anywhere(topics: tuple[str, ...]) -> re.Pattern[str]:
    words = [word for topic in topics for word in WORDS[topic]]
    unspaced = [word for word in words if re.match(f"[{UNSPACED}]", word)]
    spaced = "|".join(_pattern(word) for word in words if word not in unspaced)
    return re.compile("|".join([f"(?<![^_])(?:{spaced})(?![^_])", *map(_pattern, unspaced)]))


def _pattern(word: str) -> str:
    return "[^_]*".join(map(normalised, word.split("*")))
