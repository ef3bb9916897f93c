"""`export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import choice_option, output_option
from timbrel.cli.options import AsJson, with_filters
from timbrel.cli.reports import print_written
from timbrel.cli.terminal import print_bytes, progress_bar
from timbrel_indexer.errors import InvalidValueError

app = typer.Typer()


@app.command()
@with_filters
def export(
    output: Annotated[
        Path | None, output_option("FILE", "A .csv, .json or .parquet file. Default: CSV on stdout.")
    ] = None,
    features: Annotated[
        str,
        choice_option("--features", ("all", "summary"), "All that is indexed, or 15 values of an excerpt."),
    ] = "all",
    format: Annotated[
        str | None, choice_option("--format", ("csv", "json", "parquet"), "Whatever the name.")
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
        print_written(output, as_json=as_json, tracks=count)
        return
    if as_json and (format or "json").lower() != "json":
        raise InvalidValueError(f"--json and --format {format} contradict each other. Give one of them.")
    chosen = "json" if as_json else format or "csv"
    with progress_bar("Exporting") as report:
        for chunk in library.export_chunks(features=features, format=chosen, progress=report, **filters):
            print_bytes(chunk)
