"""Results as Markdown tables. A row is printed as soon as it is known, since some take minutes."""

from collections.abc import Iterable, Sequence


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_table(title: str, heading: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> None:
    """More rows may follow by `print_row`."""
    print(f"\n### {title}\n")
    print_row(*heading)
    print_row(*["---"] * len(heading))
    for row in rows:
        print_row(*row)
