"""`identify` by the paper's other two matchers, which try every place in every track."""

from collections.abc import Sequence

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.fingerprint.clip import ClipHit
from timbrel_indexer.methods.cache import cached_results
from timbrel_indexer.methods.clip_matchers import MATCHERS, nearest_frame
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.types.criteria import Filters

MOST_TRACKS = 3000
_HELD_TRACKS = 200


def rank(
    catalog: Catalog, method: str, clips: Sequence[Samples], filters: Filters, progress: Progress
) -> list[list[ClipHit]]:
    """For each clip, every sound that passes the filters, the nearest first."""
    matcher = MATCHERS[method]
    with catalog.read() as db:
        if (count := select.count(db, filters)) > MOST_TRACKS:
            raise InvalidValueError(
                f"--method {method} searches every track, and takes up to {MOST_TRACKS:,}, not {count:,}. "
                "Add a filter such as --artist or --under, or use the default method."
            )
        entries = select.entries(db, filters)
    entries = list({entry.sound_id: entry for entry in entries if entry.track.level_dba is not None}.values())
    queried = [matcher.rows(matcher.describe([samples])) for samples in clips]
    hits: list[list[ClipHit]] = [[] for _ in clips]
    for first in range(0, len(entries), _HELD_TRACKS):

        def report(done: int, _: int, first: int = first) -> None:
            progress(first + done, len(entries))

        batch = entries[first : first + _HELD_TRACKS]
        stored = cached_results(
            catalog,
            batch,
            f"identify-{method}-1",
            lambda source: matcher.describe(source.blocks(matcher.rate)),
            report,
        )
        for sound_id, data in stored.items():
            track = matcher.rows(data)
            for found, clip in zip(hits, queried, strict=True):
                # A few frames fit anywhere by chance.
                if len(track) >= min(len(clip), 2 / matcher.frame_seconds):
                    distance, frame = nearest_frame(track, clip)
                    found.append(ClipHit(sound_id, frame * matcher.frame_seconds, matcher.score(distance)))
    return [sorted(found, key=lambda hit: -hit.score) for found in hits]
