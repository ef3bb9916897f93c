"""The collections that Rekordbox and Traktor import, with beat grids, cues and energy."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import xxhash

from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.text import printable
from timbrel_indexer.types import keys
from timbrel_indexer.types.track import Track
from timbrel_recommender.dj.markers import HotCue, TempoMarker, hot_cues, tempo_markers
from timbrel_recommender.dj.mp3_offset import mp3_offset
from timbrel_recommender.dj.options import offset_seconds
from timbrel_recommender.formats.contents import PlaylistContents, keep
from timbrel_recommender.formats.m3u import one_line
from timbrel_recommender.formats.paths import PathFormatter, as_uri
from timbrel_recommender.formats.xml import document, known_values

_GRIDS_AT_A_TIME = 2_000
_GRID_OR_CUE = re.compile(rb"<(TEMPO|POSITION_MARK|CUE_V2)\s")
_TRAKTOR_CUE, _TRAKTOR_GRID = 0, 4


@dataclass(frozen=True)
class _PreparedTrack:
    track: Track
    bpm: float | None
    meter: int | None = None
    markers: Sequence[TempoMarker] = ()
    cues: Sequence[HotCue] = ()

    @property
    def key(self) -> int | None:
        return keys.parse(self.track.key or "")

    @property
    def key_name(self) -> str | None:
        return None if self.key is None else keys.short_name(self.key)

    @property
    def comment(self) -> str | None:
        """Neither program has a field for energy. DJs keep it in the comment, from 1 to 10."""
        energy = self.track.energy
        return None if energy is None else f"Energy {min(int(energy * 10) + 1, 10)}"


def _prepared(contents: PlaylistContents, tracks: Sequence[Track], program: str) -> Iterator[_PreparedTrack]:
    for first in range(0, len(tracks), _GRIDS_AT_A_TIME):
        batch = tracks[first : first + _GRIDS_AT_A_TIME]
        for track, grid in zip(batch, contents.grids.grids(batch), strict=True):
            if grid is None or grid.bpm is None:
                yield _PreparedTrack(track, track.bpm)
            else:
                offset = mp3_offset(track, program) + offset_seconds(contents.grids.options.offset_ms)
                yield _PreparedTrack(
                    track, grid.bpm, grid.meter, tempo_markers(grid, offset), hot_cues(grid, offset)
                )


def _signature(data: bytes) -> bytes:
    return f"<!-- timbrel {xxhash.xxh3_64_hexdigest(data)} -->\n".encode()


def _signed(root: Element) -> bytes:
    data = document(root)
    return data + _signature(data)


def check_no_cues_are_lost(file: Path) -> None:
    """A file that we wrote, and that nobody has edited, may be replaced."""
    with suppress(OSError):
        data = file.read_bytes() if file.is_file() else b""
        is_ours = data.endswith(_signature(data[: -len(_signature(b""))]))
        if not is_ours and _GRID_OR_CUE.search(data.replace(b"\0", b"")):
            raise InvalidValueError(
                f"{printable(file)} holds beat grids or cues that timbrel did not write. "
                "Choose another name, or give --overwrite to replace them."
            )


def _by_location(tracks: Sequence[Track], locate: Callable[[Track], object]) -> list[Track]:
    return list({locate(track): track for track in tracks}.values())


def _rekordbox_track(collection: Element, prepared: _PreparedTrack, location: str) -> None:
    track = prepared.track
    values = known_values(
        TrackID=len(collection) + 1,
        Name=track.title or track.path.stem,
        Artist=track.artist,
        Album=track.album,
        Genre=", ".join(track.genres),
        Kind=f"{track.path.suffix[1:].upper()} File",
        TotalTime=max(round(track.duration), 1),
        TrackNumber=track.track_number,
        Year=track.year,
        AverageBpm=prepared.bpm and f"{prepared.bpm:.2f}",
        BitRate=track.bitrate and round(track.bitrate / 1000),
        SampleRate=track.sample_rate,
        Comments=prepared.comment,
        Location=location,
        Tonality=prepared.key_name,
    )
    element, metre = SubElement(collection, "TRACK", values), f"{prepared.meter}/4"
    for marker in prepared.markers:
        SubElement(
            element, "TEMPO", Inizio=f"{marker.time:.3f}", Bpm=f"{marker.bpm:.3f}", Metro=metre, Battito="1"
        )
    for number, cue in enumerate(prepared.cues):
        SubElement(
            element, "POSITION_MARK", Name=cue.name, Type="0", Start=f"{cue.time:.3f}", Num=str(number)
        )


def rekordbox(contents: PlaylistContents) -> bytes:
    tracks, spell = contents.tracks, PathFormatter(replace(contents.style, absolute=True))

    def locate(track: Track) -> str:
        return as_uri(spell(track.path), host="localhost")

    distinct = _by_location(tracks, locate)
    root = Element("DJ_PLAYLISTS", Version="1.0.0")
    SubElement(root, "PRODUCT", Name="timbrel", Version="1", Company="")
    collection = SubElement(root, "COLLECTION", Entries=str(len(distinct)))
    for prepared in _prepared(contents, distinct, "rekordbox"):
        _rekordbox_track(collection, prepared, locate(prepared.track))
    folder = SubElement(SubElement(root, "PLAYLISTS"), "NODE", Type="0", Name="ROOT", Count="1")
    name = one_line(contents.title or "timbrel")
    playlist = SubElement(folder, "NODE", Name=name, Type="1", KeyType="0", Entries=str(len(tracks)))
    numbers = {locate(track): str(number) for number, track in enumerate(distinct, 1)}
    for track in tracks:
        SubElement(playlist, "TRACK", Key=numbers[locate(track)])
    return _signed(root)


def _traktor_location(path: str) -> tuple[str, str, str]:
    """The volume, the folders with `/:` around each, and the file's name."""
    if re.match(r"[A-Za-z]:[\\/]", path):
        volume, *folders, name = re.split(r"[\\/]", path)
    elif path.startswith("\\\\"):
        host, *folders, name = path[2:].split("\\")
        volume = f"\\\\{host}"
    elif re.match(r"/Volumes/[^/]+/", path):
        _, _, volume, *folders, name = path.split("/")
    else:
        *folders, name = path.removeprefix("/").split("/")
        volume = "Macintosh HD" if sys.platform == "darwin" or path.startswith("/Users/") else ""
    return volume, "/:".join(["", *folders, ""]), name


