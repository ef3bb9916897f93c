"""Bytes into text, for tags, cue sheets, playlists and settings that do not say how they are encoded."""

import codecs
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from timbrel_indexer.text import fold

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
# What Windows calls ANSI in each region.
_COMMON = (
    *(_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950"),
)
# Too rare to guess at, but a name on disk can prove one.
_RARE = ("cp1258", "iso8859-2", "koi8-r", "cp866", "cp850", "cp852", "mac-roman", "euc-jp")
_SAMPLE_BYTES = 1 << 13

# The accented letters of French, Spanish and Catalan, Portuguese, Italian, German, the Nordic languages,
# Icelandic and Faroese.
_WESTERN_ALPHABETS = (
    *("àâäæçéèêëîïôöœùûüÿ", "áàçéèíïñóòúü", "áàâãçéêíóôõúü", "àèéìíòóù", "äöüßéëïè"),
    *("åäöæøéü", "áéíóúýðþæö", "áíóúýðæø"),
)
# Those of Czech, Slovak, Polish, Hungarian, Croatian, Romanian, Turkish, Lithuanian, Latvian and Estonian.
_OTHER_ALPHABETS = (
    *("áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ", "âçğıîöşûü"),
    *("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"),
)
# Signs that a Western reading is wrong.
_GARBLED = re.compile(
    r"[^\W\d][¡-¬¯-³µ¶¸-¿×÷†‡ˆ‰˜][^\W\d]|[a-z][¹¿¾¼±¥£]|[£¥¯³¹¼¾][a-z]"  # a symbol in a word
    r"|[^\0-\x7f‘’“”–—…«»\xa0]{4}|[a-z][À-ÞŒ]|[‚ƒ\ufffd]"  # four accents in a row, or a stray capital
)
_LATIN = (_WESTERN, "cp1250", "cp1254", "cp1257")
# A word without any plain letter, as another script gives.
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,}(?![A-Za-z\x80-\xff])|[\x80-\xff]{3}")
# Most text that claims Latin-1 is Latin-1, so the odds favour it, and more so when it has few accents.
_ODDS_IF_GARBLED, _ODDS_IF_SEVERAL_LANGUAGES, _ODDS_IF_ONE_LANGUAGE = 0.9, 1.15, 1.5
_ENOUGH_ACCENTS = 6


def _try_decode(data: bytes, code_page: str) -> str | None:
    """A character that is cut off at the end is dropped: ID3v1 and samples end anywhere."""
    with suppress(UnicodeError):
        return codecs.getincrementaldecoder(code_page)().decode(data)
    return None


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]{2,}", unicodedata.normalize("NFC", text).lower()))


def _supported_by_names(sample: bytes, names: Iterable[str]) -> list[str]:
    """The code pages under which most words occur in `names`, with or without their accents."""
    known = _words(" ".join(names))
    known |= set(map(fold, known))
    scores = {}
    for code_page in (*_COMMON, *_RARE):
        text = _try_decode(sample, code_page)
        # Files are often named after their garbled tags.
        if text is not None and not (code_page.startswith("cp125") and _is_garbled_latin(text)):
            words = [word for word in _words(text) if not word.isascii()]
            scores[code_page] = sum((word in known) + (fold(word) in known) for word in words)
    most = max(scores.values(), default=0)
    best = [code_page for code_page, score in scores.items() if score == most > 0]
    return [code_page for code_page in best if code_page in _COMMON] or best[:1]


def _is_garbled_latin(text: str) -> bool:
    return bool(re.search("[\xa1-\u017f]{5}", text))


def _accented(text: str) -> list[str]:
    return [letter for letter in text.lower() if letter.isalpha() and letter > "º"]


def _is_one_language(text: str, alphabets: Sequence[str]) -> bool:
    return any(set(_accented(text)).issubset(alphabet) for alphabet in alphabets)


def _western_odds(western: str, rival: str) -> float:
    """How much likelier than the Western reading the detector must find its rival."""
    if _GARBLED.search(western):
        return _ODDS_IF_GARBLED
    count = len(_accented(western))
    if _is_one_language(western, _WESTERN_ALPHABETS):
        return _ODDS_IF_ONE_LANGUAGE * max(_ENOUGH_ACCENTS / count, 1) if count > 1 else math.inf
    # A compilation has a language for each title.
    each_fits = all(_is_one_language(line, _WESTERN_ALPHABETS) for line in western.splitlines())
    if each_fits and not _is_one_language(rival, _OTHER_ALPHABETS):
        return _ODDS_IF_ONE_LANGUAGE * 2
    return _ODDS_IF_SEVERAL_LANGUAGES


