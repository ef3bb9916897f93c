"""Whether `similar` reaches every track, and what feedback gains."""

from collections import Counter

import numpy as np

from scripts.evaluation.tables import print_row, print_table
from timbrel import Library, Track

_HITS = 10
_SEEDS = 120


def _recordings(library: Library) -> list[Track]:
    """The tracks that can be a hit: one for each recording, and no silence."""
    tracks = library.tracks()
    seed = next(track for track, vector in zip(tracks, library.vectors(tracks), strict=True) if vector.any())
    return [seed, *library.similar(seed, n=len(tracks))]


def reach(library: Library) -> None:
    tracks = _recordings(library)
    offered = Counter(hit.id for track in tracks for hit in library.similar(track, n=_HITS))
    reached = sum(track.id in offered for track in tracks)
    print(f"{reached} of {len(tracks)} ({reached / len(tracks):.1%}) are among another's ten nearest.")
    print(f"The most offered one is in {max(offered.values())} lists.")


def feedback(library: Library) -> None:
    """A simulated listener calls the ten first hits by other artists good if they have the seed's genre.

    Only tracks that were not judged count, so repeating a good hit or hiding a bad one gains nothing.
    """
    tracks = [track for track in _recordings(library) if track.genres]
    if not tracks:
        print("The set has no genres to judge by.")
        return
    shares = []
    for at in np.random.default_rng(0).permutation(len(tracks))[:_SEEDS]:
        seed = tracks[at]
        before = library.similar(seed, n=2 * _HITS, other_artists=True)
        judged = {hit.id: hit.genres == seed.genres for hit in before[:_HITS]}
        good, bad = (
            [track_id for track_id in judged if judged[track_id] == verdict] for verdict in (True, False)
        )
        library.feedback(seed, good=good, bad=bad)
        after = library.similar(seed, n=2 * _HITS, other_artists=True)
        library.feedback(seed, clear=True)
        unjudged = [hit for hit in after if hit.id not in judged][:_HITS]
        lists = (before[_HITS:], unjudged, before[:_HITS], after[:_HITS])
        shares.append([np.mean([hit.genres == seed.genres for hit in hits]) for hits in lists])
    means, gains = np.mean(shares, axis=0), np.array(shares) @ [-1, 1, 0, 0]
    print_table("Feedback", ["Share with the seed's genre", "Before", "After"])
    print_row("The first ten hits that were not judged", f"{means[0]:.1%}", f"{means[1]:.1%}")
    print_row("The first ten hits", f"{means[2]:.1%}", f"{means[3]:.1%}")
    error = gains.std(ddof=1) / len(gains) ** 0.5
    print(f"\nOver {len(gains)} seeds, the first gain has a standard error of {100 * error:.1f} points.")
