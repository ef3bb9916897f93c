"""`classify`."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import track_argument
from timbrel.cli.options import completing, with_filters
from timbrel.cli.output import Output, with_output
from timbrel.cli.terminal import counted, note, print_json, progress_bar, say
from timbrel_indexer.errors import InvalidValueError
from timbrel_recommender.classify.results import FEATURE_SETS, SOURCES, ClassifiedTrack, CrossValidation

app = typer.Typer()

_THE_REST = "(the rest)"
_MOST_CONFUSIONS = 3


def show_validation(validation: CrossValidation, show: Callable[[str], None]) -> None:
    if validation.accuracy is None:
        show("Too few examples to test the classifier. Give each label at least two; five are better.")
        return
    tested = counted(validation.tested, "held-out track")
    show(f"Cross-validated accuracy: {validation.accuracy:.0%} on {tested}.")
    names = [_THE_REST if label is None else label for label in validation.labels]
    width = max(map(len, names))
    for own, row in enumerate(validation.confusions):
        wrong = sorted((-count, names[other]) for other, count in enumerate(row) if count and other != own)
        taken = ", ".join(f"{name} {-count}" for count, name in wrong[:_MOST_CONFUSIONS])
        right = f"{row[own]:>4} of {sum(row):<4} right" if sum(row) else "   too few examples to test"
        show(f"  {names[own]:{width}}{right}" + (f"; taken for {taken}" if taken else ""))


def _label_cell(track: ClassifiedTrack) -> str | None:
    return track.label if track.sure or track.probability is None else f"not sure ({track.label}?)"


@app.command()
@with_output
@with_filters
def classify(
    tracks: Annotated[
        list[str] | None, typer.Argument(metavar="TRACK", help="Indexed or not. Default: the whole library.")
    ] = None,
    features: Annotated[
        str,
        typer.Option(
            metavar="|".join(FEATURE_SETS),
            help="Any but all uses a paper's features and Gaussian classifier.",
            autocompletion=completing(FEATURE_SETS),
        ),
    ] = "all",
    source: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(SOURCES),
            help="Which labels. Default: the taught ones, else the genre tags, else the styles.",
            autocompletion=completing(SOURCES),
        ),
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which group of taught labels to choose from.")
    ] = None,
    accuracy: Annotated[
        bool, typer.Option("--accuracy", help="Only show the cross-validated accuracy and confusions.")
    ] = False,
    *,
    filters: dict[str, Any],
    output: Output,
) -> None:
    """Predict taught labels, or genre from the library's tags."""
    library = open_library()
    if accuracy:
        if tracks or filters or output.file or output.format not in (None, "table", "json"):
            raise InvalidValueError("--accuracy tests the examples, so it takes no tracks, filters or files.")
        with progress_bar("Learning") as report:
            validation = library.cross_validate(
                features=features, source=source, group=group, progress=report
            )
        if output.format == "json":
            print_json(validation)
        else:
            show_validation(validation, say)
        return
    named = [track_argument(library, typed) for typed in tracks or ()]
    with progress_bar("Classifying") as report:
        found = library.classify(
            named, features=features, source=source, group=group, progress=report, **filters
        )
    if found.source == "style":
        output.showing_features().show(found.tracks, columns={"label": _label_cell})
        note("These are the styles that timbrel hears. To use labels of your own, see `timbrel help teach`.")
        return
    columns = {"label": _label_cell, "probability": lambda track: track.label and f"{track.probability:.0%}"}
    output.showing_features().show(found.tracks, columns=columns)
    show_validation(found.validation, note)
