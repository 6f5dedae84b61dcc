"""A digest of what an experiment computes, by which a store knows it again.

It covers the syntax tree of the caller's own functions, and the helpers and values that they use.
So it outlasts restarts, Python versions and comments, but not an edit to any of those.
Installed libraries, this one included, count by name alone, and so do files.
"""

from typing import Any

from ndlib.lab.sweeping.describer import Describer


def fingerprint(value: Any) -> str:
    """Sixteen hexadecimal digits that stand for a function or any other value."""
    return Describer().digest(value)


def identity_of(value: Any) -> str:
    """What a store knows a value by. The suffix keeps it from matching release 0.1.0's."""
    return fingerprint(value) + "b"
