"""Why a playlist is shorter than was asked, and what would help."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from timbrel_indexer.store.query import playlist_columns
from timbrel_indexer.store.query.playlist_columns import TrackRequirements
from timbrel_indexer.types.criteria import Filters, Range
from timbrel_recommender.filters.table import FILTERS
from timbrel_recommender.parsing.values import clock
from timbrel_recommender.playlist.request import LONGEST_SONG_SECONDS, PlaylistRequest, songs_only
from timbrel_recommender.playlist.shortlist import TrackSupply

_WIDER_TEMPO = 0.08


@dataclass(frozen=True)
class _Relaxation:
    option: str
    # Completes "... there would be 40".
    advice: str
    filters: Filters
    needs: TrackRequirements


def _amount(tracks: int, seconds: float, request: PlaylistRequest) -> str:
    counted = f"{tracks:,} track{'s' * (tracks != 1)}"
    return counted if request.length.seconds is None or not tracks else f"{counted} ({clock(seconds)})"


def _removals(filters: Filters, needs: TrackRequirements, tempo_option: str) -> Iterator[_Relaxation]:
    """Each filter left out in turn. `filters` are the user's own."""
    if any(tempo.energetic for tempo in filters.tempos):
        calm_too = replace(filters, tempos=tuple(replace(tempo, energetic=False) for tempo in filters.tempos))
        yield _Relaxation("the energy that running needs", "with --energy 0-1", songs_only(calm_too), needs)
    if filters.tempos:
        yield _Relaxation(tempo_option, "without it", songs_only(replace(filters, tempos=())), needs)
    if filters.steady:
        yield _Relaxation(
            "the steady beat that --activity needs",
            "with --bpm in its place",
            songs_only(replace(filters, steady=False)),
            needs,
        )
    for name, declared in FILTERS.items():
        if name in filters.conditions:
            yield _Relaxation(
                declared.flag, "without it", songs_only(filters.with_condition(name, None)), needs
            )
        elif attribute := declared.attribute:
            nothing, value = getattr(Filters, attribute), getattr(filters, attribute)
            if value is not None and (nothing is None or value):
                without = replace(filters, **{attribute: nothing})
                yield _Relaxation(declared.flag, "without it", songs_only(without), needs)
    if filters.blocked:
        option = "what `timbrel block` lists"
        yield _Relaxation(option, "without it", songs_only(replace(filters, blocked=())), needs)
    if not filters.values("track_length"):
        limit = f"the limit of {LONGEST_SONG_SECONDS // 60} minutes a track"
        yield _Relaxation(limit, "with --track-length 0-", filters, needs)
    if needs.whole_file:
        option = "the format, which cannot hold cue entries"
        yield _Relaxation(
            option, "with --copy-to or --mpd", songs_only(filters), replace(needs, whole_file=False)
        )
    if needs.tempo_and_key:
        option = "--order harmonic, which needs a known tempo and key"
        yield _Relaxation(option, "without it", songs_only(filters), replace(needs, tempo_and_key=False))


def _widenings(filters: Filters, option: str) -> Iterator[tuple[str, Filters]]:
    """Gentler ways to loosen a filter than to drop it."""
    if option in ("--bpm", "--activity", "--ramp"):
        first = filters.tempos[0]
        wider = Range(
            round(first.range.low * (1 - _WIDER_TEMPO), 0), round(first.range.high * (1 + _WIDER_TEMPO), 0)
        )
        if option != "--ramp":
            yield (
                f"with --bpm {wider}",
                replace(filters, tempos=(replace(first, range=wider), *filters.tempos[1:])),
            )
        yield (
            "with --half-double",
            replace(
                filters, tempos=tuple(replace(tempo, multiples=(1.0, 2.0, 0.5)) for tempo in filters.tempos)
            ),
        )
    for name, condition in filters.conditions.items():
        declared = FILTERS[name]
        if (
            declared.flag == option
            and declared.widen
            and (looser := declared.widen(option, condition.values))
        ):
            yield f"with {looser[0]}", filters.with_condition(name, declared.condition(*looser[1]))


def explain(
    supply: TrackSupply, filters: Filters, request: PlaylistRequest, tempo_option: str, got: tuple[int, float]
) -> str:
    """`filters` are the user's own, and `got` the playlist's tracks and seconds."""
    length = request.length
    asked = f"{length.tracks:,}" if length.seconds is None else clock(length.seconds)
    opening = f"Only {_amount(*got, request)} of the {asked} asked for." if got[0] else "No track fits."
    passing = playlist_columns.totals(supply.db, supply.filters, supply.needs)[0]
    tried = [
        (playlist_columns.totals(supply.db, one.filters, one.needs), one)
        for one in _removals(filters, supply.needs, tempo_option)
    ]
    if not tried or max(counts[0] for counts, _ in tried) <= passing:
        everything = playlist_columns.totals(
            supply.db, songs_only(Filters(offline=filters.offline, blocked=filters.blocked)), supply.needs
        )
        if everything[0] > passing:
            unfiltered = _amount(*everything, request)
            return f"{opening} Several filters are too tight; without any there would be {unfiltered}."
        return (
            f"{opening} The library has no more songs; copies count once, and silence and noise not at all."
        )
    counts, tightest = max(tried, key=lambda one: one[0])
    wider = [
        (advice, playlist_columns.totals(supply.db, songs_only(looser), supply.needs))
        for advice, looser in _widenings(filters, tightest.option)
    ]
    gains = [
        f"{_amount(*gain, request)} {advice}"
        for advice, gain in (*wider, (tightest.advice, counts))
        if gain[0] > passing
    ]
    return f"{opening} The tightest filter is {tightest.option}: there would be {', '.join(gains)}."
