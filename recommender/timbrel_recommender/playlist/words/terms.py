"""Cuts a description into terms. At each place the longest known phrase wins."""

import re
from collections.abc import Iterator
from dataclasses import replace

from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.text import did_you_mean, printable
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.styles import squeezed
from timbrel_recommender.playlist.words.amounts import amounts_at
from timbrel_recommender.playlist.words.phrases import FILLER, JOIN, NAME, NOT, PHRASES, Term

EXAMPLE = "calm instrumental jazz from the 60s for 45 minutes"

_QUOTES = str.maketrans({"’": "'", "‘": "'", "“": '"', "”": '"'})
_BY_SQUEEZED = {squeezed(phrase): term for phrase, term in PHRASES.items()}
_LONGEST_PHRASE_WORDS = 5
_ENDINGS = (("s", ""), ("ier", "y"), ("iest", "y"), ("er", ""), ("est", ""), ("ish", ""))
_WORD = re.compile(r"[ '-]*(w/o|&|\w[\w']*)")
_SIGN = re.compile(r"[,;/+]|\.(?= )")
_IGNORED = re.compile(r"""(?:[\s.!?:()"*_-]|'(?![0-9]))*?(?=[^\s.!?:()"*_'-]|'[0-9]|\. |$)""")
# As in a search engine: "jazz -vocals".
_MINUS = re.compile(r"(?<!\S)-(?=[a-z])")
_QUOTED = re.compile(r""" ?(?:"([^"]+)"|'(.+?)'(?!\w))""")
# Where a name may end, if something known follows.
_AFTER_NAME = re.compile(
    r"[,;]| (?=(?:for|from|in|at|with|without|no|not|but|and no|except|under|over|around|before|after|since|"
    r"between|please|that|[0-9]\w*)\b)"
)


def _phrase(words: str) -> Term | None:
    if term := PHRASES.get(words) or _BY_SQUEEZED.get(key := squeezed(words)):
        return term
    for ending, stem_ending in _ENDINGS:
        if key.endswith(ending) and len(key) > len(ending) + 2:
            term = _BY_SQUEEZED.get(key.removesuffix(ending) + stem_ending)
            if term and (ending == "s" or term.kind not in (FILLER, JOIN, NAME, NOT)):
                return term
    return None


def _term_at(text: str, position: int) -> tuple[int, Term] | None:
    if sign := _SIGN.match(text, position):
        return sign.end(), Term(JOIN, {"/": "or", "+": "and"}.get(sign[0], ","), sign[0])
    readings, end = list(amounts_at(text, position)), position
    for _ in range(_LONGEST_PHRASE_WORDS):
        if not (word := _WORD.match(text, end)):
            break
        end = word.end()
        if term := _phrase(text[position:end]):
            readings.append((end, term))
    if not readings:
        return None
    end, term = max(readings, key=lambda reading: reading[0])
    return end, replace(term, text=text[position:end])


def _next_start(text: str, position: int) -> int:
    skipped = _IGNORED.match(text, position)
    return skipped.end() if skipped else len(text)


def _asks_for_something(text: str, position: int) -> bool:
    """Whether the first word from here on that is not a mere link is a known one."""
    while (position := _next_start(text, position)) < len(text):
        if not (found := _term_at(text, position)):
            return False
        position, term = found
        if term.kind not in (FILLER, JOIN, NOT):
            break
    return True


def _name_at(text: str, position: int) -> tuple[int, list[str]]:
    """The names after `by` or `like`, and where they end: `by tears for fears or abba for an hour`."""
    if quoted := _QUOTED.match(text, position):
        return quoted.end(), [quoted[1] or quoted[2]]
    ends = (found.start() for found in _AFTER_NAME.finditer(text, position + 1))
    end = next((end for end in ends if _asks_for_something(text, end)), len(text))
    return end, [name for name in text[position:end].strip(" :").split(" or ") if name]


def _is_all_known(words: str) -> bool:
    position = 0
    while (position := _next_start(words, position)) < len(words):
        if not (found := _term_at(words, position)):
            return False
        if found[1].kind == NAME:
            break
        position = found[0]
    return True


def _unknown(text: str, position: int) -> InvalidValueError:
    word = re.split(r"[ ,;!?]", text[position:])[0].rstrip(".")[:60]
    if re.fullmatch(r"[0-9.,-]+", word):
        rest = _next_start(text, position + len(word))
        if rest < len(text) and not _term_at(text, rest) and text[rest].isalpha():
            return _unknown(text, rest)
        return InvalidValueError(f"'{word}' needs a unit, as in {word} minutes, {word} songs or {word} bpm.")
    meaningful = [phrase for phrase, term in PHRASES.items() if term.kind != FILLER]
    suggestion = did_you_mean(word, [*PHRASES, "minutes", "hours", "bpm"], cutoff=0.75) or did_you_mean(
        word, meaningful, cutoff=0.65
    )
    return InvalidValueError(
        f"The word '{printable(word)}' is not known.{suggestion} Describe a mood, style, tempo, decade or "
        f"length, as in '{EXAMPLE}'. Put 'by' before an artist, 'like' before a track, and 'genre' "
        "before a tag.",
        code="unknown_word",
    )


def terms_of(words: str) -> Iterator[Term]:
    """The terms in order, without the fillers. Raises at the first word that is not known."""
    text, position = values.tidy("The description", words).translate(_QUOTES), 0
    text = _MINUS.sub("no ", text)
    while (position := _next_start(text, position)) < len(text):
        if not (found := _term_at(text, position)):
            raise _unknown(text, position)
        position, term = found
        if term.kind == NAME:
            end, names = _name_at(text, position)
            if not names:
                raise InvalidValueError(f"A name must follow '{term.text}'.")
            # "something like jazz" names no track.
            if term.value == "like" and not _QUOTED.match(text, position) and _is_all_known(names[0]):
                continue
            position = end
            for number, name in enumerate(names):
                yield from [Term(JOIN, "or")] * bool(number)
                yield Term(term.value, name, f"{term.text} {name}")
        elif term.kind != FILLER:
            yield term
