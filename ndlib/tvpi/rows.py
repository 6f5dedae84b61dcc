"""One constraint of a system, as a reader hands it over."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TypeAlias

from ndlib.core.numbers import Number


@dataclass(frozen=True)
class Source:
    """Where an inequality was written. Both halves of an equality or a range share one."""

    row: int  # position among the caller's constraints, from 0
    line: int | None  # line of the text or file, from 1
    text: str

    @property
    def place(self) -> str:
        """How a message points to it."""
        return f"row {self.row}" if self.line is None else f"line {self.line}"


Row: TypeAlias = tuple[dict[Hashable, Number], Number, Source]
"""``(terms, c, source)``, which means ``sum(terms) <= c``."""
