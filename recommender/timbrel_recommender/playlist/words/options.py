"""From the terms of a description to the options of a playlist."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.models.words import DANCEABLE_FROM
from timbrel_indexer.text import printable
from timbrel_indexer.types.criteria import Range
from timbrel_recommender.filters.table import EXCLUSIONS, FILTERS
from timbrel_recommender.parsing.styles import NOT_GENRES
from timbrel_recommender.parsing.values import listed
from timbrel_recommender.parsing.vocabulary import MOOD_WORDS
from timbrel_recommender.playlist.words.phrases import JOIN, NOT, OCCASION, PACE, VOICE, Term
from timbrel_recommender.playlist.words.terms import EXAMPLE, terms_of

# An option that is given beside the words replaces what they say about any option of its group.
_RIVALS = (("n", "duration"), ("vocal", "instrumental"))


@dataclass(frozen=True)
class PlaylistOptions:
    """What a description asks for. `options` are arguments of `Library.playlist`."""

    options: dict[str, Any]
    # The same as they are typed on the command line.
    flags: str


def _negation_goes_on(terms: Sequence[Term], place: int) -> bool:
    """Whether the joining word at `place` continues a negated list: "no rap, metal or country"."""
    before, join, *rest = terms[place - 1 :]
    if not rest or join.value == "but":
        return False
    if join.value == "or":
        return True
    if rest[0].kind != before.kind:
        return False
    if join.value == "and":
        return True
    after = next((term for term in rest if term.kind != before.kind and term.value != ","), None)
    return after is not None and after.value in ("or", "and")


def _split_negated(terms: Sequence[Term]) -> tuple[list[Term], list[Term]]:
    """The wanted terms and the negated ones. Joining words stay between their terms."""
    wanted: list[Term] = []
    unwanted: list[Term] = []
    negation = None
    for place, term in enumerate(terms):
        before = terms[place - 1]
        if term.kind == NOT:
            if place + 1 == len(terms) or terms[place + 1].kind in (JOIN, NOT):
                raise InvalidValueError(f"After '{term.text}', say what to leave out, as in 'no vocals'.")
            negation = term
            for side in (wanted, unwanted):
                side.append(Term(JOIN, ","))
            continue
        if negation and term.kind == JOIN:
            negation = negation if _negation_goes_on(terms, place) else None
        elif negation and before.kind not in (NOT, JOIN) and not before.kind == term.kind == "style":
            if negation.value == "no" and term.kind == "style" and before.kind in ("mood", "year", PACE):
                raise InvalidValueError(
                    f"'{negation.text} {before.text} {term.text}' is ambiguous: "
                    f"write '{term.text}, not {before.text}' or 'no {term.text}'."
                )
            negation = None
        (unwanted if negation else wanted).append(term)
    return wanted, unwanted


def _styles(terms: Sequence[Term]) -> list[str]:
    """Styles side by side must all be heard, as in "jazz piano". A joining word starts another choice."""
    groups: list[list[str]] = [[]]
    for term in terms:
        if term.kind == JOIN:
            groups.append([])
        elif term.kind == "style" and term.value not in groups[-1]:
            groups[-1].append(term.value)
    groups = [group for group in groups if group]
    choices = []
    for group in groups:
        instruments = [style for style in group if style in NOT_GENRES]
        genres = [style for style in group if style not in NOT_GENRES]
        # Two genres name a blend, such as "blues rock". More are a list.
        choices += [[genre, *instruments] for genre in genres] if len(genres) > 2 else [group]
    return list(dict.fromkeys("+".join(choice) for choice in choices))


def _overlap(ranges: Sequence[Range]) -> Range:
    return Range(max(each.low for each in ranges), min(each.high for each in ranges))


def _moods(terms: Sequence[Term]) -> dict[str, list[str]]:
    """`dark and energetic` asks for both. With `or`, or if they exclude each other, either will do."""
    places = [place for place, term in enumerate(terms) if term.kind == "mood"]
    words = list(dict.fromkeys(terms[place].value for place in places))
    if len(words) < 2 or any(term.value == "or" for term in terms[places[0] : places[-1]]):
        return {"mood": words} if words else {}
    regions = [MOOD_WORDS[word] for word in words]
    shared = {axis: _overlap([getattr(each, axis) for each in regions]) for axis in ("energy", "valence")}
    if any(bounds.low >= bounds.high for bounds in shared.values()):
        return {"mood": words}
    first = max(words, key=lambda word: MOOD_WORDS[word].danceable)
    narrower = {axis: bounds for axis, bounds in shared.items() if bounds != getattr(MOOD_WORDS[first], axis)}
    return {"mood": [first]} | {axis: [str(bounds)] for axis, bounds in narrower.items()}


def _opposites(unwanted: Sequence[Term]) -> Iterator[Term]:
    """For each negated term, one that asks for the rest."""
    for styles in _styles(unwanted):
        yield Term("exclude", f"style:{styles}")
    for term in unwanted:
        if term.kind == VOICE:
            yield replace(term, value=not term.value)
        elif term.kind == PACE:
            yield Term(PACE, term.value[::-1], f"not {term.text}")
        elif term.kind == "danceability":
            yield replace(term, value=f"0-{DANCEABLE_FROM}")
        elif term.kind == "key" and term.value in ("major", "minor"):
            yield replace(term, value="major" if term.value == "minor" else "minor")
        elif term.kind in EXCLUSIONS and term.kind != "style":
            yield Term("exclude", f"{term.kind}:{term.value}")
        elif term.kind not in (JOIN, "style"):
            raise InvalidValueError(
                f"'{printable(term.text)}' cannot be left out. Say what you want instead."
            )


def _only(terms: Sequence[Term]) -> Any:
    for other in terms:
        if (other.kind, other.value) != (terms[0].kind, terms[0].value):
            raise InvalidValueError(f"'{terms[0].text}' and '{other.text}' contradict each other. Keep one.")
    return terms[0].value


def _tempos(paces: Sequence[Term]) -> list[str]:
    """`slow or fast` asks for either, and `not slow and not fast` for what lies between."""
    ranges = list(dict.fromkeys(term.value[0] for term in paces))
    if len(ranges) == 2 and all(term.text.startswith("not ") for term in paces):
        return ["-".join(sorted((bounds.strip("-") for bounds in ranges), key=float))]
    return ranges


def read_words(words: str) -> dict[str, Any]:
    """The arguments of `Library.playlist` that the words ask for. `like` holds words, not yet tracks."""
    wanted, unwanted = _split_negated(list(terms_of(words)))
    by_kind = defaultdict(list)
    for term in (*wanted, *_opposites(unwanted)):
        by_kind[term.kind].append(term)
    options: dict[str, Any] = _moods(wanted)
    if by_kind[VOICE]:
        options["vocal" if _only(by_kind[VOICE]) else "instrumental"] = True
    if styles := _styles(wanted):
        options["style"] = styles
    for style in set(styles).intersection(_styles(unwanted)):
        raise InvalidValueError(f"These words ask for {style} and leave it out: its subgenres count as one.")
    if by_kind[PACE] and not by_kind["bpm"] and not by_kind["activity"]:
        options["bpm"] = _tempos(by_kind[PACE])
    for kind, terms in by_kind.items():
        if terms and kind not in ("mood", "style") and (kind in FILTERS or kind == "like"):
            is_switch = kind in FILTERS and FILTERS[kind].takes == "switch"
            options[kind] = is_switch or list(dict.fromkeys(term.value for term in terms))
    if lengths := by_kind["n"] + by_kind["duration"]:
        length = _only(lengths)
        options[lengths[0].kind] = int(length) if isinstance(length, float) and not length % 1 else length
    if by_kind["order"]:
        options["order"] = ",".join(dict.fromkeys(term.value for term in by_kind["order"]))
    for occasion in by_kind[OCCASION]:
        decided = options.keys() | ({"mood"} if options.keys() & {"energy", "activity"} else set())
        options = _without(occasion.value, decided) | options
    if not options:
        raise InvalidValueError(f"These words ask for nothing in particular. Try '{EXAMPLE}'.")
    return options


def _without(options: Mapping[str, Any], decided: set[str]) -> dict[str, Any]:
    replaced = decided.union(*(group for group in _RIVALS if decided.intersection(group)))
    return {name: value for name, value in options.items() if name not in replaced}


def beside(understood: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """What remains of the words' options beside the `given` ones, which win. Exclusions add up."""
    decided = {name for name, value in given.items() if _is_given(name, value)}
    return _without(understood, decided - {"exclude"})


def _is_given(name: str, value: Any) -> bool:
    if isinstance(value, str):
        return (name, value) != ("order", "flow")
    return value is not None and value is not False and bool(listed(value))
