"""The entries of a playlist's text, as they are spelled there. The content tells the format, not the name."""

import csv
import io
import json
import re
from urllib.parse import unquote

_LINE_END = re.compile("\r\n|\r|\n|\0")
# What surrounds pasted text: a Markdown fence, or a comment on the first line.
_WRAPPING = re.compile(r"\A(```|// ).*\n|\n```\s*\Z")
_PLS_START = re.compile(r"^\s*\[playlist\]\s*$", re.IGNORECASE | re.MULTILINE)
_PLS_ENTRY = re.compile(r"\s*file([0-9]{1,9})\s*=(.*)", re.IGNORECASE)
_JSON_START = re.compile(r'\[\s*(\]\s*\Z|[{"])|\{\s*"')
_XML_START = re.compile(r"<(\?|!|playlist\b|DJ_PLAYLISTS\b|smil\b|html\b)", re.IGNORECASE)
_PATH_HEADING = re.compile(r'(?:^|[,;\t|])[ "\xa0]*(?:path|location)[ "\xa0]*(?:$|[,;\t|])', re.IGNORECASE)
_HEADINGS = ("path", "location")
# A spreadsheet may have a title and a few empty rows above its headings.
_LINES_BEFORE_HEADINGS = 10
_OPENING_CHARACTERS = 4096


class NotAPlaylistError(ValueError):
    """Says what the text is instead."""


def split_lines(text: str) -> list[str]:
    """Only at real line ends: `str.splitlines` also cuts at characters that a name may hold."""
    return _LINE_END.split(text)


def entries(text: str) -> list[str]:
    text = _WRAPPING.sub("", text.lstrip("\ufeff"))
    opening = text.lstrip()[:_OPENING_CHARACTERS]
    if _XML_START.match(opening):
        return _from_xml(text.strip())
    if _JSON_START.match(opening):
        return _from_json(text)
    lines = split_lines(text)
    if _PLS_START.search(opening[:200].replace("\r", "\n")):
        numbered = (found for line in lines if (found := _PLS_ENTRY.match(line)))
        return [found[2] for found in sorted(numbered, key=lambda found: int(found[1])) if found[2].strip()]
    if not opening.upper().startswith("#EXTM3U"):
        for number, line in enumerate(lines[:_LINES_BEFORE_HEADINGS]):
            if _PATH_HEADING.search(line):
                return _from_table(lines[number:])
    lines = [line.lstrip("\ufeff") for line in lines]
    return [line for line in lines if line.strip(" \t\xa0\x1a") and not line.lstrip().startswith("#")]


def _from_table(lines: list[str]) -> list[str]:
    delimiter = max(",;\t|", key=lines[0].count)
    try:
        headings, *rows = csv.reader(
            io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True
        )
    except csv.Error as error:
        raise NotAPlaylistError(f"it is not valid CSV ({error})") from None
    columns = [number for number, heading in enumerate(headings) if heading.strip().lower() in _HEADINGS]
    if not columns:
        raise NotAPlaylistError("it is a table without a column named path")
    cells = (row[columns[0]] for row in rows if len(row) > columns[0] and row != headings)
    return [cell for cell in cells if cell.strip()]


def _from_json(text: str) -> list[str]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise NotAPlaylistError(f"it is not valid JSON ({error})") from None
    items = document.get("items", [document]) if isinstance(document, dict) else document
    found = (
        [item.get("path") if isinstance(item, dict) else item for item in items]
        if isinstance(items, list)
        else [None]
    )
    if not all(isinstance(path, str) for path in found):
        raise NotAPlaylistError('it is JSON, but not a list of paths or of tracks with a "path"')
    return [str(path) for path in found]


def _from_xml(text: str) -> list[str]:
    from xml.etree import ElementTree

    if "<!ENTITY" in text:
        raise NotAPlaylistError("it defines XML entities, which no playlist needs")
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise NotAPlaylistError(f"it is not valid XML ({error})") from None
    kind = root.tag.rpartition("}")[2]
    if kind == "playlist":
        uris = [track.findtext("{*}location", "") for track in root.iterfind(".//{*}track")]
    elif kind == "DJ_PLAYLISTS":
        uris = [track.get("Location", "") for track in root.iterfind("COLLECTION/TRACK")]
    else:
        raise NotAPlaylistError("it is XML, but neither XSPF nor a Rekordbox collection")
    uris = [uri.strip() for uri in uris if uri.strip()]
    return [uri if ":" in uri else unquote(uri, errors="surrogateescape") for uri in uris]
