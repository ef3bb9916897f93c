"""`tempo`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import choice_option, track_argument
from timbrel.cli.options import AsJson
from timbrel.cli.terminal import note, print_json, print_table, progress_bar
from timbrel_indexer.errors import TimbrelWarning, UnknownTrackError, UnreadableFileError

app = typer.Typer()


@app.command()
def tempo(
    files: Annotated[list[str], typer.Argument(metavar="FILE", help="Files, or ids or words of tracks.")],
    method: Annotated[
        str,
        choice_option("--method", ("default", "onsets", "autocorrelation", "wavelet"), "Ours, or a paper's."),
    ] = "default",
    band: Annotated[
        str | None,
        typer.Option(metavar="LOW-HIGH", help="For autocorrelation: the Hz to listen to, as 40-300."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE.png|svg", help="Draw what it saw; several files are numbered."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Measure tempo by one method, with its candidates."""
    library, estimates, failures = open_library(), [], []
    with progress_bar("Listening") as report:
        for number, typed in enumerate(files, 1):
            picture = (
                plot
                if plot is None or len(files) == 1
                else plot.parent / f"{plot.stem}-{number}{plot.suffix}"
            )
            try:
                estimates.append(
                    library.tempo(track_argument(library, typed), method=method, band=band, plot=picture)
                )
                if picture is not None:
                    note(f"Wrote {picture}.")
            except (UnreadableFileError, UnknownTrackError) as error:
                failures.append(error)
            report(number, len(files))
    for failure in failures if estimates else failures[:-1]:
        warnings.warn(str(failure), TimbrelWarning, stacklevel=1)
    if not estimates:
        raise failures[-1]
    if as_json:
        print_json(estimates)
        return
    rows = (
        (
            f"{each.bpm:.1f}" if each.bpm else "none",
            "  ".join(f"{candidate.bpm:.1f} ({candidate.weight:.0%})" for candidate in each.candidates[:3]),
            each.path.name,
        )
        for each in estimates
    )
    print_table(("bpm", "candidates", "file"), rows, right=("bpm",))
