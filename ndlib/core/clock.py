"""The time limit of the solve in progress, for loops that are far from its `Work`."""

from collections.abc import Callable
from contextvars import ContextVar

time_check: ContextVar[Callable[[], None]] = ContextVar("time_check", default=lambda: None)


def check_clock() -> None:
    """Raise `LimitReached` if a solve is in progress and its time is up."""
    time_check.get()()
