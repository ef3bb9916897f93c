"""Groups of options that many commands share."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer

from timbrel_indexer.types import keys
from timbrel_recommender.parsing.vocabulary import ACTIVITIES, MOOD_WORDS

Command = Callable[..., Any]

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def option_group(parameter: str, gather: Command) -> Callable[[Command], Command]:
    """A decorator that gives a command the options of `gather`, and passes it their result as `parameter`."""

    def decorate(command: Command) -> Command:
        shared = inspect.signature(gather).parameters
        own = [each for name, each in inspect.signature(command).parameters.items() if name != parameter]
        merged = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]

        @functools.wraps(command)
        def wrapper(**given: Any) -> Any:
            gathered = gather(**{name: given.pop(name) for name in shared})
            return command(**given, **{parameter: gathered})

        wrapper.__signature__ = inspect.Signature(merged)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in merged}
        return wrapper

    return decorate


def completing(choices: Iterable[str]) -> Callable[[str], list[str]]:
    """For an option's `autocompletion`."""

    def complete(incomplete: str) -> list[str]:
        return [choice for choice in choices if choice.startswith(incomplete)]

    return complete


def _filter(flag: str, metavar: str, help: str, choices: Iterable[str] | None = None) -> Any:
    return typer.Option(
        flag, metavar=metavar, help=help, autocompletion=completing(choices) if choices else None
    )


_Many = list[str] | None
_MOODS = "happy, tense, sad, calm, energetic, chill, dark and more."
_ACTIVITIES = "walk or run, alone or with -slow, -moderate or -fast."
_KEYS = [keys.short_name(key) for key in range(24)]
_EXCLUDE = "artist:NAME, album:NAME, genre:NAME, under:FOLDER or a playlist file."


def _gather_filters(
    bpm: Annotated[_Many, _filter("--bpm", "RANGE", "Tempo: 120-130, 140-, -90, or 128 for 126-130.")] = None,
    half_double: Annotated[
        bool, typer.Option("--half-double", help="Half and double tempo count too.")
    ] = False,
    mood: Annotated[_Many, _filter("--mood", "WORD", _MOODS, MOOD_WORDS)] = None,
    energy: Annotated[_Many, _filter("--energy", "RANGE", "From 0 (still) to 1 (wild): 0.7-1.")] = None,
    valence: Annotated[_Many, _filter("--valence", "RANGE", "From 0 (dark) to 1 (bright): 0-0.3.")] = None,
    key: Annotated[_Many, _filter("--key", "KEY", "Am, 'F# major', 8A or 1m.", _KEYS)] = None,
    compatible: Annotated[
        bool, typer.Option("--compatible", help="Camelot neighbours of --key too.")
    ] = False,
    activity: Annotated[_Many, _filter("--activity", "WORD", _ACTIVITIES, ACTIVITIES)] = None,
    artist: Annotated[_Many, _filter("--artist", "NAME", "The whole name; * is a wildcard.")] = None,
    album: Annotated[_Many, _filter("--album", "NAME", "As --artist.")] = None,
    genre: Annotated[_Many, _filter("--genre", "NAME", "As --artist.")] = None,
    year: Annotated[_Many, _filter("--year", "RANGE", "1994, 1990-1999 or 1980s.")] = None,
    track_length: Annotated[_Many, _filter("--track-length", "RANGE", "2m-8m.")] = None,
    under: Annotated[_Many, _filter("--under", "FOLDER", "Only tracks in this folder.")] = None,
    from_file: Annotated[_Many, _filter("--from", "FILE", "Only a playlist's tracks; - for stdin.")] = None,
    taught: Annotated[_Many, _filter("--taught", "LABEL", "A label given with teach, or predicted.")] = None,
    exclude: Annotated[_Many, _filter("--exclude", "WHAT", _EXCLUDE)] = None,
) -> dict[str, Any]:
    return {name: value for name, value in locals().items() if value}


with_filters = option_group("filters", _gather_filters)
