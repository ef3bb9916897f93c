"""The FILE arguments of `duplicates`, which may be outside the library."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from timbrel_indexer.analysis.music_file import analyze_file
from timbrel_indexer.disk import walk
from timbrel_indexer.errors import UnknownTrackError, UnreadableFileError
from timbrel_indexer.fingerprint.compute import Fingerprint
from timbrel_indexer.progress import Progress
from timbrel_indexer.recordings import RecordingMatcher
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import copies, select
from timbrel_indexer.store.query.copies import AlbumTrack
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.store.tables import files, pairs
from timbrel_indexer.store.tables.pairs import Pair
from timbrel_indexer.text import fold, printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.file_state import FileState
from timbrel_indexer.types.sound import Sound
from timbrel_indexer.types.track import Track
from timbrel_recommender.parsing.paths import real_path

# The file id and folder id of a track outside the library.
_NO_ID = 0
_MATCHED_AT_ONCE = 256


@dataclass
class ExternalFiles:
    """The named files and their analysis. A sound that no indexed track has gets a negative id."""

    # For each file, the folder that its path at the destination is relative to.
    bases: dict[Path, Path] = field(default_factory=dict)
    # The library's own names for those that are indexed, and for those that link to an indexed file.
    indexed: set[Path] = field(default_factory=set)
    linked: set[Path] = field(default_factory=set)
    entries: list[CatalogEntry] = field(default_factory=list)
    prints: dict[int, Fingerprint] = field(default_factory=dict)
    hashes: dict[int, str] = field(default_factory=dict)
    pairs: list[Pair] = field(default_factory=list)

    def album_tracks(self) -> list[AlbumTrack]:
        return [
            AlbumTrack(
                path=os.fsencode(track.path),
                start=track.start,
                album=track.album and fold(track.album),
                artist=fold(track.album_artist or track.artist or "") or None,
                disc=track.disc,
                number=track.track_number,
                recording=recording,
            )
            for track, recording in ((entry.track, entry.recording) for entry in self.entries)
        ]


def _list_files(arguments: Sequence[str | os.PathLike[str]], home: Path) -> dict[Path, Path]:
    bases: dict[Path, Path] = {}
    for argument in arguments:
        path = real_path(argument)
        if not os.fspath(argument) or not path.exists():
            raise UnknownTrackError(
                f"There is no file or folder '{printable(os.fspath(argument))}'. Check the path."
            )
        found = [path]
        if path.is_dir():
            walked = walk.WalkedFolders()
            found = [Path(name) for name, _ in walk.music_files(str(path), home, walked)]
            if not found:
                reason = walked.unreadable.get(str(path), "there are no music files in it")
                raise UnreadableFileError(f"Cannot read {printable(str(path))}: {reason}.")
        bases = dict.fromkeys(found, path.parent) | bases
    return bases


def _outside_library(catalog: Catalog, external: ExternalFiles) -> dict[Path, FileState]:
    """The files that are not indexed, one name for each. The others are noted in `external`."""
    states = {path: state for path in external.bases if (state := walk.state_of(str(path)))}
    with catalog.read() as db:
        alike = [
            file for file in files.alike(db, list(states.values())) if file.status == files.FileStatus.PRESENT
        ]
        present = select.entries(db, Filters(paths=tuple(os.fsencode(file.path) for file in alike)))
    known = {(file.state.inode, file.state.size): file for file in alike}
    paths = {entry.track.path for entry in present}
    outside: dict[tuple[int, int] | Path, Path] = {}
    for path in sorted(states, key=lambda path: (path.is_symlink(), path)):
        identity = (states[path].inode, states[path].size)
        file = known.get(identity)
        if path in paths:
            external.indexed.add(path)
        elif file and Path(file.path) in paths and files.is_other_name(file, path, states[path]):
            external.linked.add(Path(file.path))
        else:
            outside.setdefault(identity if states[path].inode else path, path)
    return {path: states[path] for path in outside.values()}


def _analyze(
    paths: Sequence[Path], prefer_tags: bool, progress: Progress, *, alone: bool
) -> list[tuple[Track, Sound]]:
    # Imported late, because they load the decoder.
    from timbrel_indexer.audio.source import Source
    from timbrel_indexer.methods.cache import run_on

    def analyze(source: Source) -> list[tuple[Track, Sound]]:
        return analyze_file(source.path, split=True, prefer_tags=prefer_tags)

    sources = [Source(path) for path in paths]
    analysed = map(analyze, sources) if alone else run_on(sources, analyze, progress)
    return [part for parts in analysed for part in parts or ()]


def analyze_external(
    catalog: Catalog, arguments: Sequence[str | os.PathLike[str]], *, prefer_tags: bool, progress: Progress
) -> ExternalFiles:
    external = ExternalFiles(bases=_list_files(arguments, catalog.home))
    states = _outside_library(catalog, external)
    analysed = _analyze(list(states), prefer_tags, progress, alone=len(external.bases) == 1)
    analysed = [(track, sound) for track, sound in analysed if sound.level_dba is not None]
    with catalog.read() as db:
        ids = copies.sounds_by_hash(db, (sound.hash for _, sound in analysed))
    for _, sound in analysed:
        sound_id, _ = ids.setdefault(sound.hash, (-len(ids) - 1, -len(ids) - 1))
        external.prints[sound_id], external.hashes[sound_id] = (
            Fingerprint.from_bytes(sound.fingerprint),
            sound.hash,
        )
    new = [sound_id for sound_id in external.prints if sound_id < 0]
    for first in range(0, len(new), _MATCHED_AT_ONCE):
        batch = new[first : first + _MATCHED_AT_ONCE]
        external.pairs += RecordingMatcher(catalog).pairs_of(
            {sound_id: external.prints[sound_id] for sound_id in batch}
        )
    joined = _recordings_joined(catalog, external.pairs)
    for track, sound in analysed:
        (sound_id, recording), state = ids[sound.hash], states[track.path]
        external.entries.append(
            CatalogEntry(
                track=track,
                sound_id=sound_id,
                recording=joined.get(sound_id, recording),
                file_id=_NO_ID,
                folder_id=_NO_ID,
                size=state.size,
                mtime_ns=state.mtime_ns,
                channels=sound.channels,
                lossless=sound.lossless,
                bandwidth_hz=sound.bandwidth_hz,
                incomplete=sound.incomplete,
            )
        )
    return external


def _recordings_joined(catalog: Catalog, found: Sequence[Pair]) -> dict[int, int]:
    """For each outside sound, the recording of the present track that it has most in common with."""
    matches = sorted(
        (pair for pair in found if pair.comparison.kind == "recording"),
        key=lambda pair: pair.comparison.shared,
    )
    with catalog.read() as db:
        labels = pairs.present_recordings(db, (pair.second_sound_id for pair in matches))
    return {
        pair.first_sound_id: labels[pair.second_sound_id]
        for pair in matches
        if pair.second_sound_id in labels
    }
