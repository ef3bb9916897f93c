"""The phrases of a description that hold a number or a key: lengths, counts, tempos and years."""

import re
from collections.abc import Callable, Iterator

from timbrel_recommender.playlist.request import LONGEST_SONG_SECONDS
from timbrel_recommender.playlist.words.phrases import Term

_ONES = "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen"
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_NUMBER_WORDS = {
    **{word: number for number, word in enumerate(f"{_ONES} seventeen eighteen nineteen".split(), 1)},
    **{word: 10 * number for number, word in enumerate(_TENS.split(), 2)},
} | {"couple": 2, "few": 3, "dozen": 12, "hundred": 100}
_DECADE_WORDS = {word[:-1] + "ies": 1900 + _NUMBER_WORDS[word] for word in _TENS.split()} | {
    "noughties": 2000
}
_DECADE_PARTS = {"early": (0, 3), "mid": (3, 6), "late": (6, 9), None: (0, 9)}

_DIGITS = r"[0-9]{1,6}(?:[.,][0-9]{1,3})?"
_WORD = "(?:{})".format("|".join(sorted(_NUMBER_WORDS, key=len, reverse=True)))
_NUMBER = rf"(?:{_DIGITS}|{_WORD}(?:[ -]{_WORD})?(?: of)?)"
_HALF = r" and a half"
_HOURS = rf"(?:{_NUMBER}(?:{_HALF})?[ -]?(?:hours?|hrs?|h)|(?:an? )?hour)(?![a-z])(?:{_HALF})?"
_MINUTES = rf"{_NUMBER}[ -]?(?:minutes?|mins?|m)(?![a-z])"
_FRACTION = r"(?:half|(?:three )?quarters?)(?: of)?(?: an)?[ -]hour"
_CLOCK = r"[0-9]{1,2}(?::[0-5][0-9]){1,2}"
_TIME = (
    rf"(?:{_FRACTION}|[0-9]h[0-5][0-9](?![0-9a-z]| min)|{_HOURS}(?:,? ?(?:and )?{_MINUTES})?|{_MINUTES}|"
    rf"{_NUMBER} ?(?:seconds?|secs?)|{_CLOCK})"
)
_BELOW = (
    r"(?:under|below|less than|up to|at most|max|maximum|(?:no|not|nothing) (?:more than|over|above)|<=?)"
)
_ABOVE = r"(?:over|above|more than|at least|min|minimum|(?:no|not|nothing) (?:less than|under|below)|>=?)"
_TO = r" ?(?:-|\.\.|to|until|through) ?"
_BPM = r"[ -]?(?:bpm|beats per minute|beats a minute|spm|steps per minute)"
_YEAR = r"(?:1[5-9]|20)[0-9]{2}"
_DECADE = rf"(?:(?:early|mid|late)[ -])?(?:'?(?:19|20)?[0-9]0'?s|{'|'.join(_DECADE_WORDS)})"
_PERIOD = rf"(?:the )?({_DECADE}|{_YEAR})"
_TRACKS = r"(?:songs?|tracks?|tunes?|pieces?)"
_SOME_WORDS = rf"(?: (?:[a-z&'-]+,?|{_DECADE})){{1,6}}"
_NOTE = r"[a-g](?:[#b♯♭]|[ -]sharp|[ -]flat)?"


def _number(text: str) -> float:
    if digits := re.search(_DIGITS, text):
        return float(re.sub(r",(?=[0-9]{3})", "", digits[0]).replace(",", "."))
    total = 0
    for word in re.findall(_WORD, text):
        number = _NUMBER_WORDS[word]
        total = total * number if total and word in ("dozen", "hundred") else total + number
    return total or 1


def _seconds(text: str) -> float:
    if re.fullmatch(_FRACTION, text):
        return 1800 if "half" in text else 900 * _number(text)
    if re.fullmatch(_CLOCK, text):
        return sum(int(part) * 60**place for place, part in enumerate(reversed(text.split(":"))))
    if hours := re.match(_HOURS, text):
        rest = text[hours.end() :]
        return 3600 * (_number(hours[0]) + 0.5 * (_HALF in hours[0])) + (60 * _number(rest) if rest else 0)
    return _number(text) * (1 if "sec" in text else 60)


