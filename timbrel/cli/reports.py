"""Printing results that are not a plain list of tracks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from timbrel.cli.output import Output
from timbrel.cli.terminal import note, print_json
from timbrel_indexer.types.track import Track


def show_results(
    output: Output, results: Sequence[Any], tracks: Sequence[Track], print_text: Callable[[Any], None]
) -> None:
    """JSON and text keep the results' own shape, also in a pipe. The other formats list their tracks."""
    from timbrel_indexer import output_file
    from timbrel_recommender.formats import tables

    if output.format == "json":
        print_json(results)
    elif output.format == "table" or (output.format is None and output.file is None):
        print_text(results)
    if output.format not in (None, "json", "table"):
        output.show(tracks)
    elif output.file is not None and output.file_format == "json":
        document = tables.as_json([result.to_dict() for result in results])
        output_file.write(output.file, document)
    elif output.file is not None:
        replace(output, format=None).show(tracks)


def print_written(file: Path, *, as_json: bool, **more: int) -> None:
    note(f"Wrote {file}.")
    if as_json:
        print_json({"output": file.expanduser().absolute(), **more})
