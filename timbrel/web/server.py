"""The application on a socket, served from a thread of its own."""

import asyncio
import errno
import logging
import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import uvicorn

from timbrel.library import Library
from timbrel.web.access_token import token_of
from timbrel.web.app import create_app
from timbrel.web.guard import is_loopback
from timbrel_indexer.errors import TimbrelError, reason_of
from timbrel_recommender.parsing import values

_HIGHEST_PORT = 65_535
# The addresses that stand for all of them, and how this machine itself reaches each.
_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_STOP_SECONDS = 0.45
_POLL_SECONDS = 0.1
_BACKLOG = 512


@dataclass(frozen=True)
class ServerAddress:
    """`url` has no token and no trailing slash. With `everywhere`, the machine's other addresses work too."""

    url: str
    token: str | None
    everywhere: bool


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= _HIGHEST_PORT:
        raise values.invalid("--port", port, f"must be from 1 to {_HIGHEST_PORT}, or 0 for any free port.")
    try:
        found = socket.getaddrinfo(values.tidy("--host", host).strip("[]"), port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        advice = "is not an address. Try 127.0.0.1, or 0.0.0.0 for every network; the port goes in --port."
        raise values.invalid("--host", host, advice) from None
    family, kind, protocol, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    both_families = address[0] == "::" and socket.has_dualstack_ipv6()
    try:
        listener = socket.create_server(
            address, family=family, backlog=_BACKLOG, dualstack_ipv6=both_families
        )
    except OSError as error:
        option = "--host" if error.errno in (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT) else "--port"
        reason = os.strerror(error.errno).lower() if error.errno else reason_of(error)
        raise TimbrelError(
            f"Cannot listen on {address[0]} port {port}: {reason}. Choose another with {option}.",
            code="cannot_listen",
        ) from error
    # asyncio sends small answers without delay only on a socket that names its protocol.
    return socket.socket(family, kind, protocol, listener.detach())


async def _serve(server: uvicorn.Server, listener: socket.socket, stop: threading.Event) -> None:
    serving = asyncio.create_task(server.serve([listener]))
    while not stop.is_set() and not serving.done():
        await asyncio.sleep(_POLL_SECONDS)
    server.should_exit = server.force_exit = True
    # uvicorn would wait for the players, and a paused one never hangs up.
    for connection in list(server.server_state.connections):
        connection.transport.abort()
    await serving


@contextmanager
def running(
    library: Library, *, host: str, port: int, require_token: bool = False
) -> Iterator[ServerAddress]:
    """Listens before it yields. Any address but loopback takes the home's token."""
    with _listen(host, port) as listener:
        bound, port = listener.getsockname()[:2]
        token = token_of(library.home) if require_token or not is_loopback(bound) else None
        config = uvicorn.Config(
            create_app(library, token=token),
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            backlog=_BACKLOG,
            timeout_graceful_shutdown=0,
            # It reports every client that hangs up or speaks TLS. The guard logs our own errors.
            log_config=None,
            log_level=logging.CRITICAL,
        )
        server, stop = uvicorn.Server(config), threading.Event()
        thread = threading.Thread(target=lambda: asyncio.run(_serve(server, listener, stop)), daemon=True)
        thread.start()
        name = _EVERY_ADDRESS.get(bound, bound)
        try:
            url = f"http://[{name}]:{port}" if ":" in name else f"http://{name}:{port}"
            yield ServerAddress(url, token, everywhere=bound in _EVERY_ADDRESS)
        finally:
            stop.set()
            thread.join(_STOP_SECONDS)
