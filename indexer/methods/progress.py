"""How long work tells its caller where it is."""

from collections.abc import Callable

# Called with what is being done, how many are done, and how many there are.
Progress = Callable[[str, int, int], None]


def no_progress(what: str, done: int, total: int) -> None:
    """For callers that do not want to know."""
