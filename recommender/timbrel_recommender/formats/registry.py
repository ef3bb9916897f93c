"""Every output format, declared once. `--help` imports this module, so writers are imported late."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Format:
    # `module:function` in this package. The function takes `PlaylistContents` and returns bytes.
    writer: str
    # The first one names a download.
    extensions: tuple[str, ...]
    # `None` for a format that HTTP does not offer.
    media_type: str | None
    # It names whole files, so a player would take a cue entry for its whole album.
    for_players: bool = False
    # It holds beat grids and cues, so a file of someone else's is not replaced unasked.
    with_grids: bool = False
    # The web page offers it as a download under this name.
    label: str | None = None


FORMATS = {
    "paths": Format("m3u:paths", (".txt",), "text/plain"),
    "json": Format("tables:json_tracks", (".json",), "application/json"),
    "csv": Format("tables:csv_tracks", (".csv",), "text/csv", label="CSV"),
    "m3u8": Format("m3u:m3u8", (".m3u8", ".m3u"), "audio/x-mpegurl", for_players=True, label="M3U8"),
    "xspf": Format("xml:xspf", (".xspf",), "application/xspf+xml", for_players=True, label="XSPF"),
    "rekordbox": Format(
        "dj_collections:rekordbox", (".xml",), "application/xml", True, with_grids=True, label="Rekordbox XML"
    ),
    "traktor": Format(
        "dj_collections:traktor", (".nml",), "application/xml", True, with_grids=True, label="Traktor NML"
    ),
    "parquet": Format("tables:parquet_tracks", (".parquet",), None),
}
PLAYER_FORMATS = tuple(name for name, format in FORMATS.items() if format.for_players)
