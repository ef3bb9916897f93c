"""The options that send a result to MPD or onto a device."""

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

if TYPE_CHECKING:
    from timbrel.library import Library

_CODECS = ("mp3", "aac", "opus")


@dataclass(frozen=True)
class Delivery:
    mpd: bool
    folder: Path | None
    transcode: str | None
    replace: bool = False

    def needs_whole_files(self, output: Output) -> bool:
        """Whether the result goes where a cue entry would play as its whole album."""
        from timbrel_recommender.formats.writing import PLAYER_FORMATS

        only_to_a_pipe = not (sys.stdout.isatty() or self.mpd or self.folder)
        chosen = output.file_format or output.format or ("paths" if only_to_a_pipe else "table")
        return chosen in (*PLAYER_FORMATS, "paths")

    def send(
        self, library: "Library", tracks: Sequence[Track], output: Output, title: str | None = None
    ) -> None:
        if self.mpd and tracks:
            note(
                f"Added {counted(library.queue_in_mpd(tracks, style=output.style), 'track')} to MPD's queue."
            )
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
    mpd: Annotated[bool, typer.Option("--mpd", help="Append to MPD's queue.")] = False,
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
) -> Delivery:
    from timbrel_recommender.parsing import values

    if transcode is not None and copy_to is None:
        raise InvalidValueError("--transcode makes copies, so it needs --copy-to DIR.")
    if replace and copy_to is None:
        raise InvalidValueError("--replace removes earlier copies, so it needs --copy-to DIR.")
    return Delivery(
        mpd, copy_to, None if transcode is None else values.choice("--transcode", transcode, _CODECS), replace
    )


with_delivery = option_group("delivery", _gather_delivery)
