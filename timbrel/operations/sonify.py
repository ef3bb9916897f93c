"""Rhythm patterns as sound."""

from pathlib import Path
from typing import Any

from timbrel.operations.arguments import PathName, TrackRefs, has_filters, id_or_path, track_list
from timbrel.operations.context import Context, warn
from timbrel.operations.output_files import OutputFile
from timbrel_indexer.audio.source import Source
from timbrel_indexer.errors import EmptyLibraryError, InvalidValueError
from timbrel_indexer.methods.cache import source_of
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.query import select
from timbrel_indexer.text import printable
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.parsing import values
from timbrel_recommender.sonify import sonify as synthesise
from timbrel_recommender.tracks import lookup
from timbrel_recommender.tracks.arguments import expand

# The median of more tracks than this sounds no different.
_MOST_SONIFIED = 60


def sonify(
    context: Context,
    tracks: TrackRefs,
    output: PathName | None,
    segment: int | None,
    method: str,
    carrier: str | None,
    progress: Progress,
    filters: FilterOptions,
) -> bytes:
    method = values.choice("--method", method, ("default", "paper"))
    carrier = values.choice(
        "--carrier", carrier or ("sine" if method == "paper" else "noise"), ("noise", "sine")
    )
    segment = None if segment is None else values.count("--segment", segment)
    sound, sources = OutputFile.checked(output, ("wav",)), _sources(context, tracks, filters)
    if sound.path is not None and sound.path.is_file():
        is_input = any(source.path.exists() and sound.path.samefile(source.path) for source in sources)
        if is_input or lookup.entries_of_file(context.catalog, sound.path):
            raise InvalidValueError(
                f"{printable(sound.path)} is one of your music files. Choose another name."
            )
    data = synthesise(
        sources, segment=segment, paper=method == "paper", noise=carrier == "noise", progress=progress
    )
    sound.save(data)
    return data


def _sources(context: Context, tracks: TrackRefs, options: FilterOptions) -> list[Source]:
    named = track_list(tracks)
    if bool(named) == has_filters(options):
        raise InvalidValueError("Either name tracks, or pick them with filters such as --genre reggae.")
    if named:
        found = [each for track in named for each in expand(context.catalog, id_or_path(track))]
        sources = [Source(each) if isinstance(each, Path) else source_of(each.track) for each in found]
        return _limited(sources)
    context.require_music()
    filters = context.filters(options)
    with context.catalog.read() as db:
        entries = select.entries_by_id(db, _limited(select.sorted_ids(db, filters).tolist()))
    if not entries:
        raise EmptyLibraryError(context.why_no_track_passes(filters), code="no_tracks")
    return [source_of(entry.track) for entry in entries]


def _limited(tracks: list[Any]) -> list[Any]:
    if len(tracks) <= _MOST_SONIFIED:
        return tracks
    warn(f"Listening to {_MOST_SONIFIED} of the {len(tracks):,} tracks, spread evenly.")
    return [tracks[number * len(tracks) // _MOST_SONIFIED] for number in range(_MOST_SONIFIED)]
