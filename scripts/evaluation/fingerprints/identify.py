"""How often a clip is named rightly, and how often a stranger is named at all."""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from pathlib import Path

from scripts.evaluation.fingerprints.audfprint import Audfprint
from scripts.evaluation.fingerprints.clips import DAMAGES, Clip, make_clips
from scripts.evaluation.fingerprints.corpus import Corpus, percent
from scripts.evaluation.tables import print_table
from timbrel import Library
from timbrel_recommender.identify.results import METHODS

# For each clip, the tracks that were accepted and the positions in them.
Answers = Sequence[Sequence[tuple[Path, float]]]

CLIPS_A_TRACK = 3
_POSITION_SECONDS = 0.1
_DENSITIES = {"audfprint, default density": 20, "audfprint, density 100": 100}
# One in this many of the unseen files is kept out of the library, to be a stranger.
_STRANGER_STEP = 5


def ask(library: Library, clips: Sequence[Clip], **options: object) -> Answers:
    results = library.identify([clip.path for clip in clips], **options)
    return [[(match.path, match.offset) for match in result.matches] for result in results]


def _peers(corpus: Corpus, python: Path | None) -> Mapping[str, Callable[[Sequence[Clip]], Answers]]:
    def asker(peer: Audfprint) -> Callable[[Sequence[Clip]], Answers]:
        sources = {corpus.wav(file): file for file in corpus.files()}
        peer.index(list(sources))

        def ask_peer(clips: Sequence[Clip]) -> Answers:
            found = peer.match([clip.path for clip in clips])
            return [[(sources[wav], seconds) for wav, seconds in found[clip.path]] for clip in clips]

        return ask_peer

    if python is None:
        return {}
    return {name: asker(Audfprint(python, corpus.work / "audfprint", n)) for name, n in _DENSITIES.items()}


def _in_one_go(system: Callable[[Sequence[Clip]], Answers], sets: Sequence[Sequence[Clip]]) -> list[Answers]:
    """audfprint takes seconds to load its database."""
    answers = iter(system([clip for clips in sets for clip in clips]))
    return [list(islice(answers, len(clips))) for clips in sets]


def right(clips: Sequence[Clip], answers: Answers, *, top: int = 1) -> list[bool]:
    return [
        any(path == clip.source for path, _ in found[:top])
        for clip, found in zip(clips, answers, strict=True)
    ]


def _placed(clips: Sequence[Clip], answers: Answers) -> list[bool]:
    """Of the clips that were named rightly."""
    named = ((clip, found[0]) for clip, found in zip(clips, answers, strict=True) if found)
    return [
        abs(seconds - clip.seconds) <= _POSITION_SECONDS
        for clip, (path, seconds) in named
        if path == clip.source
    ]


def evaluate_clips(corpus: Corpus, peer_python: Path | None) -> None:
    library = corpus.library()
    sets = [make_clips(corpus, corpus.unseen("full"), CLIPS_A_TRACK, damage) for damage in DAMAGES]
    systems = {"timbrel": lambda clips: ask(library, clips), **_peers(corpus, peer_python)}
    answers = {name: _in_one_go(system, sets) for name, system in systems.items()}
    for title, judge in (("Right at rank 1 and accepted", right), ("Of those, placed to 0.1 s", _placed)):
        rows = (
            [name, *(percent(judge(*both)) for both in zip(sets, found, strict=True))]
            for name, found in answers.items()
        )
        print_table(f"{title}, % of {len(sets[0])} clips, {library.count()} tracks", ["", *DAMAGES], rows)


def evaluate_strangers(corpus: Corpus, peer_python: Path | None) -> None:
    """A file with a duplicate in the sets is no stranger."""
    library = corpus.library()
    doubled = {track.path for group in library.duplicates() for track in group.tracks}
    outside = [
        file for name in corpus.sets for file in corpus.unseen(name)[::_STRANGER_STEP] if file not in doubled
    ]
    inside = [track.id for track in library.tracks() if track.path not in outside]
    whole = [file for file in outside if file in corpus.files("full")]
    systems = {"timbrel": lambda clips: ask(library, clips, ids=inside), **_peers(corpus, peer_python)}
    damages, rows = ("clean", "pink-5dB"), []
    sets = [
        make_clips(corpus, whole, 15, damage) + make_clips(corpus, sorted({*outside} - {*whole}), 2, damage)
        for damage in damages
    ]
    for name, system in systems.items():
        matched = (
            [any(path not in outside for path, _ in found) for found in system(clips)] for clips in sets
        )
        rows.append([name, *map(percent, matched)])
    print_table(f"Matched, % of {len(sets[0])} clips of {len(outside)} tracks kept out", ["", *damages], rows)


def evaluate_methods(corpus: Corpus, peer_python: Path | None) -> None:
    """As in the paper, the library is the Indian classical set alone."""
    library, files, rows = corpus.library(), corpus.files("hindustani"), []
    damages = ("clean", "mp3-32k", "pink-5dB")
    sets = [make_clips(corpus, corpus.unseen("hindustani"), 8, damage) for damage in damages]
    for method in METHODS:
        answers = (ask(library, clips, method=method, under=files[0].parent) for clips in sets)
        rows.append([method, *(percent(right(*both, top=3)) for both in zip(sets, answers, strict=True))])
    print_table(f"In the top 3, % of {len(sets[0])} clips, {len(files)} tracks", ["", *damages], rows)
