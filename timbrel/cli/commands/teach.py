"""`teach`."""

from typing import TYPE_CHECKING, Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import track_argument
from timbrel.cli.commands.classify import show_validation
from timbrel.cli.options import AsJson
from timbrel.cli.output import print_tracks
from timbrel.cli.terminal import counted, note, print_json, print_table, progress_bar, say
from timbrel_indexer.errors import InvalidValueError
from timbrel_recommender.classify.results import TaughtLabel

if TYPE_CHECKING:
    from timbrel.library import Library

app = typer.Typer()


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
            _show_accuracy(library, taught.group)


def _show_labels(labels: list[TaughtLabel], *, as_json: bool) -> None:
    if as_json:
        print_json(labels)
    elif labels:
        rows = ((each.label, each.examples, each.group) for each in labels)
        print_table(("label", "examples", "group"), rows, right=("examples",))
    else:
        note("Nothing has been taught yet. Give examples with `timbrel teach LABEL TRACK`.")


def _show_accuracy(library: "Library", group: str) -> None:
    from timbrel_recommender.classify.examples import NothingToLearnError

    if not any(each.group == group for each in library.taught_labels()):
        return
    try:
        with progress_bar("Learning") as report:
            validation = library.cross_validate(source="taught", group=group, progress=report)
    except NothingToLearnError as error:
        note(str(error))
    else:
        show_validation(validation, say)
