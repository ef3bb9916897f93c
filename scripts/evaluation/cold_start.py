"""`scripts/evaluate cold-start`: do the songs that a listener has never played fit that listener's tastes?

A taste is a genre of gtzan. The library holds gtzan's clips with the vectors of weights that were trained
without that set and its artists. Nothing that is evaluated sees a genre.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scripts.evaluation.tables import print_table
from scripts.training.corpus import Clip, read_corpus
from tests.support import fake_catalog
from timbrel import Library, Track
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import history

_PLAYS, _DAYS_OF_PLAYS = 30, 14
_DAY = 86_400
# This share of the library arrived yesterday, so nobody has played it.
_NEW_SHARE = 0.1
_OFFERED = 25
_RESAMPLES = 2_000


@dataclass(frozen=True)
class Collection:
    """The arrays have a row for each track. A track's id, and its sound's, is its row plus 1."""

    library: Library
    genres: np.ndarray
    artists: np.ndarray
    is_new: np.ndarray
    vectors: np.ndarray


@dataclass(frozen=True)
class Listener:
    number: int
    tastes: np.ndarray
    # The row of each play.
    plays: np.ndarray


def _unseen_vectors(data: Path, work: Path, jobs: int) -> tuple[list[Clip], np.ndarray]:
    from scripts.evaluation.models.hearing import Hearing
    from scripts.evaluation.models.study import Study
    from timbrel_indexer.models.describe import describe

    study = Study(data, work, read_corpus(data), Hearing(work, jobs), None, 1)
    weights = study.weights_without("gtzan")
    return study.clips("gtzan"), np.array(
        [describe(one, weights).vector for one in study.measurements("gtzan")]
    )


def _collection(home: Path, clips: Sequence[Clip], vectors: np.ndarray) -> Collection:
    is_new = np.random.default_rng(0).permutation(len(clips)) < _NEW_SHARE * len(clips)
    now = int(time.time())
    songs = [
        fake_catalog.Song(f"{row}", clip.artist, vector=vector, added_at=now - _DAY * (1 if new else 400))
        for row, (clip, vector, new) in enumerate(zip(clips, vectors, is_new, strict=True))
    ]
    library, ids = Library(home), fake_catalog.add(home, songs)
    genres, artists = np.array([clip.kind for clip in clips]), np.array([clip.artist for clip in clips])
    return Collection(library, genres, artists, is_new, library.vectors(ids))


def _listeners(music: Collection, count: int, seed: int) -> Iterator[Listener]:
    """Half have two tastes, and half three. They know half the artists of each, and may repeat a song."""
    random = np.random.default_rng(seed)
    for number in range(count):
        tastes = random.choice(np.unique(music.genres), 2 + number % 2, replace=False)
        plays = []
        for taste in tastes:
            playable = (music.genres == taste) & ~music.is_new
            artists = random.permutation(np.unique(music.artists[playable]))
            known = playable & np.isin(music.artists, artists[: (len(artists) + 1) // 2])
            plays += list(random.choice(np.flatnonzero(known), _PLAYS // len(tastes)))
        yield Listener(number, tastes, random.permutation(plays))


def _play(music: Collection, listener: Listener) -> None:
    times = time.time() - np.linspace(_DAYS_OF_PLAYS * _DAY, _DAY, _PLAYS)
    with Catalog(music.library.home).write() as db:
        history.clear(db, None)
        history.add_plays(db, listener.plays + 1, times, np.zeros(_PLAYS, bool), "simulated")


def _unplayed(tracks: Iterable[Track]) -> np.ndarray:
    return np.array([track.id - 1 for track in tracks if not track.plays], int)


def _offers(music: Collection, listener: Listener) -> dict[tuple[str, str], np.ndarray]:
    """The rows of the unplayed tracks that each way offers, by table and way."""
    library, seed = music.library, listener.number
    offers = {
        ("any", "`playlist --for-me`"): _unplayed(library.playlist(for_me=True, random_seed=seed)),
        ("any", "`mixes`"): _unplayed(one for mix in library.mixes(random_seed=seed) for one in mix.tracks),
    }
    closeness = music.vectors @ music.vectors[listener.plays].mean(axis=0)
    pools = {
        "any": np.setdiff1d(np.arange(len(music.genres)), listener.plays),
        "other": np.flatnonzero(~np.isin(music.artists, music.artists[listener.plays])),
    }
    for name, pool in pools.items():
        tracks = library.playlist(for_me=True, discover=1, n=_OFFERED, ids=pool + 1, random_seed=seed)
        offers[name, "`playlist --for-me --discover 1`"] = _unplayed(tracks)
        offers[name, "The nearest to the mean"] = pool[np.argsort(-closeness[pool])[:_OFFERED]]
        offers[name, "Random choice"] = np.random.default_rng(seed).choice(pool, _OFFERED, replace=False)
    return offers


def _percent(counts: Sequence[tuple[float, float]]) -> str:
    """From each listener's part and whole, with a 95% interval from resampling listeners."""
    pairs = np.array(counts, float)
    sums = pairs[np.random.default_rng(0).integers(len(pairs), size=(_RESAMPLES, len(pairs)))].sum(axis=1)
    low, high = np.percentile(100 * sums[:, 0] / sums[:, 1].clip(1), [2.5, 97.5])
    return f"{100 * pairs[:, 0].sum() / max(pairs[:, 1].sum(), 1):.1f} ({low:.1f} to {high:.1f})"


def report(clips: Sequence[Clip], vectors: np.ndarray, listeners: int, seed: int) -> None:
    fitting, served, entering = defaultdict(list), defaultdict(list), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        music = _collection(Path(folder, "home"), clips, vectors)
        for listener in _listeners(music, listeners, seed):
            _play(music, listener)
            offers, fits = _offers(music, listener), np.isin(music.genres, listener.tastes)
            for way, rows in offers.items():
                fitting[way].append((fits[rows].sum(), len(rows)))
                served[way].append((np.isin(listener.tastes, music.genres[rows]).all(), 1))
            fits[listener.plays] = False
            for age, of_age in (("Added yesterday", music.is_new), ("Added a year ago", ~music.is_new)):
                entering[age].append(((fits & of_age)[offers["any", "`mixes`"]].sum(), (fits & of_age).sum()))
    heading = ["", "Unplayed tracks offered", "Percent that fit a taste", "Listeners with every taste served"]
    for table, title in (
        ("any", f"Cold start, {listeners} listeners"),
        ("other", "Only artists never played"),
    ):
        rows = [
            [way[1], f"{np.mean(fitting[way], axis=0)[1]:.1f}", _percent(fitting[way]), _percent(served[way])]
            for way in fitting
            if way[0] == table
        ]
        print_table(title, heading, rows)
    rows = [[age, _percent(counts)] for age, counts in entering.items()]
    print_table("Unplayed songs that fit a taste", ["", "Percent that are in the day's mixes"], rows)


def main() -> None:
    from scripts.training.build import DEFAULT_WORK

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder that docs/data.md describes")
    parser.add_argument("--work", type=Path, default=DEFAULT_WORK, help="as given to scripts/train")
    parser.add_argument("--jobs", type=int, default=2, help="processes that measure audio")
    parser.add_argument("--listeners", type=int, default=60)
    parser.add_argument("--random-seed", type=int, default=0, help="draws other listeners")
    arguments = parser.parse_args()
    if min(arguments.jobs, arguments.listeners) < 1:
        parser.error("--jobs and --listeners must be at least 1")
    clips, vectors = _unseen_vectors(arguments.data, arguments.work, arguments.jobs)
    report(clips, vectors, arguments.listeners, arguments.random_seed)