def _time(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    parts = zip((*divmod(minutes, 60), rest), "hms", strict=True)
    return "".join(f"{amount}{unit}" for amount, unit in parts if amount) or "0s"


def _duration(text: str) -> Term:
    # `1:30` is left for `--duration` to refuse as ambiguous.
    return Term("duration", text if re.fullmatch(_CLOCK, text) else _time(_seconds(text)))


def _limit(text: str, form: str) -> Term:
    """`under 4 minutes` is about each track, and `under an hour` about the playlist."""
    if _seconds(text) >= LONGEST_SONG_SECONDS:
        return _duration(text)
    return Term("track_length", form.format(_time(_seconds(text))))


def _years(text: str) -> tuple[int, int]:
    """The first and last year of a year or a decade. `20s` is this century's, and `30s` the last one's."""
    if text.isdigit():
        return int(text), int(text)
    part = re.match(r"early|mid|late", text)
    if digits := re.search(r"[0-9]+", text):
        start = int(digits[0])
        start += 0 if start > 100 else 2000 if start < 30 else 1900
    else:
        start = _DECADE_WORDS[re.split(r"[ -]", text)[-1]]
    first, last = _DECADE_PARTS[part[0] if part else None]
    return start + first, start + last


def _period(first: str, last: str) -> Term:
    start, end = _years(first)[0], _years(last)[1]
    return Term("year", str(start) if start == end else f"{start}-{end}")


def _key(text: str) -> Term:
    return Term("key", re.sub(r"[ -]flat", "b", re.sub(r"[ -]sharp", "#", text)).capitalize())


# Each function takes its pattern's groups.
_RULES: tuple[tuple[str, Callable[..., Term]], ...] = (
    (rf"({_TIME})", _duration),
    (rf"({_HOURS} [0-5][0-9])(?=$|[,.;]| of\b)", _duration),
    (rf"(?:{_BELOW}|shorter than|(?:no|not|nothing) longer than) ?({_TIME})", lambda t: _limit(t, "-{}")),
    (rf"(?:{_ABOVE}|longer than|(?:no|not|nothing) shorter than) ?({_TIME})", lambda t: _limit(t, "{}-")),
    (
        rf"(?:between )?({_DIGITS})(?:{_TO}| and )({_DIGITS})[ -]?(?:minutes?|mins?)",
        lambda low, high: (
            Term("track_length", f"{low}m-{high}m")
            if 60 * _number(high) < LONGEST_SONG_SECONDS
            else Term("duration", _time(30 * (_number(low) + _number(high))))
        ),
    ),
    (rf"short {_TRACKS}", lambda: Term("track_length", "-3m")),
    (rf"(?<!hour.)(?<!minute.)long {_TRACKS}", lambda: Term("track_length", "6m-")),
    (rf"({_DIGITS}){_BPM}", lambda bpm: Term("bpm", bpm)),
    (rf"(?:bpm|tempo)(?: of)?:? ({_DIGITS}(?:-{_DIGITS})?)", lambda bpm: Term("bpm", bpm)),
    (rf"({_DIGITS})(?:{_BPM})?{_TO}({_DIGITS}){_BPM}", lambda low, high: Term("bpm", f"{low}-{high}")),
    (rf"between ({_DIGITS}) and ({_DIGITS}){_BPM}", lambda low, high: Term("bpm", f"{low}-{high}")),
    (rf"{_BELOW} ?({_DIGITS}){_BPM}", lambda bpm: Term("bpm", f"-{bpm}")),
    (rf"{_ABOVE} ?({_DIGITS}){_BPM}", lambda bpm: Term("bpm", f"{bpm}-")),
    (
        rf"({_DIGITS})(?:\+{_BPM}|{_BPM}(?:\+| (?:or|and) (?:more|faster|up)))",
        lambda bpm: Term("bpm", f"{bpm}-"),
    ),
    (rf"({_DIGITS}){_BPM} (?:or|and) (?:less|slower|under)", lambda bpm: Term("bpm", f"-{bpm}")),
    (
        rf"(?:slower|(?:no|not|nothing) faster) than ({_DIGITS})(?:{_BPM})?",
        lambda bpm: Term("bpm", f"-{bpm}"),
    ),
    (
        rf"(?:faster|(?:no|not|nothing) slower) than ({_DIGITS})(?:{_BPM})?",
        lambda bpm: Term("bpm", f"{bpm}-"),
    ),
    (_PERIOD, lambda period: _period(period, period)),
    (rf"{_PERIOD}{_TO}{_PERIOD}", _period),
    (rf"between {_PERIOD} and {_PERIOD}", _period),
    (rf"({_YEAR}-[0-9]{{2}})", lambda years: Term("year", years)),
    (rf"(?:before|pre|older than)[ -]{_PERIOD}", lambda period: Term("year", f"-{_years(period)[0] - 1}")),
    (rf"(?:until|up to) {_PERIOD}", lambda period: Term("year", f"-{_years(period)[1]}")),
    (rf"(?:after|post|newer than)[ -]{_PERIOD}", lambda period: Term("year", f"{_years(period)[1] + 1}-")),
    (rf"since {_PERIOD}", lambda period: Term("year", f"{_years(period)[0]}-")),
    (
        rf"{_PERIOD} (?:onwards?|(?:or|and) (?:later|newer))",
        lambda period: Term("year", f"{_years(period)[0]}-"),
    ),
    # "in a minor key" means any minor key.
    (rf"(?:in |key of )?(?!a (?:minor|major) key)({_NOTE}[ -]?(?:major|minor|maj|min))", _key),
    (rf"(?:in|key of|key) (?!a )({_NOTE}m?|(?:1[0-2]|[1-9])[ab])", _key),
    (r"((?:1[0-2]|[1-9])[ab])", _key),
    (rf"(?:top |{_BELOW} )?((?!{_YEAR}){_NUMBER})[ -]{_TRACKS}", lambda count: Term("n", _number(count))),
    # As in "20 calm songs".
    (
        rf"(?:top )?((?!{_YEAR}){_NUMBER})(?={_SOME_WORDS} {_TRACKS}\b)",
        lambda count: Term("n", _number(count)),
    ),
    (rf"[0-9]{{1,4}}{_TO}([0-9]{{1,3}}) {_TRACKS}", lambda count: Term("n", _number(count))),
    (rf"top ({_NUMBER})", lambda count: Term("n", _number(count))),
)
_COMPILED = [(re.compile(rf"(?:{pattern})(?![\w#])"), make) for pattern, make in _RULES]


def amounts_at(text: str, position: int) -> Iterator[tuple[int, Term]]:
    """Each reading of the text from `position` on, and where it ends."""
    for pattern, make in _COMPILED:
        if found := pattern.match(text, position):
            yield found.end(), make(*found.groups())
