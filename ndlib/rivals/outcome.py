"""What a rival returns."""

from typing import Any, NamedTuple


class Outcome(NamedTuple):
    """An answer without a proof, and its work, under the names that results use."""

    value: Any
    iterations: int
    oracle_calls: int
    counts: dict[str, int]
