"""The callback through which long work reports its progress."""

from collections.abc import Callable

# Called with how many are done and how many there are. Work in several stages starts again at each.
Progress = Callable[[int, int], None]


def no_progress(done: int, total: int) -> None:
    """For callers that do not want to know."""
