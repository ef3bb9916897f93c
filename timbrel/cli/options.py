"""Groups of options that many commands share."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

import typer

from timbrel_recommender.filters.table import FILTERS, Filter

Command = Callable[..., Any]

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
GridOffset = Annotated[float, typer.Option(metavar="MS", help="Move beat grids and cues later by this much.")]


def option_group(
    parameter: str, gather: Command, declared: Mapping[str, Any] | None = None
) -> Callable[[Command], Command]:
    """A decorator that gives a command the options of `gather`, and passes it their result as `parameter`.

    `declared` holds the annotations of more options, which `gather` takes as `**keywords`.
    """
    shared = {
        name: inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in (declared or {}).items()
    }
    for name, each in inspect.signature(gather).parameters.items():
        if each.kind != each.VAR_KEYWORD:
            shared[name] = each

    def decorate(command: Command) -> Command:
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


def filter_option(declared: Filter) -> Any:
    if declared.takes == "switch":
        return Annotated[bool, typer.Option(declared.flag, help=declared.help)]
    option = typer.Option(
        declared.flag,
        metavar=declared.metavar or declared.takes.upper(),
        help=declared.help,
        autocompletion=completing(declared.completions) if declared.completions else None,
    )
    return Annotated[list[str] | None, option]


with_filters = option_group(
    "filters",
    lambda **given: {name: value for name, value in given.items() if value},
    {name: filter_option(declared) for name, declared in FILTERS.items() if declared.takes != "ids"},
)
