"""`beats` and `loudness`."""

from typing import TYPE_CHECKING, Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import track_argument
from timbrel.cli.options import AsJson
from timbrel.cli.terminal import clock, print_json, print_table, progress_bar

if TYPE_CHECKING:
    from timbrel import BeatGrid, Loudness

app = typer.Typer()

Tracks = Annotated[
    list[str], typer.Argument(metavar="TRACK", help="Files, folders, id:17, or words in quotes.")
]


def _name(result: "BeatGrid | Loudness") -> str:
    return result.path.name if result.start is None else f"{result.path.name} at {clock(result.start)}"


def _number(value: float | None, digits: int) -> str:
    return "none" if value is None else f"{value:.{digits}f}"


def _grid_row(grid: "BeatGrid") -> tuple[object, ...]:
    if grid.bpm is None:
        return "none", "", "no beat", "", "", _name(grid)
    kind, cues = "steady" if grid.steady else "follows", " ".join(clock(cue.time) for cue in grid.cues)
    return _number(grid.bpm, 2), grid.meter, kind, _number(grid.confidence, 2), cues, _name(grid)


@app.command()
def beats(tracks: Tracks, as_json: AsJson = False) -> None:
    """Find the beats, bars and cues of tracks. --json lists every beat."""
    library = open_library()
    named = [track_argument(library, typed) for typed in tracks]
    with progress_bar("Finding beats") as report:
        grids = library.beats(named, progress=report)
    if as_json:
        print_json(grids)
        return
    headers = ("bpm", "meter", "grid", "confidence", "cues", "file")
    print_table(headers, map(_grid_row, grids), right=("bpm", "meter", "confidence"))


@app.command()
def loudness(tracks: Tracks, as_json: AsJson = False) -> None:
    """Measure loudness, its range and the true peak, by EBU R 128."""
    library = open_library()
    named = [track_argument(library, typed) for typed in tracks]
    with progress_bar("Measuring loudness") as report:
        results = library.loudness(named, progress=report)
    if as_json:
        print_json(results)
        return
    headers = ("LUFS", "range LU", "peak dBTP", "file")
    rows = (
        (*(_number(value, 1) for value in (each.lufs, each.range_lu, each.true_peak_dbtp)), _name(each))
        for each in results
    )
    print_table(headers, rows, right=headers[:3])
