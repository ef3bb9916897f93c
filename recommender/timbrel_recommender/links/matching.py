"""Which file of the library each song of a server is.

A server may see the music under another path, or make its paths up from tags, and a file's size changes
when it is retagged. So there are four rounds, from the surest evidence down. Each takes the songs and files
that are still free.
"""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.text import fold
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.formats.path_endings import Ending, is_distinctive, parts_of
from timbrel_recommender.links.server import ServerSong

NO_FILE = "No file of the library has its path, its size or its tags. Scan the folder that it is in."
SEVERAL_FILES = "It fits several different files equally well. Have the server report real paths."
SEVERAL_SONGS = "Other songs of the server fit the same file equally well. Have the server report real paths."
OTHER_LENGTH = "The file with its path or tags has another length. Scan again, here and on the server."
CUE_ALBUM = "A cue sheet splits its file into tracks, which the server cannot play one by one."

# Servers cut lengths to whole seconds, and estimate those of some MP3 files.
_SLACK_SECONDS, _SLACK_SHARE = 2.5, 0.01
# Evidence that fits more files than this tells nothing, and comparing them all would take quadratic time.
_MOST_CANDIDATES = 200
_WORD = re.compile(r"\b(?!the\b)\w+")
_NO_NAME = frozenset(
    {"[unknown artist]", "[unknown album]", "[unknown]", "unknown artist", "[non-album tracks]"}
)


@dataclass(frozen=True, slots=True, eq=False)
class _Facts:
    """What is compared of a song or a file. Texts are folded; empty or 0 where unknown."""

    parts: Ending
    suffix: str
    size: int
    seconds: float
    title: str
    artist: str
    album: str
    track_number: int
    disc: int
    # Whether the title may have been read in a wrong code page, or not at all.
    may_be_garbled: bool = field(default=False, kw_only=True)


@dataclass(frozen=True, slots=True, eq=False)
class LibraryFile(_Facts):
    track_id: int
    sound_id: int
    recording: int
    is_cue_album: bool


@dataclass
class Matching:
    """Both are by song id."""

    files: dict[str, LibraryFile] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)


# The files that fit a song, and how strong the evidence is.
_Fit = tuple[Sequence[LibraryFile], int]
_Round = Callable[[_Facts], _Fit]


def library_files(catalog: Catalog) -> list[LibraryFile]:
    names = ("path", "start", "size", "duration", "title", "artist", "album", "track_number", "disc")
    with catalog.read() as db:
        found = select.columns(db, Filters(), *names, "id", "sound_id", "recording")
    files = {}
    for row in zip(*(column.tolist() for column in found.values()), strict=True):
        stored, start, size, seconds, title, artist, album, number, disc, track_id, sound_id, recording = row
        path, is_cue_album = os.fsdecode(bytes(stored)), start >= 0
        stem, _, suffix = path.rpartition("/")[2].rpartition(".")
        if is_cue_album:  # the row tells of one entry, and not of the file
            seconds, title, artist, album, number = 0.0, "", "", "", 0
        files[path] = LibraryFile(
            parts=parts_of(path),
            suffix=suffix.lower(),
            size=size,
            seconds=seconds,
            # Servers call a file without tags by its name.
            title=fold(title or stem),
            artist=fold(artist or ""),
            album=fold(album or ""),
            track_number=max(number, 0),
            disc=max(disc, 0),
            track_id=track_id,
            sound_id=sound_id,
            recording=recording,
            is_cue_album=is_cue_album,
        )
    return [files[path] for path in sorted(files)]


def _facts(song: ServerSong) -> _Facts:
    artist, album = ("" if name in _NO_NAME else name for name in (fold(song.artist), fold(song.album)))
    parts = parts_of(song.path if song.path.startswith("/") else song.path.replace("\\", "/"))
    return _Facts(
        parts,
        song.suffix.lower(),
        song.size,
        song.seconds,
        fold(song.title),
        artist,
        album,
        song.track_number,
        song.disc,
        may_be_garbled=not song.title or not song.title.isascii() or "??" in song.title,
    )


def _same_length(song: _Facts, file: _Facts) -> bool:
    slack = max(_SLACK_SECONDS, _SLACK_SHARE * file.seconds)
    return not song.seconds or not file.seconds or abs(song.seconds - file.seconds) <= slack


def _differ(first: str, second: str) -> bool:
    """Whether two tags surely differ. A server may join artists, or read old code pages, differently."""
    if not (first and second and first.isascii() and second.isascii()):
        return False
    return set(_WORD.findall(first)).isdisjoint(_WORD.findall(second))


def _titles(song: _Facts) -> list[str]:
    """Navidrome may add a subtitle, and put the folders before the name of a file without tags."""
    return [song.title, song.title.rpartition(" (")[0], "" if song.artist else song.title.rpartition("/")[2]]


def _grouped(
    files: Iterable[LibraryFile], key: Callable[[LibraryFile], Hashable]
) -> dict[Hashable, list[LibraryFile]]:
    groups = defaultdict(list)
    for file in files:
        groups[key(file)].append(file)
    return groups


