"""A pause of Python's garbage collector, for readers that make many small objects."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Enclose work that keeps nearly every object that it makes.

    The collector would search those objects for reference cycles again and again, find none, and
    take longer than the work does. Reference counting goes on freeing everything else.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
