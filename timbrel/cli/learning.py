"""`teach` and `classify`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from timbrel.cli.app import open_library, track_argument
from timbrel.cli.options import AsJson, completing, with_filters
from timbrel.cli.output import Output, print_tracks, with_output
from timbrel.cli.terminal import counted, note, print_json, print_table, progress_bar, say
from timbrel_indexer.errors import InvalidValueError
from timbrel_recommender.classify.results import (
    FEATURE_SETS,
    SOURCES,
    ClassifiedTrack,
    CrossValidation,
    TaughtLabel,
)

if TYPE_CHECKING:
    from timbrel.library.whole import Library

app = typer.Typer()

_THE_REST = "(the rest)"
_MOST_CONFUSIONS = 3


@app.command()
def teach(
    label: Annotated[
        str | None,
        typer.Argument(metavar="LABEL", help="Alone: list its examples. Left out: list the labels."),
    ] = None,
    tracks: Annotated[
        list[str] | None, typer.Argument(metavar="TRACK", help="Files, folders, id:17, or words.")
    ] = None,
    remove: Annotated[
        bool, typer.Option("--remove", help="Take these examples back; with no tracks, the whole label.")
    ] = False,
    group: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The label's group. Only the labels of one group compete."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Give examples of a label of your own."""
    library = open_library()
    named = [track_argument(library, typed) for typed in tracks or ()]
    if group is not None and (label is None or remove):
        raise InvalidValueError("--group puts a label in a group: `timbrel teach LABEL --group NAME`.")
    if label is None:
        if remove:
            raise InvalidValueError("--remove needs a label: `timbrel teach LABEL --remove`.")
        _show_labels(library.taught_labels(), as_json=as_json)
    elif not named and not remove and group is None:
        (print_json if as_json else print_tracks)(library.taught_tracks(label))
    else:
        with progress_bar("Listening") as report:
            taught = (
                library.unteach(label, named or None)
                if remove
                else library.teach(label, named, group=group, progress=report)
            )
        if as_json:
            print_json(taught)
        else:
            say(f"'{taught.label}' has {counted(taught.examples, 'example')}.")
            _show_lesson(library, taught.group)


def _show_labels(labels: list[TaughtLabel], *, as_json: bool) -> None:
    if as_json:
        print_json(labels)
    elif labels:
        rows = ((each.label, each.examples, each.group) for each in labels)
        print_table(("label", "examples", "group"), rows, right=("examples",))
    else:
        note("Nothing has been taught yet. Give examples with `timbrel teach LABEL TRACK`.")


def _show_lesson(library: "Library", group: str) -> None:
    from timbrel_recommender.classify.examples import NothingToLearnError

    if not any(each.group == group for each in library.taught_labels()):
        return
    try:
        with progress_bar("Learning") as report:
            validation = library.cross_validate(source="taught", group=group, progress=report)
    except NothingToLearnError as error:
        note(str(error))
    else:
        _show_validation(validation, say)


def _show_validation(validation: CrossValidation, show: Callable[[str], None]) -> None:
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


def _verdict(track: ClassifiedTrack) -> str | None:
    return track.label if track.sure or track.label is None else f"not sure ({track.label}?)"


@app.command()
@with_output
@with_filters
def classify(
    tracks: Annotated[
        list[str] | None,
        typer.Argument(metavar="TRACK", help="Indexed or not. Default: the whole library."),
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
            help="Which labels. Default: the taught ones if there are any, else the genre tags.",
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
            _show_validation(validation, say)
        return
    named = [track_argument(library, typed) for typed in tracks or ()]
    with progress_bar("Classifying") as report:
        found = library.classify(
            named, features=features, source=source, group=group, progress=report, **filters
        )
    columns = {"label": _verdict, "probability": lambda track: track.label and f"{track.probability:.0%}"}
    output.showing_features().show(found.tracks, columns=columns)
    _show_validation(found.validation, note)
