"""One constraint of a system, as a reader hands it over."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from ndlib.core.numbers import Array, Number


@dataclass(frozen=True)
class Source:
    """Where an inequality was written. Both halves of an equality or a range share one."""

    row: int  # position among the caller's constraints, from 0
    line: int | None  # line of the text or file, from 1
    text: str  # empty if it was never written out

    @property
    def place(self) -> str:
        """How a message points to it."""
        return f"row {self.row}" if self.line is None else f"line {self.line}"


@dataclass(frozen=True, eq=False)
class RowNumbers(Sequence[Source]):
    """The sources of inequalities that have a row each, but no line or text."""

    rows: Array

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, i: Any) -> Any:
        return Source(int(self.rows[i]), None, "")


class Strict(NamedTuple):
    """A right side that the left side must stay below."""

    limit: Number


Form: TypeAlias = dict[Hashable, Number]  # a linear form; the key None holds its constant
Inequality: TypeAlias = tuple[Form, Number]  # the terms, and the right side of a `Row`

Row: TypeAlias = tuple[Form, Number, Source]
"""``(terms, c, source)``, which means ``sum(terms) <= c``. ``c`` may be ∞, or `Strict`."""
