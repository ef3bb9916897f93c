import pytest

from timbrel import InvalidValueError
from timbrel_recommender.filters.parse import parse_filters
from timbrel_recommender.filters.table import FILTERS
from timbrel_recommender.playlist.flags import as_flags
from timbrel_recommender.playlist.words.options import read_words
from timbrel_recommender.playlist.words.phrases import PHRASES

UNDERSTOOD = {
    "calm instrumental jazz from the 60s for 45 minutes": (
        "--mood calm --instrumental --style jazz --year 1960-1969 --duration 45m"
    ),
    "  Please, play me some CALMING Jazz!  ": "--mood calm --style jazz",
    "I’d like half an hour of hip hop.": "--style hip-hop --duration 30m",
    "an hour and a half of R&B": "--style soul --duration 1h30m",
    "two and a half hours of rock 'n' roll": "--style rock --duration 2h30m",
    "a 45-minute workout": "--mood energetic --duration 45m",
    "forty-five mins of drum & bass": "--style electronic --duration 45m",
    "1h30 funk": "--style funk --duration 1h30m",
    "1,5 hours funk": "--style funk --duration 1h30m",
    "1 hour, 15 minutes of funk": "--style funk --duration 1h15m",
    "a couple of hours of disco": "--style disco --duration 2h",
    "three quarters of an hour of disco": "--style disco --duration 45m",
    "20 happy 80s songs": "--mood happy --year 1980-1989 -n 20",
    "a dozen sad tracks under 4 minutes": "--mood sad --track-length -4m -n 12",
    "dinner music without singing": "--mood chill --instrumental",
    "upbeat dinner, no vocals": "--mood upbeat --instrumental",
    "music to study to, with vocals": "--mood chill --vocal",
    "jazz -vocals for 1 hour 30": "--instrumental --style jazz --duration 1h30m",
    "non-vocal jazz": "--instrumental --style jazz",
    "not instrumental": "--vocal",
    "party, no rap, metal or country": (
        "--mood party --exclude style:hip-hop --exclude style:metal --exclude style:country"
    ),
    "no rap, jazz": "--style jazz --exclude style:hip-hop",
    "no vocals and calm": "--mood calm --instrumental",
    "anything but heavy metal": "--exclude style:metal",
    "I don't want any sad songs": "--exclude mood:sad",
    "folk but not too slow and not too fast": "--style folk --bpm 90-130",
    "jazz piano or blues": "--style jazz+piano --style blues",
    "rock and metal": "--style rock --style metal",
    "dark and energetic": "--mood dark --energy 0.65-1",
    "happy or dark": "--mood happy --mood dark",
    "happy sad": "--mood happy --mood sad",
    "something to dance to": "--danceability 0.6-1",
    "techno between 120 and 130 BPM in A minor": "--style techno --bpm 120-130 --key 'A minor'",
    "house at 128bpm in 8A": "--style techno --bpm 128 --key 8a",
    "piano in a minor key": "--style piano --key minor",
    "strings in B flat major": "--style strings --key 'Bb major'",
    "a fast run, over 160 bpm": "--activity run-fast --bpm 160-",
    "late '70s and eighties": "--year 1976-1979 --year 1980-1989",
    "soul from the 60's to the 80s": "--style soul --year 1960-1989",
    "pop before 2000, shuffled": "--style pop --year -1999 --order shuffle",
    "calm songs by Tears for Fears or Abba for an hour": (
        "--mood calm --artist 'tears for fears' --artist abba --duration 1h"
    ),
    'jazz not by "Earth, Wind & Fire"': "--style jazz --exclude 'artist:earth, wind & fire'",
    "something like jazz": "--style jazz",
    "new songs I haven't heard yet": "--added 30d --unplayed",
}


def test_descriptions_become_options():
    assert {words: as_flags(read_words(words)) for words in UNDERSTOOD} == UNDERSTOOD


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("calm jaz", "'jaz' is not known. Did you mean 'jazz'"),
        ("jazz for 45 minuets", "'minuets' is not known. Did you mean 'minutes'"),
        ("jazz 🎷", "'🎷' is not known"),
        ("jazz for 45", "'45' needs a unit"),
        ("some music please", "nothing in particular"),
        ("jazz without", "say what to leave out"),
        ("instrumental with vocals", "contradict"),
        ("10 songs for an hour", "contradict"),
        ("no sad rap", "ambiguous"),
        ("not for running", "cannot be left out"),
        ("songs by", "A name must follow"),
        ("like " * 300, "limit"),
    ],
)
def test_unclear_description_is_refused_with_the_reason(words, message):
    with pytest.raises(InvalidValueError, match=message):
        read_words(words)


def test_every_phrase_gives_valid_filters():
    for phrase, term in PHRASES.items():
        if term.kind not in ("not", "name"):
            options = read_words(f"1999 {phrase}")
            assert term.kind not in FILTERS or term.kind in options, phrase
            parse_filters(None, {name: value for name, value in options.items() if name in FILTERS})