def guess_code_page(lines: Iterable[bytes], names: Iterable[str] = ()) -> str:
    """The legacy code page of the lines. `names` are texts that may share words with them, such as paths."""
    sample = b"\n".join(dict.fromkeys(line for line in lines if not line.isascii()))[:_SAMPLE_BYTES] + b"\n"
    western = sample.decode(_WESTERN, errors="replace")
    may_be_any_script = _GARBLED.search(western) or _FOREIGN_WORD.search(sample)
    candidates = _supported_by_names(sample, names) or (_COMMON if may_be_any_script else _LATIN)
    if len({_try_decode(sample, code_page) for code_page in candidates}) == 1:
        return candidates[0]
    import chardet

    guesses = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=candidates, compat_names=False
    )
    scores = {
        codecs.lookup(guess["encoding"]).name: guess["confidence"] for guess in guesses if guess["encoding"]
    }
    best = max(scores.keys() - {_WESTERN}, key=lambda page: (scores[page], page), default=_WESTERN)
    if best == _WESTERN or _WESTERN not in candidates or "\ufffd" in western:
        return best
    western_score = max(
        (score for page, score in scores.items() if _try_decode(sample, page) == western), default=0
    )
    odds = _western_odds(western, _try_decode(sample, best) or "")
    return best if scores[best] > max(western_score, 1e-6) * odds else _WESTERN


def _unicode(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    opening = data[:200]
    if opening.count(0) * 4 > len(opening):
        little_endian = opening[1::2].count(0) > opening[::2].count(0)
        return data.decode("utf-16-le" if little_endian else "utf-16-be", errors="replace")
    return _utf8(data)


def _utf8(data: bytes) -> str | None:
    """A last byte that is left over is more likely a Latin-1 letter, unless UTF-8 came before it."""
    text = _try_decode(data, "utf-8")
    return None if text is None or (text.isascii() and not data.isascii()) else text


def decode_text(data: bytes, *, code_page: str | None = None, names: Iterable[str] = ()) -> str:
    """A text file in whatever encoding it was saved. `code_page` overrules the guess at a legacy one."""
    if (text := _unicode(data)) is not None:
        return text
    return data.decode(code_page or guess_code_page(data.splitlines(), names), errors="replace")


def readings(data: bytes, *, code_page: str | None = None) -> Iterator[str]:
    """Each text that a file may hold, the likeliest first, for a caller that can tell the right one."""
    yield (first := decode_text(data, code_page=code_page))
    if _unicode(data) is None:
        seen = {hash(first)}
        for other in (*_COMMON, *_RARE):
            if (text := _try_decode(data, other)) is not None and hash(text) not in seen:
                seen.add(hash(text))
                yield text


def decode_values(
    values: Sequence[bytes],
    *,
    code_page: str | None = None,
    names: Iterable[str] = (),
    related: Iterable[bytes] = (),
) -> list[str]:
    """The tags of one file. `related` are more bytes from the same source, and are read only if needed."""
    texts = list(map(_utf8, values))
    if None not in texts:
        return [text or "" for text in texts]
    legacy = [value for value, text in zip(values, texts, strict=True) if text is None]
    code_page = code_page or guess_code_page(
        (_without_half_character(value) for value in (*legacy, *related) if _utf8(value) is None), names
    )
    # A few bytes of a legacy code page can be valid UTF-8 by chance.
    return [
        text
        if text and len(value) > 6
        else _try_decode(value, code_page) or value.decode(code_page, "replace")
        for value, text in zip(values, texts, strict=True)
    ]


def _without_half_character(value: bytes) -> bytes:
    """ID3v1 cuts a text after 30 bytes, which may be between the two bytes of a character."""
    return value[:-1] if len(value) == 30 and _try_decode(value + b"\n", "gb18030") is None else value


def parse_code_page(name: str) -> str | None:
    """Python's name for `windows-1251`, `1251` or `Shift_JIS`; `None` unless it is one that extends ASCII."""
    plain = re.sub(r"^(?:windows|win|cp)[ _-]?(?=\d+$)", "", name.strip().lower())
    with suppress(LookupError, ValueError):
        found = codecs.lookup(f"cp{plain}" if plain.isdecimal() else plain).name
        if b"Az 09\\u".decode(found) == "Az 09\\u" and b"\xe9".decode(found, "replace"):
            return {"shift_jis": "cp932", "gb2312": "gb18030", "euc_kr": "cp949", "big5": "cp950"}.get(
                found, found
            )
    return None
