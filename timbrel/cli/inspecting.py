"""`tempo`, `explain`, `sonify`, `stats`, `map` and `export`."""

import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from timbrel.cli.app import open_library, track_argument
from timbrel.cli.options import AsJson, completing, with_filters
from timbrel.cli.terminal import counted, note, print_bytes, print_json, print_table, progress_bar, say
from timbrel_indexer.errors import InvalidValueError, TimbrelWarning, UnknownTrackError, UnreadableFileError

if TYPE_CHECKING:
    from timbrel_recommender.stats import Stats

app = typer.Typer()

_BAR_CELLS = 40


def _one_of(flag: str, choices: tuple[str, ...], help: str) -> Any:
    return typer.Option(flag, metavar="|".join(choices), help=help, autocompletion=completing(choices))


def _output(metavar: str, help: str) -> Any:
    return typer.Option("-o", "--output", metavar=metavar, help=help)


Picture = Annotated[Path | None, _output("FILE.png|svg", "Draw it in this file.")]


def _wrote(file: Path, *, as_json: bool, **more: int) -> None:
    note(f"Wrote {file}.")
    if as_json:
        print_json({"output": file.expanduser().absolute(), **more})


@app.command()
def tempo(
    files: Annotated[list[str], typer.Argument(metavar="FILE", help="Files, or ids or words of tracks.")],
    method: Annotated[
        str, _one_of("--method", ("default", "onsets", "autocorrelation", "wavelet"), "Ours, or a paper's.")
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


@app.command()
def explain(
    track: Annotated[str, typer.Argument(metavar="TRACK", help="A file, id:17, or words.")],
    output: Annotated[Path, _output("FILE.png|svg", "The picture to write.")],
    as_json: AsJson = False,
) -> None:
    """Draw what the analysis heard in a track."""
    library = open_library()
    library.explain(track_argument(library, track), output)
    _wrote(output, as_json=as_json)


@app.command()
@with_filters
def sonify(
    output: Annotated[Path, _output("FILE.wav", "The sound to write.")],
    tracks: Annotated[
        list[str] | None,
        typer.Argument(metavar="TRACK", help="Or give filters. Several give their median."),
    ] = None,
    segment: Annotated[int | None, typer.Option(metavar="N", help="Only the Nth 6 seconds, from 1.")] = None,
    method: Annotated[
        str, _one_of("--method", ("default", "paper"), "Our synthesis, or the paper's.")
    ] = "default",
    carrier: Annotated[
        str | None,
        _one_of("--carrier", ("noise", "sine"), "What each band plays. Default: noise; the paper: sine."),
    ] = None,
    as_json: AsJson = False,
    *,
    filters: dict[str, Any],
) -> None:
    """Turn the rhythm pattern of tracks into sound."""
    library = open_library()
    named = [track_argument(library, typed) for typed in tracks or ()]
    with progress_bar("Listening") as report:
        library.sonify(
            named, output, segment=segment, method=method, carrier=carrier, progress=report, **filters
        )
    _wrote(output, as_json=as_json)


@app.command()
@with_filters
def stats(output: Picture = None, as_json: AsJson = False, *, filters: dict[str, Any]) -> None:
    """Show the spread of tempo, key and mood."""
    found = open_library().stats(output, **filters)
    if as_json:
        print_json(found)
    elif found.tracks:
        _print_stats(found)
    if output is not None:
        note(f"Wrote {output}.")


def _print_stats(found: "Stats") -> None:
    median = f", median {found.median_bpm:g} BPM" if found.median_bpm else ""
    say(f"{counted(found.tracks, 'track')}, {found.seconds / 3600:,.1f} hours{median}")
    keys = sorted(found.keys.items(), key=lambda item: -item[1])
    for field, counts in (
        ("bpm", {f"{each.low}-{each.high}": each.tracks for each in found.tempos}),
        ("tempo fits", found.activities),
        ("key", {name: count for name, count in keys if count}),
        ("mood", found.moods),
    ):
        unknown = found.unknown.get(field)
        _print_bars(field, counts | ({"unknown": unknown} if unknown else {}), found.tracks)


def _print_bars(heading: str, counts: Mapping[str, int], total: int) -> None:
    block = "█" if "utf" in (sys.stdout.encoding or "").lower() else "#"
    longest = max(counts.values(), default=0) or 1
    rows = (
        (name, f"{count:,}", f"{count / total:.0%}", block * -(-_BAR_CELLS * count // longest))
        for name, count in counts.items()
    )
    say()
    print_table((f"{heading:13}", "tracks", "share", ""), rows, right=("tracks", "share"))


@app.command("map")
@with_filters
def show_map(
    output: Picture = None,
    by: Annotated[str, _one_of("--by", ("sound", "rhythm"), "What makes tracks neighbours.")] = "sound",
    retrain: Annotated[
        bool, typer.Option("--retrain", help="Lay the map out anew; tracks will move.")
    ] = False,
    as_json: AsJson = False,
    *,
    filters: dict[str, Any],
) -> None:
    """Lay the library out as islands of similar tracks."""
    with progress_bar("Mapping") as report:
        found = open_library().map(output, by=by, retrain=retrain, progress=report, **filters)
    if as_json:
        print_json(found)
    elif found.tracks:
        rows = ((each.label, f"{each.tracks:,}", each.row, each.column) for each in found.regions)
        print_table(("region", "tracks", "row", "column"), rows, right=("tracks", "row", "column"))
    size = f"{counted(len(found.tracks), 'track')} on {found.rows} x {found.columns} cells."
    note(f"{size} Wrote {output}." if output else f"{size} Add -o map.png to see them.")


@app.command()
@with_filters
def export(
    output: Annotated[
        Path | None, _output("FILE", "A .csv, .json or .parquet file. Default: CSV on stdout.")
    ] = None,
    features: Annotated[
        str, _one_of("--features", ("all", "summary"), "All that is indexed, or 15 values of an excerpt.")
    ] = "all",
    format: Annotated[
        str | None, _one_of("--format", ("csv", "json", "parquet"), "Whatever the name.")
    ] = None,
    as_json: AsJson = False,
    *,
    filters: dict[str, Any],
) -> None:
    """Write every feature for other tools."""
    library = open_library()
    if output is not None and str(output) != "-":
        with progress_bar("Exporting") as report:
            count = library.export(output, features=features, format=format, progress=report, **filters)
        _wrote(output, as_json=as_json, tracks=count)
        return
    if as_json and (format or "json").lower() != "json":
        raise InvalidValueError(f"--json and --format {format} contradict each other. Give one of them.")
    chosen = "json" if as_json else format or "csv"
    with progress_bar("Exporting") as report:
        for chunk in library.export_chunks(features=features, format=chosen, progress=report, **filters):
            print_bytes(chunk)