def _traktor_cue(entry: Element, name: str, kind: int, time: float, hot_cue: int) -> Element:
    values = {"NAME": name, "DISPL_ORDER": "0", "TYPE": str(kind), "START": f"{time * 1000:.6f}"}
    return SubElement(entry, "CUE_V2", values, LEN="0.000000", REPEATS="-1", HOTCUE=str(hot_cue))


def _traktor_entry(collection: Element, prepared: _PreparedTrack, location: tuple[str, str, str]) -> None:
    track = prepared.track
    entry = SubElement(
        collection, "ENTRY", known_values(TITLE=track.title or track.path.stem, ARTIST=track.artist)
    )
    SubElement(entry, "LOCATION", DIR=location[1], FILE=location[2], VOLUME=location[0])
    SubElement(entry, "ALBUM", known_values(TRACK=track.track_number, TITLE=track.album))
    info = known_values(
        BITRATE=track.bitrate,
        GENRE=", ".join(track.genres),
        COMMENT=prepared.comment,
        KEY=prepared.key_name,
        PLAYTIME=max(round(track.duration), 1),
        PLAYTIME_FLOAT=f"{track.duration:.6f}",
        RELEASE_DATE=track.year and f"{track.year}/1/1",
    )
    SubElement(entry, "INFO", info)
    if prepared.bpm:
        SubElement(entry, "TEMPO", BPM=f"{prepared.bpm:.6f}", BPM_QUALITY="100.000000")
    if prepared.key is not None:
        SubElement(entry, "MUSICAL_KEY", VALUE=str(prepared.key))
    for marker in prepared.markers:
        SubElement(
            _traktor_cue(entry, "Beat Marker", _TRAKTOR_GRID, marker.time, -1),
            "GRID",
            BPM=f"{marker.bpm:.6f}",
        )
    for number, cue in enumerate(prepared.cues):
        _traktor_cue(entry, cue.name, _TRAKTOR_CUE, cue.time, number)


def traktor(contents: PlaylistContents) -> bytes:
    spell = PathFormatter(replace(contents.style, absolute=True))

    def locate(track: Track) -> tuple[str, str, str]:
        return _traktor_location(spell(track.path))

    def fits(track: Track) -> bool:
        return not re.search("[\0-\x1f\ud800-\udfff\ufffe\uffff]", spell(track.path))

    tracks = keep(contents.tracks, fits, "NML cannot hold its name.")
    distinct, name = _by_location(tracks, locate), one_line(contents.title or "timbrel")
    root = Element("NML", VERSION="20")
    SubElement(root, "HEAD", COMPANY="www.native-instruments.com", PROGRAM="Traktor")
    collection = SubElement(root, "COLLECTION", ENTRIES=str(len(distinct)))
    for prepared in _prepared(contents, distinct, "traktor"):
        _traktor_entry(collection, prepared, locate(prepared.track))
    folder = SubElement(SubElement(root, "PLAYLISTS"), "NODE", TYPE="FOLDER", NAME="$ROOT")
    node = SubElement(SubElement(folder, "SUBNODES", COUNT="1"), "NODE", TYPE="PLAYLIST", NAME=name)
    uuid = xxhash.xxh3_128_hexdigest(name.encode())
    playlist = SubElement(node, "PLAYLIST", ENTRIES=str(len(tracks)), TYPE="LIST", UUID=uuid)
    for track in tracks:
        SubElement(SubElement(playlist, "ENTRY"), "PRIMARYKEY", TYPE="TRACK", KEY="".join(locate(track)))
    return _signed(root)
