"""XSPF version 1, and what the XML formats share."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from timbrel_recommender.formats.contents import PlaylistContents
from timbrel_recommender.formats.m3u import one_line
from timbrel_recommender.formats.paths import PathFormatter, as_uri

XSPF_NAMESPACE = "http://xspf.org/ns/0/"


def document(root: Element) -> bytes:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'.encode()


def known_values(**values: object) -> dict[str, str]:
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
        for name, text in known_values(
            location=as_uri(spell(track.path)),
            title=track.title or track.path.stem,
            creator=track.artist,
            album=track.album,
            trackNum=max(track.track_number or 0, 0),
            duration=round(track.duration * 1000),
        ).items():
            SubElement(element, name).text = text
    return document(root)
