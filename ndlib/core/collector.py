"""A pause of Python's garbage collector, for readers that make many small objects."""

import gc
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def collector_paused(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Mark a function that keeps nearly every object that it makes.

    The collector would search those objects for reference cycles again and again, find none, and
    take longer than the function does. Reference counting goes on freeing everything else.
    """

    @wraps(function)
    def paused(*args: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        was_on = gc.isenabled()
        gc.disable()
        try:
            return function(*args, **keywords)
        finally:
            if was_on:
                gc.enable()

    return paused
