"""`serve`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.terminal import note

if TYPE_CHECKING:
    from timbrel.library import Library

app = typer.Typer()

HOST, PORT = "127.0.0.1", 8462

RequireToken = Annotated[
    bool, typer.Option("--require-token", help="Ask for the token on loopback too, as behind a proxy.")
]


@contextmanager
def serving(
    library: "Library", *, host: str | None, port: int | None, require_token: bool = False
) -> Iterator[None]:
    """Serves in the background for as long as the block lasts, and says where."""
    from timbrel.web.access_token import FILE_NAME
    from timbrel.web.server import running

    host, port = HOST if host is None else host, PORT if port is None else port
    with running(library, host=host, port=port, require_token=require_token) as address:
        if address.token is None:
            note(f"Serving at {address.url}/")
        else:
            note(f"Serving at {address.url}/?token={address.token}")
            note(f"The token is kept in {library.home / FILE_NAME}. Whoever has it can hear your music.")
        if address.everywhere:
            note("From another device, put this machine's name or address in that link.")
        yield


@app.command()
def serve(
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Any address but loopback needs a token.")
    ] = HOST,
    port: Annotated[int, typer.Option(metavar="N", help="0 takes any free port.")] = PORT,
    require_token: RequireToken = False,
) -> None:
    """Serve the web page and the HTTP API."""
    from timbrel.cli.signals import logging_to_stderr, stop_on_signal

    with (
        stop_on_signal(exit_code=0) as stop,
        logging_to_stderr(every_event=False),
        serving(open_library(), host=host, port=port, require_token=require_token),
    ):
        stop.wait()
