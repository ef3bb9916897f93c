"""The options that send a result to a player, onto a device or into a mix."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from timbrel.cli.app import invocation
from timbrel.cli.options import completing, option_group
from timbrel.cli.output import Output
from timbrel.cli.terminal import counted, note, progress_bar
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.types.track import Track
from timbrel_recommender.formats.registry import PLAYER_FORMATS
from timbrel_recommender.players.registry import PLAYERS

if TYPE_CHECKING:
    from timbrel.library import Library

_CODECS = ("mp3", "aac", "opus")


@dataclass(frozen=True)
class Delivery:
    players: tuple[str, ...]
    folder: Path | None
    transcode: str | None
    replace: bool = False
    mix: Path | None = None
    beep: bool = False

    def needs_whole_files(self, output: Output) -> bool:
        """Whether the result goes where a cue entry would play as its whole album."""
        only_to_a_pipe = not (sys.stdout.isatty() or self.players or self.folder or self.mix)
        chosen = output.file_format or output.format or ("paths" if only_to_a_pipe else "table")
        return chosen in (*PLAYER_FORMATS, "paths")

    def send(
        self,
        library: "Library",
        tracks: Sequence[Track],
        output: Output,
        title: str | None = None,
        query: Mapping[str, Any] | None = None,
    ) -> Sequence[Track]:
        """`query` made the tracks. Returns those to show: for a mix, the ones it plays, with their times."""
        for player in self.players if tracks else ():
            added = library.queue_in(player, tracks, style=output.style)
            note(f"Added {counted(added, 'track')} to {PLAYERS[player]}'s queue.")
        if self.folder is not None and tracks:
            with progress_bar("Copying") as report:
                playlist = library.copy_to(
                    tracks,
                    self.folder,
                    transcode=self.transcode,
                    title=title or "playlist",
                    replace=self.replace,
                    progress=report,
                )
            note(f"Copied the music, and wrote {playlist}.")
        if self.mix is None:
            return tracks
        shape = {name: (query or {}).get(name) for name in ("workout", "duration")}
        with progress_bar("Mixing") as report:
            mixed = library.render(tracks, self.mix, title=title, progress=report, beep=self.beep, **shape)
        note(f"Wrote {self.mix}: a mix of {counted(len(mixed), 'track')}.")
        return mixed


def _gather_delivery(
    copy_to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Put numbered copies and a playlist here.")
    ] = None,
    transcode: Annotated[
        str | None,
        typer.Option(
            metavar="CODEC", help="With --copy-to: mp3, aac or opus.", autocompletion=completing(_CODECS)
        ),
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="With --copy-to: remove what earlier runs put there.")
    ] = False,
    render: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write one continuous mix: mp3, m4a, opus, flac or wav."),
    ] = None,
    beep: Annotated[bool, typer.Option("--beep", help="With --render: announce a workout's steps.")] = False,
    **players: bool,
) -> Delivery:
    from timbrel_recommender.parsing import values

    if transcode is not None and copy_to is None:
        raise InvalidValueError("--transcode makes copies, so it needs --copy-to DIR.")
    if replace and copy_to is None:
        raise InvalidValueError("--replace removes earlier copies, so it needs --copy-to DIR.")
    if beep and render is None:
        raise InvalidValueError("--beep is heard in a mix, so it needs --render FILE.")
    if render is not None:
        from timbrel.operations.render import mix_files
        from timbrel.settings import find_home

        mix_files(find_home(invocation.home), render)
    codec = None if transcode is None else values.choice("--transcode", transcode, _CODECS)
    return Delivery(
        tuple(name for name, chosen in players.items() if chosen), copy_to, codec, replace, render, beep
    )


_PLAYER_OPTIONS = {
    name: Annotated[bool, typer.Option(f"--{name}", help=f"Append to {label}'s queue.")]
    for name, label in PLAYERS.items()
}
with_delivery = option_group("delivery", _gather_delivery, _PLAYER_OPTIONS)
