"""Decode bytes in whichever encoding a lab's software saved them."""

import codecs
import re
import unicodedata
from contextlib import suppress
from itertools import chain

from weaklink._errors import InputError
from weaklink.reading.words import UNIT_SYMBOLS, UNSPACED, WORDS

BYTE_ORDER_MARKS = {  # UTF-32's mark starts with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman")
_OTHER_SCRIPTS = ("cp1251", "cp866", "koi8_r", "cp932", "gb18030", "big5", "euc_jp")
_UNUSUAL_IN_THE_WEST = re.compile(
    r"[^\x00-\x7f\xa0äöüÄÖÜßéèêëàâáãçîïíìôóõòùûúñåøæœÉÈÊÀÂÁÃÇÍÌÎÔÓÕÒÙÚÑÅØŒ"
    r"²³µ°ºª±×·§©®™€£½–—‘’“”«»…•‰¿¡]|[À-ÿ]{3}|mm[ýü]"
    # The letters of other code pages come out as these, in places where no language has them.
    r"|[a-z][¿¡«£À-ÖØ-Þ]|[³»•”£ìò][a-zà-ÿ]|[a-z][ºª][a-z]|[Œœ](?![uiU])"
)
# These Cyrillic, Chinese and Japanese words are too long to turn up under another code page.
_KNOWN_WORD = re.compile(
    "|".join(
        re.escape(word.lower())
        for word in chain(UNIT_SYMBOLS, *WORDS.values())
        if re.fullmatch(f"[а-яА-Я]{{3,}}|[{UNSPACED}]{{2,}}", word)
    )
)
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_SAMPLE = 100_000


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Return the text and the name of its encoding. A byte-order mark outranks `encoding`."""
    marked = next((name for mark, name in BYTE_ORDER_MARKS.items() if content.startswith(mark)), "")
    encoding = marked.removesuffix("-le").removesuffix("-be") or encoding or _detect(content)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = content[:start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"line {line}: not {encoding} text. Save the file as UTF-8.") from None
    # Joined files carry a mark at each seam, and DOS ended a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if _BINARY.search(text):
        raise InputError("it is neither text nor a workbook. Export it as CSV or xlsx.")
    return unicodedata.normalize("NFC", text), encoding  # é is one character, or e and an accent


def known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"'{name}' is not an encoding. Use one such as cp1252 or utf-8.") from None
    return name


def _detect(content: bytes) -> str:
    head = content[:2000].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        start = content.rfind(b"\n", 0, error.start) + 1
        lenient = content[: start + _SAMPLE].decode("utf-8", "replace")[-2 * _SAMPLE :]
        if 2 * lenient.count("\ufffd") <= len(re.findall(r"[^\x00-\x7f]", lenient)):
            return "utf-8"  # its stray byte is an error: a code page would garble the rest
        return _code_page(content[start : start + _SAMPLE].rsplit(b"\n", 1)[0])
    return "utf-8"


def _code_page(sample: bytes) -> str:
    # A table has too few letters for statistics, so they come last.
    known = {}
    for page in _OTHER_SCRIPTS:
        with suppress(UnicodeError):
            known[page] = len(set(_KNOWN_WORD.findall(sample.decode(page).lower())))
    if any(known.values()):
        return max(known, key=known.__getitem__)
    for page in _WESTERN_PAGES:
        if not _UNUSUAL_IN_THE_WEST.search(sample.decode(page, "replace")):
            return page
    from charset_normalizer import from_bytes

    others = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5"]
    best = from_bytes(sample, cp_isolation=others).best()
    return best.encoding if best else "latin-1"
