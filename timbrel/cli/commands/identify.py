"""`identify`."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.options import completing, with_filters
from timbrel.cli.output import Output, with_output
from timbrel.cli.reports import show_results
from timbrel.cli.terminal import print_table, progress_bar
from timbrel_recommender.identify.results import METHODS, Identification

app = typer.Typer()


def _position(seconds: float) -> str:
    minutes, tenths = divmod(round(abs(seconds) * 10), 600)
    return f"{'-' if round(seconds, 1) < 0 else ''}{minutes}:{tenths / 10:04.1f}"


def _print_matches(results: Sequence[Identification]) -> None:
    rows: list[list[Any]] = []
    for result in results:
        found = [[one.id, one, _position(one.offset), f"{one.score:.2f}", one.path] for one in result.matches]
        verdict = (result.problem or "no match").replace("_", " ")
        rows += [[result.clip.name, *row] for row in found or [[None, verdict, None, None, None]]]
    print_table(["clip", "id", "track", "at", "score", "path"], rows, right=("id", "at", "score"))


@app.command()
@with_output
@with_filters
def identify(
    clips: Annotated[list[str], typer.Argument(metavar="CLIP...", help="Audio files of about 3 s or more.")],
    method: Annotated[
        str, typer.Option(metavar="NAME", help=", ".join(METHODS) + ".", autocompletion=completing(METHODS))
    ] = "hash32",
    n: Annotated[int, typer.Option("-n", metavar="N", help="The most matches for each clip.")] = 3,
    *,
    filters: dict[str, Any],
    output: Output,
) -> None:
    """Name the track that a clip is from, and the position in it."""
    with progress_bar("Searching") as progress:
        results = open_library().identify(clips, method=method, n=n, progress=progress, **filters)
    show_results(output, results, [match for result in results for match in result.matches], _print_matches)
