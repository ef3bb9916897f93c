"""The command line. A command parses, calls one `Library` method and renders."""

import gc
import os
import sys
import warnings
from contextlib import suppress
from typing import Any

import typer

from timbrel.cli.app import app, invocation
from timbrel.cli.terminal import note, print_json
from timbrel_indexer.errors import InvalidValueError, TimbrelError, TimbrelWarning
from timbrel_indexer.text import printable

_FAILED, _WRONG_USAGE = 1, 2
_OBJECTS_A_COLLECTION = 100_000


def _wants_json(arguments: list[str]) -> bool:
    joined = " ".join(arguments).lower()
    return "--json" in arguments or "--format json" in joined or "--format=json" in joined


def _show_warning(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
    if issubclass(category, TimbrelWarning) or invocation.debug:
        note(f"warning: {message}")


def _as_timbrel_error(error: Exception) -> TimbrelError:
    if isinstance(error, TimbrelError):
        return error
    if isinstance(error, typer.TyperException):
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "timbrel"
        return InvalidValueError(f"{error.format_message()}\nSee `{command} --help`.", code="usage")
    if isinstance(error, OSError) and error.strerror:
        place = (
            f": {printable(os.fsdecode(error.filename))}" if isinstance(error.filename, str | bytes) else ""
        )
        return TimbrelError(f"{error.strerror}{place}. Put that right and try again.", code="system")
    return TimbrelError(
        f"Unexpected {type(error).__name__}: {printable(str(error)[:300])}\n"
        "This is a bug. Please report it with the output of `timbrel --debug` and the same arguments.",
        code="internal",
    )


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit code."""
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        warnings.simplefilter("default", TimbrelWarning)
        try:
            code = app(arguments or ["--help"], prog_name="timbrel", standalone_mode=False)
            sys.stdout.flush()
        except typer.Abort:
            return _FAILED
        except Exception as raised:
            if invocation.debug:
                raise
            error = _as_timbrel_error(raised)
            note(f"error: {error}")
            if _wants_json(arguments):
                with suppress(typer.Exit, OSError):
                    print_json({"error": {"code": error.code, "message": str(error)}})
            return _WRONG_USAGE if isinstance(error, InvalidValueError) else _FAILED
    return code if isinstance(code, int) else 0


def main() -> None:
    # A query's arrays are small, so starting a thread pool costs more than it saves.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Imports are most of a query's time. Collecting rarely, and freezing before exit, skips their objects.
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    code = run(sys.argv[1:])
    gc.freeze()
    sys.exit(code)
