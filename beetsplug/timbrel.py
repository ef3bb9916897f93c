"""A beets plugin: timbrel's analysis as fields, and similar songs and playlists from a beets query.

timbrel is imported only when it is used, so that beets starts as fast as without it.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from optparse import Values
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from beets import ui
from beets.dbcore import types
from beets.plugins import BeetsPlugin

if TYPE_CHECKING:
    from beets.library import Item
    from beets.library import Library as BeetsLibrary

    import timbrel

_SIMILAR_SONGS = 10
_PLAYLIST_OPTIONS = ("duration", "order", "ramp")


def _path(item: Item) -> str:
    return os.fsdecode(item.path)


def _fields(track: timbrel.Track) -> dict[str, Any]:
    """Without what is unknown. beets writes a key as `Am` or `F#`."""
    fields = {
        "bpm": track.bpm and round(track.bpm),
        "initial_key": track.key and track.key.replace(" major", "").replace(" minor", "m"),
        "mood": track.mood,
        "energy": track.energy,
        "valence": track.valence,
        "vocal": track.vocal,
        "danceability": track.danceability,
        "styles": list(track.styles),
    }
    return {name: value for name, value in fields.items() if value is not None}


class TimbrelPlugin(BeetsPlugin):
    item_types: ClassVar[dict[str, Any]] = {
        "mood": types.STRING,
        "energy": types.NULL_FLOAT,
        "valence": types.NULL_FLOAT,
        "vocal": types.NULL_FLOAT,
        "danceability": types.NULL_FLOAT,
        "styles": types.SEMICOLON_SPACE_DSV,
    }

    def __init__(self) -> None:
        super().__init__()
        self.config.add({"auto": True, "force": False, "quiet": False, "home": None})
        if self.config["auto"].get(bool):
            self.import_stages = [self._on_import]

    def commands(self) -> list[ui.Subcommand]:
        command = ui.Subcommand("timbrel", help="set tempo, key and mood, or find similar songs")
        add = command.parser.add_option
        add("-f", "--force", action="store_true", help="replace values that are already there")
        add("-w", "--write", action="store_true", help="write bpm and key into the files too")
        add("-q", "--quiet", action="store_true", help="do not list the songs that are analysed")
        add("-s", "--similar", action="store_true", help="list songs that sound like those of the query")
        add("-l", "--playlist", action="store_true", help="make a playlist from the songs of the query")
        add("-n", dest="n", type="int", help="how many songs")
        add("--duration", help="how long a playlist: 45m")
        add("--order", help="flow, harmonic, shuffle, rising or falling")
        add("--ramp", help="tempos to pass through: 120,165,110")
        add("-o", "--output", metavar="FILE", help="write a playlist file, such as calm.m3u8")
        command.parser.add_path_option()
        command.parser.add_format_option(flags=("--format",), target="item")
        command.func = self._run
        return [command]

    @contextmanager
    def _timbrel(self) -> Iterator[timbrel.Library]:
        import timbrel

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", timbrel.TimbrelWarning)
            try:
                yield timbrel.Library(
                    self.config["home"].as_filename() if self.config["home"].get() else None
                )
            except timbrel.TimbrelError as error:
                raise ui.UserError(str(error)) from None
        for warning in caught:
            if warning.category is timbrel.TimbrelWarning:
                self._log.warning("{}", warning.message)

    def _on_import(self, session: Any, task: Any) -> None:
        """beets writes the tags afterwards, if it is set to. No failure here may end the import."""
        try:
            with self._timbrel() as library:
                self._set_fields(library, task.imported_items(), force=False, write=False, quiet=True)
        except ui.UserError as error:
            self._log.warning("{}", error)

    def _run(self, beets_library: BeetsLibrary, options: Values, query: list[str]) -> None:
        if options.similar and options.playlist:
            raise ui.UserError("Give --similar or --playlist, not both.")
        if not options.playlist and any(getattr(options, name) for name in _PLAYLIST_OPTIONS):
            raise ui.UserError("--duration, --order and --ramp need --playlist.")
        if (options.output or options.n is not None) and not (options.similar or options.playlist):
            raise ui.UserError("-n and -o need --similar or --playlist.")
        if options.similar and not query:
            raise ui.UserError("Give a query for the songs to start from.")
        if not (items := list(beets_library.items(query))):
            raise ui.UserError("No song matches the query.")
        with self._timbrel() as library:
            if options.similar:
                tracks = self._similar(library, items, _SIMILAR_SONGS if options.n is None else options.n)
            elif options.playlist:
                tracks = self._playlist(library, items, options)
            else:
                self._set_fields(
                    library, items, force=options.force, write=options.write, quiet=options.quiet
                )
                return
            if options.output:
                library.write_playlist(tracks, options.output)
            else:
                self._print(beets_library, tracks)

    def _set_fields(
        self, library: timbrel.Library, items: Iterable[Item], *, force: bool, write: bool, quiet: bool
    ) -> None:
        import timbrel

        force, quiet = force or self.config["force"].get(bool), quiet or self.config["quiet"].get(bool)
        # A song with `vocal` has been analysed before.
        items = [item for item in items if force or item.get("vocal", with_album=False) is None]
        indexed = _indexed(library, items)
        for item in items:
            try:
                track = indexed.get(os.path.realpath(_path(item))) or timbrel.analyze(_path(item))
            except timbrel.UnreadableFileError as error:
                self._log.warning("{}", error)
                continue
            for name, value in _fields(track).items():
                if force or not item.get(name, with_album=False):
                    item[name] = value
            if write:
                item.try_write()
            item.store()
            if not quiet:
                self._log.info("{}: {} BPM, {}, {}", item, item.bpm, item.initial_key, item.get("mood"))

    def _similar(
        self, library: timbrel.Library, items: Sequence[Item], count: int
    ) -> Sequence[timbrel.Track]:
        indexed = _indexed(library, items)
        return library.similar(
            [indexed.get(os.path.realpath(path), path) for path in map(_path, items)], n=count
        )

    def _playlist(
        self, library: timbrel.Library, items: Sequence[Item], options: Values
    ) -> Sequence[timbrel.Track]:
        indexed = _indexed(library, items)
        if len(indexed) < len(items):
            advice = "Run `timbrel scan` on beets' directory."
            if not indexed:
                raise ui.UserError(f"timbrel has indexed none of these songs. {advice}")
            self._log.warning(
                "timbrel has not indexed {} of these songs. {}", len(items) - len(indexed), advice
            )
        asked = {
            name: value for name in ("n", *_PLAYLIST_OPTIONS) if (value := getattr(options, name)) is not None
        }
        return library.playlist(ids=[track.id for track in indexed.values() if track.id], **asked)

    def _print(self, beets_library: BeetsLibrary, tracks: Iterable[timbrel.Track]) -> None:
        """In beets' format. A track that beets does not have is shown by its path."""
        from beets.dbcore.query import PathQuery

        directory = Path(os.fsdecode(beets_library.directory))
        for track in tracks:
            path = track.path
            # timbrel resolves links in a folder's name, and beets does not.
            if path.is_relative_to(directory.resolve()):
                path = directory / path.relative_to(directory.resolve())
            item = beets_library.items(PathQuery("path", os.fsencode(path))).get()
            ui.print_(format(item) if item else str(path))


def _indexed(library: timbrel.Library, items: Sequence[Item]) -> dict[str, timbrel.Track]:
    """The items' tracks by real path, without the files that cue sheets split."""
    import timbrel

    paths = {os.path.realpath(_path(item)) for item in items}
    if not paths:
        return {}
    # That the index is empty, or has nothing in this folder, is no news here.
    with warnings.catch_warnings(action="ignore"):
        try:
            tracks = library.tracks(under=os.path.commonpath([os.path.dirname(path) for path in paths]))
        except timbrel.EmptyLibraryError:
            return {}
    return {str(track.path): track for track in tracks if str(track.path) in paths and track.start is None}
