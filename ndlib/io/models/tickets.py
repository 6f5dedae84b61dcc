"""The copy of a model that HiGHS reads, and the way back from it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, parse_number, rational, rounded
from ndlib.io.cells import is_number
from ndlib.tvpi.model.parser import Budget

_FIRST = 1024  # smaller integers stand for themselves: the 1 of a bare x, the 0 of a default bound
RANGE = 2**26  # scales the ticket of an MPS range, which HiGHS adds to that of a right-hand side


class Bound(NamedTuple):
    """One statement about a variable's range. A side that it does not mention is None."""

    name: str
    lower: Number
    upper: Number
    line: int


@dataclass
class Coded:
    """A model with tickets for its numbers."""

    text: str = ""
    names: dict[str, str] = field(default_factory=dict)  # what each stand-in for a name means
    declared: dict[str, int] = field(default_factory=dict)  # the line of each MPS row
    bounds: list[Bound] = field(default_factory=list)
    has_objective: bool = False  # which has been left out of the text
    bound_lines: dict[str, int] = field(default_factory=dict)  # of the stand-ins in LP bounds


def refuse_integer(name: str, line: int) -> InputError:
    """The error for a variable that is not real."""
    return InputError(
        f"line {line}: {name} is an integer or semi-continuous variable; all must be real"
    )


class Tickets:
    """The numbers of a file, without their signs, and the line that each is on."""

    def __init__(self, text: str) -> None:
        self.numbers: list[tuple[Number, int]] = []
        self.owed: set[int] = set()
        self.budget = Budget(len(text))
        self.shortened = ""  # the first case of it

    def issue(self, literal: str, line: int, scale: int = 1) -> str:
        try:
            if not is_number(literal):
                raise InputError(f"{literal[:40]!r} is not a number")
            value = self.budget.spend(parse_number(literal))
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        # Solvers write the double 0.3 as 0.29999999999999999, which nobody means to the letter.
        double = rounded(value)
        if value.denominator > 1 and double != value and f"{double:.17g}" == literal.lstrip("+"):
            value, written = rational(double), value
            if value != written and not self.shortened:
                self.shortened = f"line {line}: {literal} is read as {double!r}"
        ticket = _FIRST + len(self.numbers)
        if ticket >= RANGE // 2:
            raise InputError(f"line {line}: the file has more than {len(self.numbers):,} numbers")
        self.numbers.append((abs(value), line))
        self.owed.add(ticket)
        return str(scale * ticket * (-1 if value < 0 else 1))

    def redeem(self, number: float) -> tuple[Number, int | None]:
        """What a number of the model stands for, and its line."""
        if math.isinf(number):
            return number, None
        total, line = 0, None
        high, low = divmod(int(number) + RANGE // 2, RANGE)
        for ticket in high, low - RANGE // 2:
            if _FIRST <= abs(ticket) < _FIRST + len(self.numbers):
                value, line = self.numbers[abs(ticket) - _FIRST]
                self.owed.discard(abs(ticket))
                total += value if ticket > 0 else -value
            else:
                total += ticket
        return total, line

    def check_all_used(self) -> None:
        """Refuse a model that has left a number out."""
        if self.owed:
            raise InputError(
                f"line {self.numbers[min(self.owed) - _FIRST][1]}: a number here would be lost; "
                "a row takes each variable once, and one constant, on its right-hand side"
            )