def _by_path(files: Sequence[LibraryFile], *, same_size: bool) -> _Round:
    """The files that share the longest ending of their path with the song."""
    by_name = _grouped(files, lambda file: (file.parts[-1], same_size and file.size))
    # The files with an ending, by the folder before it. Filled as needed, since most names are unique.
    by_folder: dict[Hashable, dict[Hashable, list[LibraryFile]]] = {}

    def fit(song: _Facts) -> _Fit:
        size = same_size and song.size
        found, depth = by_name.get((*song.parts[-1:], size), []), 1
        while found and depth < len(song.parts):
            if (groups := by_folder.get(key := (song.parts[-depth:], size))) is None:
                groups = _grouped(found, lambda file: file.parts[-depth - 1 : -depth])  # noqa: B023
                if len(found) > 1:
                    by_folder[key] = groups
            if not (narrower := groups.get(song.parts[-depth - 1 : -depth])):
                break
            found, depth = narrower, depth + 1
        is_telling = is_distinctive(song.parts[-depth:])
        if is_telling and (same_size or depth > 2):
            return found, depth
        # Many albums have an `01 Intro.mp3`, and many artists an album of one name. So the tags must agree.
        return [
            file
            for file in (found if len(found) <= _MOST_CANDIDATES else ())
            if not _differ(song.artist, file.artist)
            and (is_telling or not _differ(song.album, file.album))
            and (
                file.title in _titles(song)
                or ((same_size or is_telling) and not _differ(song.title, file.title))
            )
        ], depth

    return fit


def _by_size(files: Sequence[LibraryFile]) -> _Round:
    """Files of one length and bitrate often have one size, so the title must agree too."""
    by_title = _grouped(files, lambda file: (file.size, file.suffix, file.title))
    sizes = Counter(file.size for file in files)
    alone = {(file.size, file.suffix): file for file in files if sizes[file.size] == 1}

    def fit(song: _Facts) -> _Fit:
        for title in _titles(song):
            if found := by_title.get((song.size, song.suffix, title)):
                return [
                    file for file in found[: _MOST_CANDIDATES + 1] if not _differ(song.artist, file.artist)
                ], 1
        file = alone.get((song.size, song.suffix))
        if file and file.is_cue_album:
            return [file], 0
        if (
            file
            and song.may_be_garbled
            and song.track_number == file.track_number
            and _same_length(song, file)
        ):
            return [file], 0
        return (), 0

    return fit


def _by_tags(files: Sequence[LibraryFile]) -> _Round:
    by_tags = _grouped((file for file in files if file.artist), lambda file: (file.artist, file.title))

    def fit(song: _Facts) -> _Fit:
        found = by_tags.get((song.artist, song.title), ()) if song.seconds else ()
        return [file for file in found[: _MOST_CANDIDATES + 1] if not _differ(song.album, file.album)], 0

    return fit


_TIE_BREAKERS = ("title", "artist", "album", "track_number", "disc", "suffix")


def _narrowed(song: _Facts, files: Sequence[LibraryFile]) -> tuple[LibraryFile, ...]:
    for name in _TIE_BREAKERS if len(files) > 1 else ():
        if value := getattr(song, name):
            files = [file for file in files if getattr(file, name) == value] or files
    return tuple(files)


def _agreement(song: _Facts, file: LibraryFile) -> int:
    return sum(getattr(song, name) == getattr(file, name) for name in _TIE_BREAKERS)


def _run_round(songs: dict[str, _Facts], fit: _Round, matching: Matching, *, by_length: bool) -> None:
    """Takes each song that it settles, as matched or as a tie, out of `songs`."""
    claims: dict[tuple[LibraryFile, ...], list[tuple[tuple[int, int], str]]] = defaultdict(list)
    for song_id, song in list(songs.items()):
        found, strength = fit(song)
        if not found:
            continue
        if len(found) <= _MOST_CANDIDATES:
            found = _narrowed(song, [file for file in found if not by_length or _same_length(song, file)])
            if not found:
                matching.reasons[song_id] = OTHER_LENGTH
                continue
        del songs[song_id]
        # Between copies of one recording there is nothing to guess.
        if len(found) > _MOST_CANDIDATES or len({file.recording for file in found}) > 1:
            matching.reasons[song_id] = SEVERAL_FILES
        else:
            claims[tuple(found)].append(((strength, _agreement(song, found[0])), song_id))
    taken: set[LibraryFile] = set()
    for copies in sorted(claims, key=lambda copies: max(claims[copies])[0], reverse=True):
        for _, group in groupby(sorted(claims[copies], reverse=True), key=lambda claim: claim[0]):
            equals, free = [song_id for _, song_id in group], [file for file in copies if file not in taken]
            taken.update(free[: len(equals)])
            if len(equals) <= len(free):
                matching.files.update(zip(equals, free, strict=False))
            else:
                matching.reasons.update(dict.fromkeys(equals, SEVERAL_SONGS if free else NO_FILE))


def match(songs: Iterable[ServerSong], files: Sequence[LibraryFile]) -> Matching:
    left, matching = {song.id: _facts(song) for song in songs}, Matching()
    # Each with whether the lengths must agree. With equal sizes they need not: servers misjudge some.
    rounds: list[tuple[Callable[[Sequence[LibraryFile]], _Round], bool]] = [
        (partial(_by_path, same_size=True), False),
        (_by_size, False),
        (partial(_by_path, same_size=False), True),
        (_by_tags, True),
    ]
    for make_round, by_length in rounds:
        if left:
            taken = set(matching.files.values())
            free = [file for file in files if file not in taken]
            _run_round(left, make_round(free), matching, by_length=by_length)
    reasons = dict.fromkeys(left, NO_FILE) | matching.reasons
    reasons |= {song_id: CUE_ALBUM for song_id, file in matching.files.items() if file.is_cue_album}
    matched = {song_id: file for song_id, file in matching.files.items() if not file.is_cue_album}
    return Matching(matched, {song_id: why for song_id, why in reasons.items() if song_id not in matched})
