"""The options that send a result to a player or onto a device."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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

    def needs_whole_files(self, output: Output) -> bool:
        """Whether the result goes where a cue entry would play as its whole album."""
        only_to_a_pipe = not (sys.stdout.isatty() or self.players or self.folder)
        chosen = output.file_format or output.format or ("paths" if only_to_a_pipe else "table")
        return chosen in (*PLAYER_FORMATS, "paths")

    def send(
        self, library: "Library", tracks: Sequence[Track], output: Output, title: str | None = None
    ) -> None:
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
    **players: bool,
) -> Delivery:
    from timbrel_recommender.parsing import values

    if transcode is not None and copy_to is None:
        raise InvalidValueError("--transcode makes copies, so it needs --copy-to DIR.")
    if replace and copy_to is None:
        raise InvalidValueError("--replace removes earlier copies, so it needs --copy-to DIR.")
    codec = None if transcode is None else values.choice("--transcode", transcode, _CODECS)
    return Delivery(tuple(name for name, chosen in players.items() if chosen), copy_to, codec, replace)


_PLAYER_OPTIONS = {
    name: Annotated[bool, typer.Option(f"--{name}", help=f"Append to {label}'s queue.")]
    for name, label in PLAYERS.items()
}
with_delivery = option_group("delivery", _gather_delivery, _PLAYER_OPTIONS)
