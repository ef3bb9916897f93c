"""The XML formats: XSPF version 1, and the collection that Rekordbox imports."""

from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from timbrel_indexer.types import keys
from timbrel_indexer.types.track import Track
from timbrel_recommender.formats.contents import PlaylistContents
from timbrel_recommender.formats.m3u import one_line
from timbrel_recommender.formats.paths import PathFormatter, as_uri

XSPF_NAMESPACE = "http://xspf.org/ns/0/"


def _document(root: Element) -> bytes:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'.encode()


def _known(**values: object) -> dict[str, str]:
    return {name: one_line(str(value)) for name, value in values.items() if value}


def xspf(contents: PlaylistContents) -> bytes:
    tracks, title, spell = contents.tracks, contents.title, PathFormatter(contents.style, contents.folder)
    root = Element("playlist", version="1", xmlns=XSPF_NAMESPACE)
    if title:
        SubElement(root, "title").text = one_line(title)
    track_list = SubElement(root, "trackList")
    for track in tracks:
        element = SubElement(track_list, "track")
        # In the order that the schema demands.
        for name, text in _known(
            location=as_uri(spell(track.path)),
            title=track.title or track.path.stem,
            creator=track.artist,
            album=track.album,
            trackNum=max(track.track_number or 0, 0),
            duration=round(track.duration * 1000),
        ).items():
            SubElement(element, name).text = text
    return _document(root)


def _rekordbox_track(number: int, track: Track, location: str) -> dict[str, str]:
    key = keys.parse(track.key) if track.key else None
    return _known(
        TrackID=number,
        Name=track.title or track.path.stem,
        Artist=track.artist,
        Album=track.album,
        Genre=", ".join(track.genres),
        Kind=f"{track.path.suffix[1:].upper()} File",
        TotalTime=max(round(track.duration), 1),
        TrackNumber=track.track_number,
        Year=track.year,
        AverageBpm=track.bpm and f"{track.bpm:.2f}",
        BitRate=track.bitrate and round(track.bitrate / 1000),
        SampleRate=track.sample_rate,
        Location=location,
        Tonality=None if key is None else keys.short_name(key),
    )


def rekordbox(contents: PlaylistContents) -> bytes:
    tracks, title = contents.tracks, contents.title
    spell = PathFormatter(replace(contents.style, absolute=True))
    root = Element("DJ_PLAYLISTS", Version="1.0.0")
    SubElement(root, "PRODUCT", Name="timbrel", Version="1", Company="")
    collection = SubElement(root, "COLLECTION")
    folder = SubElement(SubElement(root, "PLAYLISTS"), "NODE", Type="0", Name="ROOT", Count="1")
    name = one_line(title or "timbrel")
    playlist = SubElement(folder, "NODE", Name=name, Type="1", KeyType="0", Entries=str(len(tracks)))
    numbers: dict[str, int] = {}
    for track in tracks:
        location = as_uri(spell(track.path), host="localhost")
        if location not in numbers:
            numbers[location] = len(numbers) + 1
            SubElement(collection, "TRACK", _rekordbox_track(numbers[location], track, location))
        SubElement(playlist, "TRACK", Key=str(numbers[location]))
    collection.set("Entries", str(len(numbers)))
    return _document(root)
