"""What an LP or MPS file says, in exact numbers and with their lines."""

from typing import NamedTuple

from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, parse_number, rational, rounded
from ndlib.io.cells import is_number
from ndlib.tvpi.model.parser import Budget


class Constraint(NamedTuple):
    """``lower <= sum(terms) <= upper``."""

    name: str
    terms: dict[str, Number]
    lower: Number
    upper: Number
    line: int


class Bound(NamedTuple):
    """One statement about a variable's range. A side that it does not mention is None."""

    name: str
    lower: Number
    upper: Number
    line: int


class Model:
    """The constraints and bounds of a file of ``length`` characters."""

    def __init__(self, length: int) -> None:
        self.variables: dict[str, int] = {}  # of the objective and the rows, with their order
        self.mentioned: list[str] = []  # the same, with those of any bounds in between
        self.constraints: list[Constraint] = []
        self.bounds: list[Bound] = []
        self.has_objective = False
        self.shortened = ""  # the first number that was not taken to the letter
        self.budget = Budget(length)

    def declare(self, variable: str) -> None:
        self.variables.setdefault(variable, len(self.variables))
        self.mentioned.append(variable)

    def number(self, literal: str, line: int) -> Number:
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
        return value


def refuse_integer(name: str, line: int) -> InputError:
    """The error for a variable that is not real."""
    return InputError(
        f"line {line}: {name} is an integer or semi-continuous variable; all must be real"
    )


def refuse_surplus(line: int) -> InputError:
    """The error for a number that some solvers would add to another, and some would drop."""
    return InputError(
        f"line {line}: a number here would be lost; "
        "a row takes each variable once, and one constant, on its right-hand side"
    )
