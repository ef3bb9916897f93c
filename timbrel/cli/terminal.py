"""Results to stdout and everything else to stderr. Users' text never acts on the terminal."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import typer

from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.text import printable

# Narrower than this, a column of text is of no use.
_NARROWEST = 8
_GAP = "  "


def print_bytes(data: bytes) -> None:
    try:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        # The reader has seen enough. Python would flush again on exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit from None


def _print_text(text: str) -> None:
    print_bytes(text.encode(sys.stdout.encoding or "utf-8", errors="backslashreplace"))


def say(*lines: str) -> None:
    """Lines of a result."""
    _print_text("".join(printable(line) + "\n" for line in lines or ("",)))


def note(message: str) -> None:
    with suppress(OSError):
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def print_json(document: Any) -> None:
    """ASCII only, so that names which are not UTF-8 survive. Results give their `to_dict`."""

    def plain(value: Any) -> Any:
        return value.to_dict() if hasattr(value, "to_dict") else os.fspath(value)

    indent = 2 if sys.stdout.isatty() else None
    print_bytes(json.dumps(document, default=plain, indent=indent, allow_nan=False).encode() + b"\n")


def clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 60 else f"{minutes}:{seconds:02}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def print_table(headers: Sequence[str], rows: Iterable[Sequence[Any]], *, right: Sequence[str] = ()) -> None:
    """`right` names the columns of numbers. On a terminal the widest of the others are cut to fit.

    Laid out here, with rich's cell widths, because its tables take a millisecond a row.
    """
    from rich.cells import cell_len, set_cell_size

    lines = [list(headers), *(["" if cell is None else printable(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    on_terminal = sys.stdout.isatty()
    if on_terminal:
        import shutil

        room = shutil.get_terminal_size().columns - len(_GAP) * (len(widths) - 1)
        texts = [index for index, header in enumerate(headers) if header not in right]
        while (
            texts and sum(widths) > room and widths[widest := max(texts, key=widths.__getitem__)] > _NARROWEST
        ):
            widths[widest] -= 1

    def fitted(cell: str, width: int, header: str) -> str:
        if cell_len(cell) > width:
            return set_cell_size(cell, width - 1) + "…"
        return cell.rjust(width) if header in right else set_cell_size(cell, width)

    heading, *body = (_GAP.join(map(fitted, line, widths, headers)).rstrip() for line in lines)
    if on_terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb":
        heading = typer.style(heading, bold=True)
    _print_text("\n".join([heading, *body]) + "\n")


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Yields `report(done, total)`. The bar appears with the first work, and only on a terminal."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn(label),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("{task.fields[rate]}"),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
    )
    task = bar.add_task(label, total=None, rate="")

    def report(done: int, total: int) -> None:
        if done < bar.tasks[0].completed:
            bar.reset(task)
        speed = bar.tasks[0].speed
        bar.update(task, completed=done, total=total, rate=f"{speed:.1f}/s" if speed else "")
        if total and not bar.live.is_started:
            bar.start()
        elif not total and bar.live.is_started:
            bar.stop()

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
