"""Text as people save and type it."""

import os
import re
import unicodedata
from collections.abc import Iterable

from timbrel_indexer import limits

# Letters that Unicode does not split into a base and an accent, and typographic punctuation.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
    | {"’": "'", "‘": "'", "“": '"', "”": '"', "–": "-", "—": "-", "‐": "-"}
)
_ACCENTS = re.compile("[\u0300-\u036f\u200b\ufeff]")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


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


def did_you_mean(word: str, choices: Iterable[str], *, cutoff: float = 0.6) -> str:
    """A sentence that offers the nearest choice, with a space before it, or nothing."""
    from difflib import get_close_matches

    spelled = {fold(choice): choice for choice in choices}
    nearest = get_close_matches(fold(word), spelled, n=1, cutoff=cutoff)
    return f" Did you mean '{spelled[nearest[0]]}'?" if nearest else ""
