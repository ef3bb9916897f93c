"""The `timbrel` command itself: its own options, and where each subcommand lives."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from timbrel_indexer.text import did_you_mean, printable

if TYPE_CHECKING:
    from timbrel.library import Library

# In the order of the help. Only the module of the command that runs is imported.
COMMANDS = (
    "demo",
    "scan",
    "watch",
    "status",
    "forget",
    "doctor",
    "analyze",
    "list",
    "playlist",
    "journey",
    "radio",
    "mixes",
    "saved",
    "similar",
    "history",
    "block",
    "duplicates",
    "identify",
    "set",
    "feedback",
    "write-tags",
    "teach",
    "classify",
    "tempo",
    "beats",
    "loudness",
    "explain",
    "sonify",
    "stats",
    "map",
    "export",
    "link",
    "serve",
)
# A command is in the module of its name in `commands`, except for these.
_MODULES = {"loudness": "beats", "watch": "scan", "journey": "playlist", "write-tags": "write_tags"}
_ALIASES = {"links": "link", "search": "list", "find": "list", "ls": "list"}
# What other tools call a command. The nearest spelling would be a wrong suggestion.
_OTHER_WORDS = {
    **dict.fromkeys(("add", "import", "index", "update", "rescan", "init"), "scan"),
    **dict.fromkeys(("remove", "rm", "delete"), "forget"),
    **dict.fromkeys(("info", "show"), "explain"),
    **dict.fromkeys(("dupes", "dedupe", "dedup"), "duplicates"),
    **dict.fromkeys(("web", "ui", "gui"), "serve"),
    **dict.fromkeys(("recommend", "like"), "similar"),
    **dict.fromkeys(("edit", "correct", "modify"), "set"),
    **dict.fromkeys(("check", "repair"), "doctor"),
    **dict.fromkeys(("tag", "write"), "write-tags"),
    "backup": "doctor --backup",
    "restore": "doctor --restore",
    "bpm": "tempo",
    "unblock": "block --remove",
    "mix": "mixes",
    "key": "analyze",
    "daemon": "watch",
    "version": "--version",
}


@dataclass
class Invocation:
    """The options that come before the command."""

    home: Path | None = None
    debug: bool = False


invocation = Invocation()


class _LazyGroup(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name in COMMANDS and cmd_name not in self.commands:
            module = import_module(f"timbrel.cli.commands.{_MODULES.get(cmd_name, cmd_name)}")
            module.app.rich_markup_mode = None
            group = typer.main.get_group(module.app)
            # An app with a callback is itself the command, with subcommands of its own.
            self.commands.update({cmd_name: group} if module.app.registered_callback else group.commands)
        return self.commands.get(cmd_name)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] == "help":
            if len(args) == 1 or args[1] == "help":
                typer.echo(ctx.get_help())
                ctx.exit()
            args = [*args[1:], "--help"]
        args = [_ALIASES.get(args[0], args[0]), *args[1:]]
        if args[0] not in COMMANDS and not ctx.resilient_parsing:
            meant = _OTHER_WORDS.get(args[0].lower())
            names = [*COMMANDS, *_ALIASES, "help"]
            suggestion = f" Did you mean '{meant}'?" if meant else did_you_mean(args[0][:50], names)
            ctx.fail(f"There is no command '{printable(args[0])}'.{suggestion}")
        return super().resolve_command(ctx, args)


app = typer.Typer(
    cls=_LazyGroup,
    # Help drawn by rich would double the time that it takes.
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="New here? Try `timbrel demo`, then `timbrel watch ~/Music`.",
)


def _show_version(asked: bool) -> None:
    if asked:
        import timbrel

        typer.echo(f"timbrel {timbrel.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    home: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where the index lives. Default: $TIMBREL_HOME, or the user data folder."
        ),
    ] = None,
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback on errors.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Listens to your music, then answers playlists, similar songs, duplicates and clips."""
    invocation.home, invocation.debug = home, debug


def open_library() -> "Library":
    from timbrel_indexer.store.database import start_early

    start_early()
    from timbrel.library import Library

    return Library(invocation.home)
