"""Text as people save and type it."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterable

from indexer import limits

# Letters that Unicode does not split into a base and an accent, and typographic punctuation.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
    | {"’": "'", "‘": "'", "“": '"', "”": '"', "–": "-", "—": "-", "‐": "-"}
)
_ACCENTS = re.compile("[\u0300-\u036f\u200b\ufeff]")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has its accented letters among plain ones; other scripts come in unbroken runs.
_RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{4}")
_OTHER_CODE_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1252"]
_DETECTION_BYTES = 1 << 16


def fold(text: str) -> str:
    """The text without case, accents and stray spaces, for comparing."""
    if not text.isascii():
        text = text.encode(errors="replace").decode()
        text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text)).casefold().translate(_PLAIN)
    return " ".join(text.lower().split())


def clean(text: str) -> str | None:
    """A tag's text within the limit and without padding, or `None` if nothing is left."""
    return (
        text[: limits.TAG_CHARACTERS]
        .encode(errors="replace")
        .decode()
        .replace("\0", "")
        .strip(" \t\r\n\ufeff")
        or None
    )


def printable(text: str | os.PathLike[str]) -> str:
    """The text on one line, with whatever a terminal would act on spelled out."""
    return _UNPRINTABLE.sub(_spelled_out, os.fspath(text))


def _spelled_out(match: re.Match[str]) -> str:
    code = ord(match[0])
    # A byte of a file name that is not UTF-8.
    return f"\\x{code & 0xFF:02x}" if 0xDC80 <= code <= 0xDCFF else ascii(match[0])[1:-1]


def decode_text(data: bytes) -> str:
    """A text file in whatever encoding it was saved."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    opening = data[:200]
    if opening.count(0) * 4 > len(opening):
        little_endian = opening[1::2].count(0) > opening[::2].count(0)
        return data.decode("utf-16-le" if little_endian else "utf-16-be", errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(_code_page(data), errors="replace")


def _code_page(data: bytes) -> str:
    if not _RUN_OF_HIGH_BYTES.search(data):
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data[:_DETECTION_BYTES].splitlines() if not line.isascii())
    best = from_bytes(sample, cp_isolation=_OTHER_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def did_you_mean(word: str, choices: Iterable[str], *, cutoff: float = 0.6) -> str:
    """A sentence that offers the nearest choice, with a space before it, or nothing."""
    from difflib import get_close_matches

    spelled = {fold(choice): choice for choice in choices}
    nearest = get_close_matches(fold(word), spelled, n=1, cutoff=cutoff)
    return f" Did you mean '{spelled[nearest[0]]}'?" if nearest else ""
